"""The rows below a header, by column. Every refusal from here names its cell."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats, Int32s
from ..cells import sizes
from ..cells.errors import Flag, InputError, UnplacedError
from ..cells.grid import UNCALCULATED, Grid
from ..cells.numbers import CURRENCY, read_numbers
from . import headings, measures
from .context import Reading

NO_RESULT = "the formula has no saved result; open the workbook in a spreadsheet and save it again"
ERROR_VALUE = re.compile(r"#(N/A|NV|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT)!)")
NUMBER = re.compile(rf"\W*\d[\d\W]*+([eE][-+]?\d+)?|inf|\W?\s?-\s?\W?|{UNCALCULATED}")  # roughly
IN_BULK = re.compile(
    r"(?i)(?<![\w.,])(thousands|millions|000s|tausend|tsd|milliers)\b|[('\u2019]000\b"
)
REST = Flag("--ignore-rest")
SAMPLE = 1000  # cells from which to tell what a column holds


class Table:
    """Rows count from 0 below the header. A column is a role or a position."""

    def __init__(
        self, grid: Grid, header: int | None, layout: headings.Layout, reading: Reading, part: str
    ) -> None:
        """For ``part``, see `Reading.played`. `roles.assign_roles` gives the columns theirs."""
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
        self.filters: set[int] = set()  # the columns of --where
        self.explained: set[int] = set()  # with no role, but known to be harmless
        self.chosen: set[str] = set()  # the roles that the user settled
        self.columns: dict[str, list[int]] = {}
        self._values: dict[int, tuple[list[str], Array]] = {}
        self._refused: dict[int, Array] = {}  # by column, rows of the grid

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

    def unit(self, column: str | int) -> str:
        """What a column's first number shows beside its digits: a currency, or a format's unit."""
        cells = self.starts[:50][self.widths[:50] > self.position(column)] + self.position(column)
        shown = [] if self.grid.units is None else self.grid.units[cells].tolist()
        shown += [
            sign[0].strip("-+ ") for t in self.grid.texts(cells) if (sign := CURRENCY.search(t))
        ]
        return next(filter(None, shown), "")

    def label(self, column: str | int) -> str:
        """The heading, with any `unit` in brackets unless it has some."""
        heading, unit = self.heading(column), self.unit(column)
        return f"{heading} ({unit})" if unit and not headings.UNIT.search(heading) else heading

    def ignoring(self, column: str | int) -> Flag:
        return Flag("--ignore", self.heading(column))

    def choosing(self, role: str, column: str | int) -> Flag:
        return Flag("--column", self.heading(column), role)

    def keep(self, kept: Array) -> None:
        """Leave out the rows at which ``kept`` is false."""
        self.rows, self.starts, self.widths = self.rows[kept], self.starts[kept], self.widths[kept]
        self._values.clear()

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

    def values(self, column: int) -> tuple[list[str], Array]:
        """A column's distinct values in `plain` spelling, and by row the position of its own."""
        if column not in self._values:
            ranks, firsts = self.grid.rank(cells := self.cells(column))
            seen: dict[str, int] = {}
            own = [seen.setdefault(plain(t), len(seen)) for t in self.grid.texts(cells[firsts])]
            self._values[column] = list(seen), np.array(own, np.int32)[ranks]
        return self._values[column]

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

    def error(self, row: int, column: str | int, cause: str, *flags: Flag) -> InputError:
        place = self.place(row, column)
        return InputError(f"{place}: {cause}", *flags, cell=place)

    def refuse(self, row: int, column: str | int, cause: str, *flags: Flag) -> None:
        """Put a refusal on record, and read on."""
        self.reading.refuse(self.error(row, column, cause, *flags))

    @contextmanager
    def placing(self, cell: Callable[[int], tuple[int, str | int]]) -> Iterator[None]:
        """Name the row and column of a value that this block refuses by its position in a list."""
        try:
            yield
        except UnplacedError as error:
            raise self.error(*cell(error.position), str(error), *error.flags) from None

    def doubt(self, text: str, *flags: Flag) -> None:
        """Tell of something left out or guessed, that could change the answer."""
        self.reading.doubt(f"{self.grid.name}: {text}", *flags)

    def ask(self, role: str, text: str) -> None:
        """A doubt that naming the role's column settles. The flag for that ends the ``text``."""
        if role not in self.chosen:
            self.doubt(f"{text} {self.choosing(role, role)}", self.choosing(role, role))

    def note(self, text: str) -> None:
        """Tell of something unusual, that is understood."""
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

    def refused(self, column: str | int) -> Array:
        """By row, whether its cell is refused already, and so needs no other message."""
        rows = self._refused.get(self.position(column))
        return np.zeros(len(self), bool) if rows is None else np.isin(self.rows, rows)

    def refuse_rows(self, rows: Array, column: str | int, cause: str, *flags: Flag) -> None:
        """`refuse` some cells of a column in one message, whose ``cause`` is the first one's."""
        earlier = self._refused.get(offset := self.position(column), rows[:0])
        self._refused[offset] = np.concatenate([earlier, self.rows[rows]])
        self.refuse(rows[0], column, cause + self.also(rows[1:]), *flags)

    def check(self, holds: Array, column: str | int, rule: str, *flags: Flag) -> None:
        """Refuse the rows at which ``holds`` is false, and read on."""
        if not holds.all() and len(rows := np.flatnonzero(~(holds | self.refused(column)))):
            text = show(text) if (text := self.text(rows[0], column)) else "the cell is empty"
            self.refuse_rows(rows, column, f"{text}: {rule}", *flags)

    def in_range(
        self, values: Floats, column: str | int, rules: headings.Range, among: "Array | bool" = True
    ) -> Floats:
        """A column's values, with NaN for those that are refused. Only rows ``among`` count."""
        for rule, bad in zip(rules, (values < 0, np.isinf(values), np.isnan(values)), strict=True):
            if rule and bad.any():
                self.check(~(bad & among), column, rule)
                values = np.where(bad, np.nan, values)
        return values

    def also(self, rows: Array, word: str = "also") -> str:
        """The end of a message that holds for these rows too."""
        more = f" and {len(rows) - 8:,} more" * (len(rows) > 8)
        return f" ({word} on {', '.join(map(self.line, rows[:8]))}{more})" * bool(len(rows))

    def repeated_down(self, column: str | int) -> Int32s:
        """The cells of a column in which an empty one repeats the one above."""
        filled = self.grid.filled(cells := self.cells(column))
        return (
            cells if filled.all() else cells[np.maximum.accumulate(filled * np.arange(len(self)))]
        )

    def names(self, column: str | int, *, optional: bool = False) -> Int32s:
        """The cells of a column of names."""
        cells = self.cells(column)
        initials = self.grid.initials(cells)
        if not optional:
            self.check(initials != ord(" "), column, "every row needs a name here")
        odd = np.flatnonzero((initials == 0) | (initials == ord("#")))
        causes = list(map(_not_a_value, self.grid.texts(cells[odd])))
        if len(rows := odd[list(map(bool, causes))]):
            self.refuse_rows(rows, column, next(filter(None, causes)))
        return cells

    def numbers(self, columns: Sequence[int], dashed: Sequence[int] = ()) -> Floats:
        """The numbers of all the numeric columns at once, since they share a decimal mark.

        An empty cell is NaN, and so is a dash in a ``dashed`` column or role, and a cell that is
        refused.
        """
        roles = self.layout.roles
        dashed = [*dashed, *(self.position(r) for r in roles if roles[r].dashed and r in self)]
        block = self.block(columns)
        read = read_numbers(self.grid, block, self.reading.decimal, np.isin(columns, dashed))
        for at in sorted({fault.position % len(columns) for fault in read.faults}):
            faults = [fault for fault in read.faults if fault.position % len(columns) == at]
            rows = np.array([fault.position // len(columns) for fault in faults])
            cause = NO_RESULT if self.text(rows[0], columns[at]) == UNCALCULATED else str(faults[0])
            self.refuse_rows(rows, columns[at], cause, *faults[0].flags)
        if read.doubt:
            self.doubt(read.doubt, Flag("--decimal", "point"))
        if self.layout.measured and not (self.grid.units is self.grid.merged is None):
            measures.check_formats(self, columns, block)
        return read.values

    def numeric_columns(self) -> list[int]:
        return [self.position(role) for role in self.layout.numeric if role in self]

    def numbers_by_role(self, among: "Array | bool" = True) -> dict[str, Floats]:
        return self.by_role(self.numbers(self.numeric_columns()), among)

    def by_role(self, values: Floats, among: "Array | bool" = True) -> dict[str, Floats]:
        """The values of `numeric_columns`, each `in_range`. A role that is absent is all NaN."""
        found = dict.fromkeys(self.layout.numeric, np.broadcast_to(np.nan, len(self)))
        present = [role for role in found if role in self]
        for role, own in zip(present, np.ascontiguousarray(values.T), strict=True):
            found[role] = self.in_range(own, role, self.layout.roles[role].values, among)
        return found

    def amounts(self, columns: list[int]) -> tuple[Floats, dict[str, Floats]]:
        """The amounts in columns with no role, such as a period's; and `numbers_by_role`."""
        values = self.numbers(columns + self.numeric_columns(), dashed=columns)
        given = values[:, : len(columns)]
        for at in np.flatnonzero(((given < 0) | (given == np.inf)).any(axis=0)).tolist():
            given[:, at] = self.in_range(given[:, at], columns[at], headings.AMOUNT)
        return given, self.by_role(values[:, len(columns) :])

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
            above = [list(filter(None, self.grid.row(row, ends=500))) for row in range(header)]
            full = [cells for cells in above if len(cells) == sum(map(bool, self.headings))]
            is_data = any(starts_as_number(cell) for cells in full for cell in cells[1:])
            tell = self.doubt if is_data and len(full[0]) > 2 else self.note
            tell(f"the header is {self.line(-1)}; what stands above it is skipped")
            scale = IN_BULK.search(" ".join(cell for cells in above for cell in cells))
            if scale and not self.reading.ignore_rest:
                said = f"the title says {show(scale[0])}, but the numbers are read as they stand"
                self.doubt(f"{said}; if that is right, pass {REST}", REST)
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
                    f"the row has {self.widths[row]} fields and the {first} {width}, on"
                    f" {self.line(-1)}; put a name or number that holds"
                    f" {self.grid.delimiter!r} in quotes",
                )
        while not self.headings[width - 1] and any(self.headings):
            width -= 1
        short = np.flatnonzero(self.widths < width)
        if len(short):
            self.doubt(
                f"{counted(len(short), 'row')} shorter than the {first}, from"
                f" {self.line(int(short[0]))}: the missing cells are read as empty"
            )


def starts_as_number(text: str) -> bool:
    return text.lstrip("$€£¥ -+.,(<>~")[:1].isdigit() or text == UNCALCULATED


def plain(text: str) -> str:
    """One spelling for "In service" and "IN_SERVICE"."""
    return re.sub(r"(?<=[^\W\d])[-_ ]+(?=[^\W\d])", " ", text.casefold())


def _not_a_value(text: str) -> str:
    """Why a cell cannot be a name or a heading, or ""."""
    if ERROR_VALUE.fullmatch(text):
        return f"{show(text)} is a spreadsheet's error value; correct the formula behind it"
    return NO_RESULT if text == UNCALCULATED else ""


def or_else(values: Floats, default: float) -> Floats:
    """The values, with ``default`` for the empty cells. It may be the same array."""
    empty = np.isnan(values)
    return np.where(empty, default, values) if empty.any() else values
