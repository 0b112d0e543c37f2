"""Rows of text cells, stored flat, whatever they were read from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import overload

import numpy as np

from ..._base.types import Array, Int32s
from ._texts import decode
from .ranking import rank

DEEPEST = 2**31  # rows, for "all of them"
UNCALCULATED = "\0formula"  # a formula with no saved result; no trimmed cell starts with NUL
BLANKS = " \t\n\v\f\r\0\xa0\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Grid:
    """Empty rows are left out, and cells are trimmed. Cell 0 is empty, and in no row."""

    name: str  # the file, and sheet, for messages
    text: Array  # UTF-8: cell c is text[bounds[c]:bounds[c + 1]]
    bounds: Int32s
    starts: Int32s  # row r is the cells starts[r]:starts[r + 1]
    lines: Int32s  # where each row stands in the file
    delimiter: str = ""  # only in text
    typed: "Array | None" = None  # the cells that their source stores as numbers
    # In a workbook that has any, by cell: a unit in its number format, and whether it is merged.
    units: "Array | None" = None
    merged: "Array | None" = None
    row_noun: str = "row"  # what `lines` counts; a row with no number is the header
    directed: bool = False  # the file says that its links run one way

    @classmethod
    def of(cls, name: str, texts: Sequence[str], typed: Array, width: int) -> "Grid":
        """From rows of one width, laid end to end. Those below the first count from 0."""
        text, bounds = pack(texts)
        starts = np.arange(1, len(texts) + 2, max(width, 1), dtype=np.int32)
        lines = np.arange(-1, len(starts) - 2, dtype=np.int32)
        grid = cls(name, text, bounds, starts, lines, typed=np.concatenate([[False], typed]))
        return grid.only(np.diff(bounds[starts]) > 0)

    def only(self, kept: Array) -> "Grid":
        """The grid with just the rows at which ``kept`` is true."""
        if kept.all():
            return self
        widths, sizes = np.diff(self.starts), np.diff(self.bounds)
        cells = np.concatenate([[True], np.repeat(kept, widths)])
        return replace(
            self,
            text=self.text[np.repeat(cells, sizes)],
            bounds=np.concatenate([[0], sizes[cells].cumsum()]).astype(np.int32),
            starts=np.concatenate([[1], 1 + widths[kept].cumsum()]).astype(np.int32),
            lines=self.lines[kept],
            typed=None if self.typed is None else self.typed[cells],
            units=None if self.units is None else self.units[cells],
            merged=None if self.merged is None else self.merged[cells],
        )

    def __len__(self) -> int:
        return len(self.lines)

    def texts(self, cells: Int32s) -> list[str]:
        return decode(self.text, self.bounds, np.ascontiguousarray(cells, np.int32))

    def names(self, cells: Int32s) -> "Names":
        return Names(self.text, self.bounds, cells)

    def row(self, row: int, ends: int = DEEPEST) -> list[str]:
        """The texts of a row, or only so many from each of its ``ends``."""
        cells = np.arange(self.starts[row], self.starts[row + 1], dtype=np.int32)
        if len(cells) > 2 * ends:
            cells = np.concatenate([cells[:ends], cells[-ends:]])
        return self.texts(cells)

    def line(self, row: int) -> str:
        return f"{self.row_noun} {self.lines[row]}" if self.lines[row] >= 0 else "the header"

    def place(self, row: int) -> str:
        return f"{self.name}, {self.line(row)}"

    def filled(self, cells: Int32s) -> Array:
        holds: Array = self.bounds[1:].take(cells) > self.bounds.take(cells)
        return holds

    def initials(self, cells: Int32s) -> Array:
        """The first byte of each cell, or a space for an empty one."""
        starts = self.bounds.take(cells)
        initials: Array = self.text.take(starts, mode="clip")
        initials[self.bounds[1:].take(cells) == starts] = ord(" ")
        return initials

    def rank(self, cells: Int32s) -> tuple[Int32s, Int32s]:
        """Each cell's rank among the distinct texts, and the first position with each rank."""
        return rank(self.text, self.bounds, cells)


@dataclass(frozen=True, eq=False)
class Names(Sequence[str]):
    """The texts of some cells, decoded only when asked for."""

    text: Array
    bounds: Int32s
    cells: Int32s

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Names":
        return cls(*pack(texts), np.arange(1, len(texts) + 1, dtype=np.int32))

    def take(self, positions: Array) -> "Names":
        return Names(self.text, self.bounds, self.cells[positions])

    def __len__(self) -> int:
        return len(self.cells)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return decode(self.text, self.bounds, np.ascontiguousarray(self.cells[at]))
        return decode(self.text, self.bounds, self.cells[[at]])[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])


def pack(texts: Sequence[str]) -> tuple[Array, Int32s]:
    """The text and bounds of a grid whose cells 1, 2, ... are ``texts``."""
    whole = "".join(texts)
    encoded = (
        texts if whole.isascii() else [text.encode(errors="backslashreplace") for text in texts]
    )
    sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
    bounds = np.concatenate([[0, 0], sizes.cumsum()]).astype(np.int32)
    return np.frombuffer(whole.encode(errors="backslashreplace"), np.uint8), bounds
