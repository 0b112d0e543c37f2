"""The rows below a header, by column. Every refusal from here names its cell."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats, Int32s
from ..cells import sizes
from ..cells.errors import InputError
from ..cells.grid import UNCALCULATED, Grid
from ..cells.numbers import NumberError, read_numbers
from . import headings
from .context import Reading

NO_RESULT = "the formula has no saved result; open the workbook in a spreadsheet and save it again"
ERROR_VALUE = re.compile(r"#(N/A|NV|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT)!)")
NUMBER = re.compile(rf"\W*\d[\d\W]*+([eE][-+]?\d+)?|inf|\W?\s?-\s?\W?|{UNCALCULATED}")  # roughly
SAMPLE = 1000  # cells from which to tell what a column holds


class Table:
    """Rows count from 0 below the header. A column is a role or a position."""

    def __init__(
        self, grid: Grid, header: int | None, layout: headings.Layout, reading: Reading, part: str
    ) -> None:
        """With no ``header`` row, the columns are in the layout's order. See `Reading.played`."""
        self.grid = grid
        self.header = header or 0
        self.layout = layout
        self.reading = reading
        self.part = part
        first = 0 if header is None else header + 1
        self.rows = np.arange(first, len(grid), dtype=np.int32)  # of the grid
        self.starts = grid.starts[first:-1]
        self.widths = np.diff(grid.starts[first:])
        if not len(self):
            raise InputError(f"{grid.place(self.header)}: there are no rows below the header")
        self.headings = [] if header is None else grid.row(header)
        self._check_header(header)
        self.waived = {at for heading in reading.ignore for at in self._find(heading)}
        self.chosen: set[str] = set()  # the roles that the user settled
        self.columns = self._assign_roles(header is None)
        if header is not None:
            self._drop_repeated_headers()

    def __len__(self) -> int:
        return len(self.starts)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def position(self, column: str | int) -> int:
        return self.columns[column][0] if isinstance(column, str) else column

    def heading(self, column: str | int) -> str:
        """A column as the user would name it to a flag."""
        offset = self.position(column)
        return self.headings[offset] or f"column {offset + 1}"

    def keep(self, kept: Array) -> None:
        """Leave out the rows at which ``kept`` is false."""
        self.rows, self.starts, self.widths = self.rows[kept], self.starts[kept], self.widths[kept]

    def cells(self, column: str | int) -> Int32s:
        return self.block([self.position(column)])[:, 0]

    def block(self, columns: Sequence[int]) -> Int32s:
        """The cells of some columns, a row each. Those that a row lacks are the empty cell."""
        self.require_room(len(self), len(columns), "rows", "columns")
        offsets = np.array(columns, np.int32)
        cells: Int32s = np.empty((len(self), len(columns)), np.int32)
        # Along the longer side, since NumPy is slow over short rows.
        np.add(self.starts, offsets[:, None], out=cells.T, order="C" if len(columns) < 8 else "K")
        if offsets.max(initial=0) >= self.widths.min():
            cells[self.widths[:, None] <= offsets] = 0
        return cells

    def require_room(self, rows: int, columns: int, *nouns: str) -> None:
        if rows * columns > sizes.CELLS:
            raise InputError(
                f"{self.grid.name}: {rows:,} {nouns[0]} by {columns:,} {nouns[1]} are more than"
                f" the limit of {sizes.CELLS:,} cells"
            )

    def text(self, row: int, column: str | int) -> str:
        offset = self.position(column)
        return self.grid.texts(self.starts[[row]] + offset)[0] if offset < self.widths[row] else ""

    def sample(self, column: str | int) -> list[str]:
        """The first texts of a column, without its empty cells."""
        cells = self.cells(column)
        return self.grid.texts(cells[self.grid.filled(cells)][:SAMPLE])

    def holds_numbers(self, column: str | int) -> bool:
        texts = self.sample(column)
        return 2 * sum(bool(NUMBER.fullmatch(text)) for text in texts) > len(texts)

    def line(self, row: int) -> str:
        """Row -1 is the header."""
        return self.grid.line(self.rows[row] if row >= 0 else self.header)

    def place(self, row: int, column: str | int) -> str:
        """The file, line and column of a cell."""
        offset = self.position(column)
        heading = self.headings[offset] if offset < len(self.headings) else ""
        named = f" ({show(heading)})" if heading else ""
        return f"{self.grid.name}, {self.line(row)}, column {offset + 1}{named}"

    def error(self, row: int, column: str | int, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def note(self, text: str) -> None:
        """Tell of a doubt."""
        self.reading.note(f"{self.grid.name}: {text}")

    def assume(self, text: str) -> None:
        """Tell of a rule that applied, and that leaves no doubt."""
        self.reading.assumed.append(f"{self.grid.name}: {text}" if self.part else text)

    def report_roles(self, more: Mapping[str, Sequence[int]] = {}) -> None:
        """Put on record which column played which role, with ``more`` that are no layout's."""
        played = {role: self.heading(at[0]) for role, at in self.columns.items()}
        several = {role: at for role, at in self.columns.items() if len(at) > 1} | dict(more)
        lists = {role: [self.heading(column) for column in at] for role, at in several.items()}
        self.reading.played[self.part] = self.grid.name, played | lists

    def require(self, holds: Array, column: str | int, rule: str) -> None:
        """Refuse the first row at which ``holds`` is false."""
        if not holds.all():
            row = int(holds.argmin())
            text = self.text(row, column)
            raise self.error(row, column, f"{show(text) if text else 'the cell is empty'}: {rule}")

    def names(self, column: str | int, *, optional: bool = False) -> Int32s:
        """The cells of a column of names."""
        cells = self.cells(column)
        initials = self.grid.initials(cells)
        if not optional:
            self.require(initials != ord(" "), column, "every row needs a name here")
        odd = np.flatnonzero((initials == 0) | (initials == ord("#")))
        for row, text in zip(odd.tolist(), self.grid.texts(cells[odd]), strict=True):
            if cause := _not_a_value(text):
                raise self.error(row, column, cause)
        return cells

    def numbers(self, columns: Sequence[int], dashed: Sequence[int] = ()) -> Floats:
        """The numbers of all the numeric columns at once, since they share a decimal mark.

        An empty cell is NaN, and so is a dash in a ``dashed`` column or role.
        """
        roles = self.layout.roles
        dashed = [*dashed, *(self.position(r) for r in roles if roles[r].dashed and r in self)]
        try:
            values, doubt = read_numbers(
                self.grid, self.block(columns), self.reading.decimal, np.isin(columns, dashed)
            )
        except NumberError as error:
            row, at = divmod(error.position, len(columns))
            cause = NO_RESULT if self.text(row, columns[at]) == UNCALCULATED else str(error)
            raise self.error(row, columns[at], cause) from None
        if doubt:
            self.note(doubt)
        return values

    def numeric_columns(self) -> list[int]:
        return [self.position(role) for role in self.layout.numeric if role in self]

    def numbers_by_role(self) -> dict[str, Floats]:
        return self.by_role(self.numbers(self.numeric_columns()))

    def by_role(self, values: Floats) -> dict[str, Floats]:
        """The values of `numeric_columns`, by role. One that the table lacks is all NaN."""
        present = [role for role in self.layout.numeric if role in self]
        found = dict(zip(present, np.ascontiguousarray(values.T), strict=True))
        return dict.fromkeys(self.layout.numeric, np.broadcast_to(np.nan, len(self))) | found

    def unread(self) -> list[int]:
        """The columns with no role, that the user has not waived and that hold anything."""
        taken = self.waived.union(*self.columns.values())
        columns = [column for column in range(len(self.headings)) if column not in taken]
        bare = [column for column in columns if not self.headings[column]]
        if len(bare) > 8:  # A stray cell far to the right makes thousands.
            cells = np.flatnonzero(np.diff(self.grid.bounds)[self.starts[0] :]) + self.starts[0]
            offsets = (
                cells - self.grid.starts[np.searchsorted(self.grid.starts, cells, "right") - 1]
            )
            used = set(np.unique(offsets).tolist())
        else:
            used = {column for column in bare if self.grid.filled(self.cells(column)).any()}
        return [column for column in columns if self.headings[column] or column in used]

    def _find(self, heading: str) -> list[int]:
        """A bare number is a position only with no header, since periods are numbered too."""
        found = headings.find(self.headings, heading)
        if heading.isdigit() and not self.reading.no_header:
            return [at for at in found if headings.key(self.headings[at]) == heading]
        return found

    def _check_header(self, header: int | None) -> None:
        self.headings = self.headings or [""] * int(self.widths[0])
        for column, heading in enumerate(self.headings):
            if cause := _not_a_value(heading):
                raise InputError(f"{self.grid.place(self.header)}, column {column + 1}: {cause}")
        if header:
            self.note(f"the header is {self.line(-1)}; what stands above it is skipped")
        if self.grid.delimiter:
            self._check_widths()
        else:
            self.headings += [""] * (int(self.widths.max()) - len(self.headings))

    def _check_widths(self) -> None:
        """A stray delimiter shifts the rest of its row, so a long row is never read."""
        width = len(self.headings)
        first = "header" if any(self.headings) else "first"
        long = self.widths > width
        if long.any():
            overflow = self.grid.bounds[self.starts + self.widths]
            overflow -= self.grid.bounds[self.starts + np.minimum(self.widths, width)]
            # Some programs end every row but the header with a delimiter.
            if (self.widths != self.widths[0]).any() or overflow.any():
                row = int((overflow > 0 if overflow.any() else self.widths).argmax())
                raise self.error(
                    row,
                    width,
                    f"the row has {self.widths[row]} fields and the {first} {width}; put a name or"
                    f" number that holds {self.grid.delimiter!r} in quotes",
                )
        while not self.headings[width - 1] and any(self.headings):
            width -= 1
        short = np.flatnonzero(self.widths < width)
        if len(short):
            self.note(
                f"{counted(len(short), 'row')} shorter than the {first}, from"
                f" {self.line(int(short[0]))}: the missing cells are read as empty"
            )

    def _assign_roles(self, in_order: bool) -> dict[str, list[int]]:
        offered = ["" if at in self.waived else text for at, text in enumerate(self.headings)]
        for column, heading in enumerate(offered):
            if self._is_words_under_a_number_role(column, heading):
                offered[column] = ""
        found = self.layout.candidates(offered, self.reading.chosen)
        for role in found:
            named = [(role, heading) for heading in self.reading.chosen.get(role, ())]
            if named and all(headings.find(offered, heading) for _, heading in named):
                self.chosen.add(role)
                self.reading.unmet = [pair for pair in self.reading.unmet if pair not in named]
        if in_order:
            taken = self.waived.union(*found.values())
            free = [at for at in range(len(offered)) if at not in taken]
            order = [r for r in self.layout.order_for(len(free) + len(found)) if r not in found]
            found |= {role: [column] for role, column in zip(order, free, strict=False)}
        for column, heading in enumerate(offered[:100]):
            role = self.layout.misspelled(heading)
            if role and role not in found and not any(column in each for each in found.values()):
                found[role] = [column]
                self.note(
                    f"is {show(heading)} meant as {role!r}? It is read so; pass --column"
                    f" {role}={show(heading)} to confirm that, or --ignore {show(heading)}"
                )
        self._check_roles(found)
        below = self.grid.row(int(self.rows[0]), ends=500)
        if not self.layout.fit(offered, found.keys(), below):
            cause = "--ignore leaves out" if self.waived else "there is not"
            raise InputError(
                f"{self.grid.place(self.header)}: {cause} a column that is needed;"
                f" the file needs {self.layout.expected}"
            )
        return found

    def _is_words_under_a_number_role(self, column: int, heading: str) -> bool:
        """A unit is as often "kg" as a cost, storage may be "cold", and stock may be "yes"."""
        meaning = self.layout.meaning(heading)
        if not meaning or not self.layout.roles[meaning[0]].numeric:
            return False
        if self.layout.is_synonym(heading) and heading.casefold() not in ("unit", "storage"):
            return False
        texts = self.sample(column)
        words = all(text[0].isalpha() and not NUMBER.fullmatch(text.casefold()) for text in texts)
        return words and (bool(texts) or heading.casefold() == "unit")

    def _check_roles(self, found: dict[str, list[int]]) -> None:
        role_of: dict[int, str] = {}
        for name, columns in found.items():
            role, heading = self.layout.roles[name], self.headings[columns[0]]
            if len(columns) > 1 and not (role.several and name in self.chosen):
                exact = headings.key(heading) in self.layout.spellings
                if exact or name in self.chosen or role.signs:
                    raise self.error(
                        -1,
                        columns[1],
                        f"column {columns[0] + 1} is already {name!r}; pass --column"
                        f" {name}=HEADING, or {name}=NUMBER, once to say which to read",
                    )
                del columns[1:]  # as with "part_no" and "part_name"
            if role.numeric and headings.RESCALED.search(heading):
                raise self.error(-1, columns[0], rescaled(heading))
            for column in columns:
                if role_of.setdefault(column, name) != name:
                    raise self.error(-1, column, f"it cannot be both {role_of[column]} and {name}")

    def _folded(self, row: int, columns: Sequence[int]) -> list[str]:
        return [self.text(row, column).casefold() for column in columns]

    def _drop_repeated_headers(self) -> None:
        """Files that were joined end to end bring their headers along."""
        columns = [at for each in self.columns.values() for at in each if self.headings[at]]
        if not columns:
            return
        rows: Array | slice = slice(None)
        for column in columns[::-1]:  # Numbers come last, and rule out the most.
            cells = self.starts[rows] + np.int32(column)
            cells[self.widths[rows] <= column] = 0
            alike = self.grid.initials(cells) | 32 == self.headings[column].encode()[0] | 32
            rows = np.flatnonzero(alike) if isinstance(rows, slice) else rows[alike]
        assert not isinstance(rows, slice)
        header = [self.headings[column].casefold() for column in columns]
        rows = rows[[self._folded(row, columns) == header for row in rows.tolist()]]
        if not 0 < len(rows) < len(self):
            return
        kept = np.ones(len(self), bool)
        kept[rows] = False
        if not self.numeric_columns():  # Links may well join nodes called u and v.
            others = self.grid.texts(self.block(columns)[kept].ravel())
            if any(self.text(rows[0], column) in others for column in columns):
                return
        self.note(f"the header is repeated on {self.line(int(rows[0]))}, and is skipped there")
        self.keep(kept)


def starts_as_number(text: str) -> bool:
    return text.lstrip("$€£¥ -+.,(<>~")[:1].isdigit() or text == UNCALCULATED


def rescaled(heading: str) -> str:
    return (
        f"the heading {show(heading)} rescales its numbers, as a percentage, in hundreds or"
        " thousands, or as a running total; give plain amounts under a plain heading"
    )


def _not_a_value(text: str) -> str:
    """Why a cell cannot be a name or a heading, or ""."""
    if ERROR_VALUE.fullmatch(text):
        return f"{show(text)} is a spreadsheet's error value; correct the formula behind it"
    return NO_RESULT if text == UNCALCULATED else ""


def or_else(values: Floats, default: float) -> Floats:
    """The values, with ``default`` for the empty cells. It may be the same array."""
    empty = np.isnan(values)
    return np.where(empty, default, values) if empty.any() else values
