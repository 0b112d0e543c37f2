"""Numbers as spreadsheets write them. One decimal mark holds for a whole file."""

import math
import re
from typing import NamedTuple

import numpy as np

from ..._base.text import show
from ..._base.types import Array, Floats, Int32s
from ._digits import Spelling, parse
from .errors import Flag, UnplacedError
from .grid import Grid, pack

BATCH = 2**14
FAULTS = 1000  # past so many, no more are looked for
TO_ASCII = str.maketrans(
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013\u2014", "-")
    | {"\u2019": "'", "\uffe5": "¥", "\\": "¥"}  # Shift-JIS stores the yen sign as a backslash
)
CURRENCY = re.compile(r"^([-+]?)([$€£¥₹₩]) *| *([$€£¥₹₩円])$")
NEGATED = re.compile(r"\((.*\d.*)\)|(.*\d) ?-")  # as accountants and SAP write it
INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞"}
MARKS = {"point": Spelling.DECIMAL_POINT, "comma": Spelling.DECIMAL_COMMA}
UNSETTLED = {"point": Spelling.EITHER_POINT, "comma": Spelling.EITHER_COMMA}


class Numbers(NamedTuple):
    values: Floats
    faults: list[UnplacedError]  # each at a position that is counted along the rows
    doubt: str


def read_numbers(grid: Grid, block: Int32s, decimal: str | None, dashed: Array) -> Numbers:
    """Blanks are NaN, as are dashes in ``dashed`` columns, and the cells that are refused."""
    cells = block.ravel()
    values, spellings = parse(grid.text, grid.bounds, cells)
    if grid.typed is not None:
        typed = grid.typed[cells] & (spellings != Spelling.OTHER)
        values[typed & (spellings == Spelling.EITHER_POINT)] /= 1000
        spellings[typed] = Spelling.PLAIN
    faults = _read_dressed(grid, cells, values, spellings, dashed)
    try:
        mark, doubt = _decimal_mark(grid, cells, spellings, decimal)
    except UnplacedError as error:
        mark, doubt, faults = "point", "", [*faults, error]
    values[spellings == UNSETTLED[mark].value] /= 1000
    return Numbers(values.reshape(block.shape), faults, doubt)


def _read_dressed(
    grid: Grid, cells: Int32s, values: Floats, spellings: Array, dashed: Array
) -> list[UnplacedError]:
    """Read in place the numbers that wear a currency sign, brackets or characters beyond ASCII."""
    dressed = np.flatnonzero(spellings == Spelling.OTHER.value)
    currency, faults = None, list[UnplacedError]()
    for start in range(0, len(dressed), BATCH):
        batch = dressed[start : start + BATCH]
        if len(faults) > FAULTS:
            values[dressed[start:]] = math.nan
            break
        texts = grid.texts(cells[batch])
        bare = [text.translate(TO_ASCII) for text in texts]
        for at, text in enumerate(bare):
            text = bare[at] = _signed(text)
            if found := CURRENCY.search(text):
                sign = (found[2] or found[3]).replace("円", "¥")
                if sign != (currency := currency or sign):
                    cause = f"{show(texts[at])} is in {sign}, but other numbers are in {currency}"
                    faults.append(UnplacedError(int(batch[at]), cause))
                text = _signed(CURRENCY.sub(r"\1", text, 1))
                bare[at] = "0" if text == "-" else text  # Excel's accounting format shows 0 so.
        values[batch], spellings[batch] = parse(
            *pack(bare), np.arange(1, len(bare) + 1, dtype=np.int32)
        )
        unread = np.isin(spellings[batch], [Spelling.OTHER, Spelling.BLANK])
        for at in np.flatnonzero(unread).tolist():
            position = int(batch[at])
            if bare[at].casefold() in INFINITE:
                values[position] = math.inf
            elif bare[at] != "-" or not dashed[position % len(dashed)]:
                huge = math.isinf(values[position])
                cause = "is too large" if huge else "is not a number"
                if texts[at].endswith("%"):
                    cause += ": it is a percentage, and an amount is needed"
                faults.append(UnplacedError(position, f"{show(texts[at])} {cause}"))
                values[position] = math.nan
    return faults


def _signed(text: str) -> str:
    negated = NEGATED.fullmatch(text) if text.endswith((")", "-")) else None
    return f"-{negated[1] or negated[2]}" if negated else text


def _decimal_mark(
    grid: Grid, cells: Int32s, spellings: Array, given: str | None
) -> tuple[str, str]:
    """The mark, and any doubt about it."""

    def first(spelling: Spelling) -> int | None:
        matches = spellings == spelling.value
        return int(matches.argmax()) if matches.any() else None

    def text(position: int) -> str:
        return show(grid.texts(cells[[position]])[0])

    proofs = sorted(
        (at, mark) for mark, spelling in MARKS.items() if (at := first(spelling)) is not None
    )
    for at, mark in proofs:
        if given and mark != given:
            raise UnplacedError(at, f"{text(at)} is not a number under --decimal {given}")
    if len(proofs) == 2:
        (early, settled), (at, mark) = proofs
        raise UnplacedError(
            at,
            f"{text(at)} implies a decimal {mark}, but {text(early)} before it a decimal"
            f" {settled}; write all the numbers one way",
        )
    if given or proofs:
        return given or proofs[0][1], ""
    pointed, commaed = first(Spelling.EITHER_POINT), first(Spelling.EITHER_COMMA)
    # Where the decimal mark is a comma, programs do not put commas between fields.
    unclear = commaed if commaed is not None or grid.delimiter == "," else pointed
    if unclear is None:
        return "point", "" if pointed is None else (
            f"the point in {text(pointed)} is read as starting a fraction; pass --decimal comma if"
            " it separates thousands, or else --decimal point"
        )
    mark, other = ("comma", "point") if unclear == commaed else ("point", "comma")
    raise UnplacedError(
        unclear,
        f"{text(unclear)} is ambiguous, and no other number shows the decimal mark: pass"
        f" --decimal {mark} if the {mark} starts a fraction, or --decimal {other} if it"
        " separates thousands",
        Flag("--decimal", "comma" if grid.delimiter == ";" else "point"),
    )
