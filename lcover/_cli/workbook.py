"""The sheets of an .xlsx workbook as grids, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from . import limits, progress
from .encoding import compose
from .errors import InputError, SetupError
from .grid import DEEPEST, UNCALCULATED, Grid, pack
from .source import CHUNK, check_unpacked, too_large

LAST_ROW = 2**20  # of any sheet, by the format's own rule
MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
BLANKS = " \t\n\v\f\r\0\xa0\u3000\u200b\ufeff"


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.data = data
        self.name = name
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops each member at its stated size, so the statement can be trusted.
            check_unpacked(name, sum(member.file_size for member in archive.infolist()), len(data))
            if not any(member.startswith("xl/") for member in archive.namelist()):
                raise InputError(f"{name}: is a zip file, but not .xlsx; save it as CSV or .xlsx")
        self._formulas = self._load(data_only=False)
        sheets = self._formulas.worksheets
        self.titles: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [s.title for s in sheets if s.sheet_state == "visible"]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that it skips
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets out whatever its parsers raise
            raise InputError(f"{self.name}: the workbook is damaged: {error}") from None

    def _load(self, data_only: bool) -> Any:
        try:
            from openpyxl import load_workbook
        except ImportError:
            raise SetupError(
                f'{self.name}: workbooks need openpyxl: run pip install ".[xlsx]" in the lcover'
                " clone, or save the sheet as CSV"
            ) from None
        with self._reading():
            return load_workbook(
                io.BytesIO(self.data), read_only=True, data_only=data_only, keep_links=False
            )

    @cached_property
    def _results(self) -> Any:
        return self._load(data_only=True)

    def grid(self, title: str, rows: int = DEEPEST) -> Grid:
        """The first ``rows`` rows of a sheet that hold anything."""
        name = f"{self.name}, sheet {title!r}"
        cells: list[str] = []
        typed, starts, lines = [False], [1], []
        seen = size = 0
        with self._reading(), progress.bar("reading", " rows") as advance:
            for line, row in enumerate(self._rows(title, fill=rows == DEEPEST), 1):
                advance(1)
                seen += len(row)
                while row and not row[-1][0]:
                    row.pop()
                sizes = [len(text.encode(errors="backslashreplace")) for text, _ in row]
                size += sum(sizes)
                _check_limits(f"{name}, row {line}", line, seen, size, sizes)
                if row:
                    cells += [text for text, _ in row]
                    typed += [is_number for _, is_number in row]
                    starts.append(len(typed))
                    lines.append(line)
                if len(lines) == rows:
                    break
        positions = np.array(starts, np.int32), np.array(lines, np.int32)
        return Grid(name, *pack(cells), *positions, typed=np.array(typed))

    def _rows(self, title: str, fill: bool) -> Iterator[list[tuple[str, bool]]]:
        """Every row as its cells are shown: ``fill`` repeats a merged cell down its rows."""
        merged = _merged_rows(self._formulas[title]) if fill else {}
        running: dict[int, tuple[int, tuple[str, bool]]] = {}
        for line, cells in enumerate(self._calculated(title), 1):
            row = [_shown(cell) for cell in cells]
            for column, last in merged.get(line, ()):
                if column < len(row):
                    running[column] = last, row[column]
            running = {column: run for column, run in running.items() if run[0] >= line}
            if running and any(text for text, _ in row):
                row += [("", False)] * (max(running) + 1 - len(row))
                for column, (_, shown) in running.items():
                    row[column] = shown
            yield row

    def _calculated(self, title: str) -> Iterator[list[Any]]:
        """Rows of cells, with each formula's saved result in its place."""
        results = None
        for line, row in enumerate(_all_rows(self._formulas[title], 1), 1):
            # A second pass doubles the time, so it starts at the first formula.
            if results is None and any(cell.data_type == "f" for cell in row):
                results = _all_rows(self._results[title], line)
            if results is None:
                yield row
                continue
            # With no saved result, the formula stays, to be refused if its column is used.
            yield [
                cell if saved.value is None and saved.data_type == "n" else saved
                for cell, saved in zip(row, next(results), strict=True)
            ]


def _all_rows(sheet: Any, first: int) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state too small an area, and others the whole sheet.
    yield from sheet.iter_rows(min_row=first)


def _merged_rows(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first row, the column and last row of each cell merged downwards."""
    from openpyxl.utils import column_index_from_string

    # A streamed sheet does not list its merged cells, and they come after its rows.
    found, tail = set(), b""
    with sheet._get_source() as xml:
        while chunk := xml.read(CHUNK):
            found.update(MERGED.findall(tail + chunk))
            tail = chunk[-64:]
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in found:
        if int(last) > int(first):
            column = column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), []).append((column, int(last)))
    return merged


def _shown(cell: Any) -> tuple[str, bool]:
    """A cell's text, and whether it is stored as a number."""
    value = cell.value
    if value is None:
        return "", False
    if cell.data_type == "f":
        return UNCALCULATED, False
    if isinstance(value, bool):
        return str(value).upper(), False
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        if text.isdigit() and not cell.number_format.strip("0"):
            text = text.zfill(len(cell.number_format))  # the code 7, shown as 007
        return text, True
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00"), False
    return compose(str(value).strip(BLANKS)), False


def _check_limits(place: str, line: int, cells: int, size: int, sizes: list[int]) -> None:
    if line > LAST_ROW:
        raise InputError(f"{place}: is past the last row that a sheet can have")
    if cells > limits.CELLS:
        raise InputError(f"{place}: the sheet has more than the limit of {limits.CELLS:,} cells")
    if size > limits.FILE_BYTES:
        raise too_large(place, "the sheet's text is")
    if max(sizes, default=0) > limits.FIELD_BYTES:
        raise InputError(
            f"{place}, column {sizes.index(max(sizes)) + 1}: the field is longer than the limit"
            f" of {limits.in_units(limits.FIELD_BYTES)}"
        )
