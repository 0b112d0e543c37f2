"""Columns of names and numbers as CSV or as a workbook, in which text stays text."""

import codecs
import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from .._base.extras import require
from .._base.types import Array, Floats, Int32s
from . import _rows
from .cells import progress
from .cells.errors import InputError
from .cells.grid import Names

# By heading, text or numbers of one length.
Columns: TypeAlias = "dict[str, Sequence[str] | Floats]"

ROWS_AT_ONCE = 2**16
SHEET_ROWS = 2**20 - 1  # below the header
CELL_LETTERS = 2**15 - 1
TITLE_LETTERS = 31
# What XML cannot hold or would change, and text that would pass for the escape of that.
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_csv(columns: Columns, file: BinaryIO, *, for_spreadsheet: bool) -> None:
    """UTF-8, with the mark that Excel needs if a name is beyond ASCII."""
    stored = [_stored(values) for values in columns.values()]
    count = len(next(iter(columns.values())))
    parts = [",".join(columns).encode() + b"\n"]
    with progress.bar("writing", " rows", count) as advance:
        for start in range(0, count, ROWS_AT_ONCE):
            stop = min(start + ROWS_AT_ONCE, count)
            parts.append(_rows.join(stored, start, stop))
            advance(stop - start)
    if for_spreadsheet and not all(map(bytes.isascii, parts)):
        file.write(codecs.BOM_UTF8)
    file.writelines(parts)


def _stored(values: "Sequence[str] | Floats") -> "Floats | tuple[Array, Int32s, Int32s]":
    if isinstance(values, np.ndarray):
        return np.ascontiguousarray(values, np.float64)
    names = values if isinstance(values, Names) else Names.of(values)
    return names.text, names.bounds, names.cells


def require_openpyxl(need: str) -> Any:
    return require("openpyxl", f"{need}: a workbook")


def write_workbook(sheets: Mapping[str, Columns], file: BinaryIO, name: str) -> None:
    """A sheet for each table, under its title."""
    book = require_openpyxl(name).Workbook(write_only=True)
    rows = {title: _rows_of(columns, name) for title, columns in sheets.items()}
    with progress.bar("writing", " rows", sum(map(len, rows.values()))) as advance:
        for title, columns in sheets.items():
            sheet = book.create_sheet(_title(title, book.sheetnames))
            sheet.freeze_panes = "A2"
            for letter, cells in zip(
                ascii_uppercase, zip(columns, *rows[title][:100], strict=True), strict=False
            ):
                sheet.column_dimensions[letter].width = min(max(len(str(c)) for c in cells), 40) + 2
            sheet.append(list(columns))
            for row in rows[title]:
                sheet.append([_cell(sheet, value) for value in row])
                advance(1)
    book.save(file)


def _title(wanted: str, taken: Sequence[str]) -> str:
    """The nearest title that Excel allows: short, without certain signs, and new in any case."""
    base = re.sub(r"[][\\/?*:\0-\x1f\ufffe\uffff]", "_", wanted)
    used = {"history", *map(str.casefold, taken)}  # Excel keeps that one for itself.
    for tail in ("", *(f" ({count})" for count in range(2, len(used) + 2))):
        units = base.encode("utf-16-le", "replace")[: 2 * (TITLE_LETTERS - len(tail))]
        title = (units.decode("utf-16-le", "ignore").strip("'") or "_") + tail
        if title.casefold() not in used:
            break
    return title


def _rows_of(columns: Columns, name: str) -> list[tuple[Any, ...]]:
    count = len(next(iter(columns.values())))
    if count > SHEET_ROWS:
        raise InputError(
            f"{name}: the plan has {count:,} rows, and a sheet's limit is {SHEET_ROWS:,}; write CSV"
        )
    lists = [
        values.tolist() if isinstance(values, np.ndarray) else list(map(_escaped, values))
        for values in columns.values()
    ]
    if any(isinstance(v, str) and len(v) > CELL_LETTERS for values in lists for v in values):
        raise InputError(f"{name}: a name is past a cell's limit of {CELL_LETTERS:,}; write CSV")
    return list(zip(*lists, strict=True))


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return None if value != value else value
    from openpyxl.cell import WriteOnlyCell

    text = WriteOnlyCell(sheet, value)
    text.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error.
    text.number_format = "@"  # So would Excel, once the cell is edited.
    return text


def _escaped(text: str) -> str:
    return UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
