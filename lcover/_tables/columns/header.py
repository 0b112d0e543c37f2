"""From a file or a frame to a table: the format, the delimiter or sheet, and the header row."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..cells import sizes
from ..cells.delimited import DELIMITERS, SPACE, split_text
from ..cells.encoding import to_utf8
from ..cells.errors import Flag, InputError, listed
from ..cells.frames import frame_grid
from ..cells.graphs import graph_grid, is_graph
from ..cells.grid import Grid
from ..cells.source import ZIP, display_name, is_file, read_bytes, too_large
from . import headings
from .context import Reading
from .headings import Fit, Layout
from .measures import check_headings
from .roles import assign_roles
from .sheets import find_spare_sheets, pick_sheet
from .states import keep_where
from .table import ERROR_VALUE, Table, starts_as_number

Score = tuple[Fit, int]  # a row's fit as the header, and how many roles it has


@dataclass(frozen=True)
class Side:
    """A further table that a problem may have, such as its prices."""

    source: Any  # or None, for a sheet of the main workbook
    sheet: str | None = None

    @classmethod
    def of(cls, source: Any, sheet: str | None) -> "Side | None":
        return None if source is None and sheet is None else cls(source, sheet)


def read_table(source: Any, layout: Layout, reading: Reading, *, alone: bool) -> Table:
    """The main table. If it is ``alone``, every column that the user named must be in it."""
    return _Reader(layout, reading, "").read(source, reading.sheet, alone)


def read_side(side: Side, part: str, layout: Layout, reading: Reading) -> Table:
    return _Reader(layout, reading, part).read(side.source, side.sheet, alone=False)


@dataclass(frozen=True)
class _Reader:
    layout: Layout
    reading: Reading
    part: str

    def read(self, source: Any, sheet: str | None, alone: bool) -> Table:
        grid = self._grid(source, sheet)
        if not len(grid):
            raise InputError(f"{grid.name}: is empty; it needs {self.layout.expected}")
        (fit, known), header = self._find_header(grid)
        if self.reading.no_header:
            named = self._find_header(grid, chosen=False)[0][0] == Fit.FULL
            if not (named and self.part):
                if named:
                    self.reading.note(f"{grid.name}: seems to have a header, despite --no-header")
                # A frame's headings are not among its rows.
                grid = grid.only(grid.lines >= 0)
                if not len(grid):
                    raise InputError(f"{grid.name}: has no rows")
                return self._table(grid, None)
        if not known and not fit:
            header = _first_full_row(grid)
        if alone or not fit:
            self._check_choices(grid, header, alone)
        if not fit:
            raise self._no_header(grid, header, known)
        table = self._table(grid, header)
        book = self.reading.workbook
        if book and len(book.visible) > 1 and not self.part and sheet is None:
            find_spare_sheets(table, book)
        return table

    def _table(self, grid: Grid, header: int | None) -> Table:
        table = Table(grid, header, self.layout, self.reading, self.part)
        keep_where(table)
        assign_roles(table, in_order=header is None)
        if self.layout.measured:
            check_headings(table)
        return table

    def _grid(self, source: Any, sheet: str | None) -> Grid:
        name, flag = display_name(source), f"--{self.part}-sheet".replace("---", "--")
        if source is None and self.part:
            if not self.reading.workbook:
                raise InputError(f"{flag} needs --{self.part}, unless the main file is a workbook")
            return self._read_workbook(self.reading.workbook, sheet, flag)
        data = read_bytes(source) if is_file(source) else None
        if data is not None and data.startswith(ZIP):
            from ..cells.workbook import Workbook

            book = Workbook(data, name)
            self.reading.workbook = self.reading.workbook if self.part else book
            return self._read_workbook(book, sheet, flag)
        if sheet is not None:
            raise InputError(f"{name}: is not a workbook, so {flag} does not apply")
        if data is None:
            return frame_grid(source, f"{name} of {self.part}" if self.part else name)
        declared = re.match(rb"<\?xml[^>]*encoding=.(iso-8859-1|windows-1252)\W", data, re.I)
        encoding = self.reading.encoding or (declared[1].decode() if declared else None)
        data = to_utf8(data, name, encoding, self.reading.notes)
        if len(data) > sizes.FILE_BYTES:
            raise too_large(name, "as UTF-8, is")
        if not is_graph(data):
            return self._read_text(data, name)
        if not self.layout.graph_part:
            raise InputError(f"{name}: is a graph, but the table needs {self.layout.expected}")
        return graph_grid(data, name, of_nodes=self.layout.graph_part == "nodes")

    def _read_text(self, data: bytes, name: str) -> Grid:
        if data.startswith(b"```"):  # pasted with its code fence
            data = data.rstrip().removesuffix(b"```")

        def fit(delimiter: int) -> tuple[bool, Score, int]:
            """Whether the file is just that delimiter, its header's score, and its delimiters."""
            head, fault = split_text(data, name, delimiter, sizes.HEADER_ROWS)
            empty = not len(head) and not fault
            head = self._without_comments(head, aloud=False)
            return empty, self._find_header(head)[0], int(head.starts[-1]) - 1 - len(head)

        fits = {delimiter: fit(delimiter) for delimiter in _present(data)}
        delimiter = max(fits, key=fits.__getitem__)
        _, (header, _), delimiters = fits[delimiter]
        if self.layout.graph_part and not header and (not delimiters or fit(SPACE)[1][0]):
            delimiter = SPACE if not delimiters or not self.reading.no_header else delimiter
        grid, fault = split_text(data, name, delimiter)
        if fault:
            raise fault
        return self._without_comments(grid, aloud=True)

    def _without_comments(self, grid: Grid, aloud: bool) -> Grid:
        """An edge list may have comments, and one of them may be its header."""
        if not self.layout.graph_part or not len(grid):
            return grid
        marked = np.flatnonzero(grid.initials(grid.starts[:-1]) == ord("#"))
        widths = np.diff(grid.starts)
        comments = [
            row
            for row, text in zip(marked.tolist(), grid.texts(grid.starts[marked]), strict=True)
            if _is_comment(text, int(widths[row]), grid.delimiter)
        ]
        if not comments:
            return grid
        kept = np.ones(len(grid), bool)
        kept[comments] = False
        leading = [row for row in comments if row < sizes.HEADER_ROWS]
        rest = grid.only(kept)
        if len(rest) and not self.reading.no_header and not self._find_header(rest)[0][0]:
            for row in reversed(leading):
                if widths[row] == widths[kept][-1] and self._score(grid, row, True)[0]:
                    kept[row] = True
                    rest = grid.only(kept)
                    break
        if aloud and not kept.all():
            skipped = np.flatnonzero(~kept)
            text = f"{counted(len(skipped), 'comment')} skipped, from {grid.line(skipped[0])}"
            self.reading.assumed.append(f"{grid.name}: {text}" if self.part else text)
        said = " ".join(text for row in leading for text in grid.row(row, ends=20)).casefold()
        return replace(rest, directed=bool(re.search(r"(?<!not )(?<!-)\b(directed|asym)\b", said)))

    def _read_workbook(self, book: Any, sheet: str | None, flag: str) -> Grid:
        title = pick_sheet(book, sheet, flag, lambda head: self._find_header(head)[0], self.reading)
        grid: Grid = book.grid(title)
        return grid

    def _score(self, grid: Grid, row: int, chosen: bool) -> Score:
        # The known columns of a very wide table stand at its ends.
        cells = grid.row(row, ends=500)
        roles = self.layout.candidates(cells, self.reading.chosen if chosen else {}).keys()
        below = grid.row(row + 1, ends=500) if row + 1 < len(grid) else []
        return self.layout.fit(cells, roles, below), len(roles)

    def _find_header(self, grid: Grid, chosen: bool = True) -> tuple[Score, int]:
        """The first of the best rows, after its score. ``chosen`` counts the user's columns."""
        best, header, widest = (Fit.NONE, 0), 0, 0
        for row in range(min(len(grid), sizes.HEADER_ROWS)):
            filled = sum(map(bool, grid.row(row, ends=500)))
            if best[0] == Fit.FULL and filled <= widest:
                continue
            score = self._score(grid, row, chosen)
            # A row of names such as "to" and "from" must not displace the header above it.
            rival = score[0] == best[0] > Fit.NONE
            if (score >= best and filled > widest) if rival else score > best:
                best, header, widest = score, row, filled
        return best, header

    def _check_choices(self, grid: Grid, header: int, alone: bool) -> None:
        cells = grid.row(header)
        for role, heading in self.reading.unmet:
            if alone and role not in self.layout.roles:
                roles = ", ".join(self.layout.roles)
                raise InputError(f"--column {role}={heading}: the roles here are {roles}")
            if (alone or role in self.layout.required) and not headings.find(cells, heading):
                flag = "--levels" if role == "levels" else f"--column {role}"
                raise InputError(
                    f"{grid.place(header)}: there is no column {show(heading)} for {flag}, only"
                    f" {listed(cells, 20)}"
                )

    def _no_header(self, grid: Grid, row: int, known: int) -> InputError:
        """Advise only a flag that could be right."""
        layout = self.layout
        rows = [grid.row(at, ends=500) for at in range(row, min(len(grid), row + 20))]
        found = layout.candidates(rows[0], self.reading.chosen)
        missing = layout.missing(found.keys()) or layout.missing(set())[-1:]
        numeric = [[starts_as_number(cell) for cell in cells] for cells in rows]
        below = {cell for cells in rows[1:] for cell in cells if cell}
        is_data = not known and (any(numeric[0]) or not below.isdisjoint(rows[0]))
        recurs = not below.isdisjoint(rows[0]) and rows[0] not in rows[1:]  # as "Bus 1" may
        is_header = not recurs if known else not is_data and any(map(any, numeric))
        ways, settling = [], []
        if not is_data:
            flags = " ".join(f"--column {role}=HEADING" for role in missing)
            ways += [f"say which is which with {flags}"]
            ways += [layout.advice[role] for role in missing if role in layout.advice]
        if not is_header and len(rows[0]) <= len(layout.order) and layout.in_order(rows):
            order = ", ".join(layout.order_for(len(rows[0])))
            ways += [f"if it is a row of data, in the order {order}, pass --no-header"]
            settling = [Flag("--no-header")] * is_data
        lack = f"the header has no column {missing[0]!r}" if known else "found no header"
        return InputError(
            f"{grid.place(row)}: {lack}; it needs {layout.expected}, and this line has"
            f" {listed(rows[0])}; {', or '.join(ways or ['add a header'])}",
            *settling,
        )


def _present(data: bytes) -> bytes:
    """The delimiters that the start of a file has, or all if that may not reach the header."""
    head = data[: sizes.FIELD_BYTES]
    found = bytes(delimiter for delimiter in DELIMITERS if delimiter in head)
    return found if found and len(head.split(b"\n")) > 2 * sizes.HEADER_ROWS else DELIMITERS


def _is_comment(first: str, width: int, delimiter: str) -> bool:
    """Between commas, "#12" is rather a name, and "#N/A" is never a comment."""
    if ERROR_VALUE.fullmatch(first):
        return False
    return delimiter == " " or width == 1 or bool(re.match(r"#+$|#+\s|#\D.*\s", first))


def _first_full_row(grid: Grid) -> int:
    """Past a title, the first row with more than one cell."""
    rows = range(min(len(grid), sizes.HEADER_ROWS))
    return next((row for row in rows if sum(map(bool, grid.row(row, ends=500))) > 1), 0)
