"""The sheets of an .xlsx workbook as grids.

Only the parts that hold cells are opened, so a fault in any other does no harm. openpyxl reads
the dates and the number formats.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..._base.extras import require
from . import progress, sizes
from .errors import InputError
from .frames import as_text
from .grid import DEEPEST, UNCALCULATED, Grid, pack
from .source import CHUNK, check_unpacked, too_large

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
LAST_ROW = 2**20  # of any sheet, by the format's own rule
MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # in a number format

UNIT = re.compile(r'"([^"]*)"|[_*].|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|([$€£¥₹₩円])')


class Cell(NamedTuple):
    text: str
    is_number: bool = False
    unit: str = ""  # what its format shows beside the digits
    merged: bool = False  # a number that covers more cells than its own


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with self._reading():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            # zipfile stops each member at its stated size, so the statement can be trusted.
            check_unpacked(name, sum(part.file_size for part in self.archive.infolist()), len(data))
            books = [p for p in self.archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", p)]
            if not books:
                raise InputError(f"{name}: is a zip file, but not .xlsx; save it as CSV or .xlsx")
            self._read_contents(books[0])
        openpyxl = require("openpyxl", f"{name}: a workbook")
        self.formats: Any = openpyxl.styles.numbers
        self.utils: Any = openpyxl.utils

    def _read_contents(self, path: str) -> None:
        book = self._part(path)
        if "purl.oclc.org" in book.tag:
            raise InputError(
                f"{self.name}: is a Strict Open XML (Strict OOXML) workbook; save it as an ordinary"
                " .xlsx workbook or as CSV"
            )
        links = list(self._part(f"xl/_rels/{posixpath.basename(path)}.rels"))
        targets = {
            link.get("Id"): (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:],
            )
            for link in links
        }
        self.paths = dict(targets.values())  # by kind of part
        self.sheets: dict[str, str] = {}  # paths by title
        self.visible: list[str] = []
        for sheet in book.iterfind(f"{MAIN}sheets/*"):
            kind, target = targets.get(sheet.get(LINK), ("", ""))
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = target
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(sheet.attrib["name"])
        settings = {key: value for part in book for key, value in part.items()}
        self.from_1904 = settings.get("date1904") in ("1", "true")
        # A program that cannot calculate saves 0 for each formula, and asks Excel to do it.
        self.never_calculated = settings.get("fullCalcOnLoad") in ("1", "true")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # from zipfile, zlib, the XML parser or a value out of place
            raise InputError(f"{self.name}: the workbook is damaged: {error}") from None

    def _part(self, path: str) -> Element:
        return ElementTree.fromstring(self.archive.read(path))

    def _elements(self, path: str, tag: str) -> Iterator[Element]:
        with self.archive.open(path) as xml:
            for _, element in ElementTree.iterparse(xml):
                if element.tag == tag:
                    yield element
                    element.clear()

    @cached_property
    def _strings(self) -> list[str]:
        return [_string(item) for item in self._elements(self.paths["sharedStrings"], f"{MAIN}si")]

    @cached_property
    def _number_formats(self) -> dict[str, tuple[str, bool, str]]:
        """By style: its format without literal text, whether it shows a date, and its unit."""
        styles = self._part(self.paths["styles"])
        codes = {str(key): code for key, code in self.formats.BUILTIN_FORMATS.items()}
        # These have no code of their own: they are the dates of East Asian locales.
        codes |= dict.fromkeys(map(str, [*range(27, 32), *range(34, 37), *range(50, 59)]), "y-m-d")
        for own in styles.iterfind(f"{MAIN}numFmts/*"):
            codes[own.attrib["numFmtId"]] = own.get("formatCode", "")
        used = [codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind(f"{MAIN}cellXfs/*")]
        return {
            str(style): (
                LITERALS.sub("", code).split(";")[0],
                self.formats.is_date_format(code),
                _unit(code),
            )
            for style, code in enumerate(used)
        }

    def grid(self, title: str, rows: int = DEEPEST) -> Grid:
        """The first ``rows`` rows of a sheet that hold anything."""
        name = f"{self.name}, sheet {title!r}"
        cells: list[Cell] = []
        filled: list[int] = []  # the cell that each of `cells` is
        starts, lines, size = [1], [], 0
        with self._reading(), progress.bar("reading", " rows") as advance:
            for line, row in self._rows(self.sheets[title], fill=rows == DEEPEST):
                advance(1)
                for column, cell in sorted(row.items()):
                    text = cell.text
                    length = len(text if text.isascii() else text.encode(errors="backslashreplace"))
                    size += length
                    if length > sizes.FIELD_BYTES:
                        raise InputError(
                            f"{name}, row {line}, column {column + 1}: the field is longer than"
                            f" the limit of {sizes.in_units(sizes.FIELD_BYTES)}"
                        )
                    cells.append(cell)
                    filled.append(starts[-1] + column)
                starts.append(filled[-1] + 1)
                lines.append(line)
                _check_limits(f"{name}, row {line}", line, starts[-1] - 1, size)
                if len(lines) == rows:
                    break
        packed, ends = pack([cell.text for cell in cells])
        # An empty cell ends where the last filled one did.
        bounds = np.repeat(ends[1:], np.diff([-1, *filled, starts[-1]]))

        def by_cell(part: int, kind: type) -> Any:
            if not any(values := [cell[part] for cell in cells]):
                return None
            whole: Any = np.full(starts[-1], "" if kind is object else False, kind)
            whole[filled] = values
            return whole

        marks = by_cell(1, bool), by_cell(2, object), by_cell(3, bool)
        starts_and_lines = np.array(starts, np.int32), np.array(lines, np.int32)
        return Grid(name, packed, bounds, *starts_and_lines, "", *marks)

    def _rows(self, path: str, fill: bool) -> Iterator[tuple[int, dict[int, Cell]]]:
        """The rows that show anything. ``fill`` repeats a merged cell down its rows."""
        merged = self._merged_rows(path) if fill else {}
        running: dict[int, tuple[int, Cell]] = {}  # by column: last row, and the cell
        line = 0
        for element in self._elements(path, f"{MAIN}row"):
            line = int(float(element.get("r", line + 1)))
            row: dict[int, Cell] = {}
            column = -1
            for cell in element.iterfind(f"{MAIN}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = self.utils.column_index_from_string(letters) - 1 if letters else column + 1
                if (shown := self._shown(cell)).text:
                    row[column] = shown
            running = {column: run for column, run in running.items() if run[0] >= line}
            for at, last in merged.get(line, ()):
                if at in row:
                    running[at] = last, row[at]._replace(merged=row[at].is_number)
            if row:
                yield line, row | {column: shown for column, (_, shown) in running.items()}

    def _merged_rows(self, path: str) -> dict[int, list[tuple[int, int]]]:
        """By first row, the column and last row of each merged cell."""
        found, tail = set(), b""
        with self.archive.open(path) as xml:  # They are listed after the rows.
            while chunk := xml.read(CHUNK):
                found.update(MERGED.findall(tail + chunk))
                tail = chunk[-64:]
        merged: dict[int, list[tuple[int, int]]] = {}
        for letters, first, last in found:
            column = self.utils.column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), []).append((column, int(last)))
        return merged

    def _shown(self, cell: Element) -> Cell:
        kind, value = cell.get("t", "n"), cell.findtext(f"{MAIN}v") or ""
        if kind == "inlineStr":
            return Cell("".join(map(_string, cell.iterfind(f"{MAIN}is"))))
        unsaved = (not value and kind == "n") or (self.never_calculated and value in ("0", ""))
        if unsaved and cell.find(f"{MAIN}f") is not None:
            return Cell(UNCALCULATED)
        if not value:
            return Cell("")
        if kind == "n":
            return self._number(value, cell.get("s", "0"))
        if kind == "s":
            return Cell(self._strings[int(value)])
        if kind == "b":
            return Cell("FALSE" if value in ("0", "false") else "TRUE")
        if kind == "d":
            return Cell(as_text(self.utils.datetime.from_ISO8601(value)))
        return Cell(_unescaped(value))

    def _number(self, value: str, style: str) -> Cell:
        """A number keeps every digit that is stored, and gains the zeros that are shown."""
        number = float(value)
        text = str(int(value)) if value.isdigit() else as_text(number)
        plain = "", False, ""
        code, is_date, unit = plain if style == "0" else self._number_formats.get(style, plain)
        if is_date:
            dates = self.utils.datetime
            epoch = dates.MAC_EPOCH if self.from_1904 else dates.WINDOWS_EPOCH
            try:
                return Cell(as_text(dates.from_excel(number, epoch)))
            except (OverflowError, ValueError):
                return Cell("#VALUE!")
        if "%" in code:
            return Cell(f"{100 * number:.15g}%")
        if text.isdigit() and not code.strip("0"):
            text = text.zfill(len(code))  # the code 7, shown as 007
        elif re.fullmatch(r"0+\.0+", code) and re.fullmatch(r"\d+\.\d+", text):
            text = text.ljust(text.index(".") + len(code) - code.index("."), "0")  # 2026.10
        return Cell(text, True, unit)


def _unit(code: str) -> str:
    """The text that a format adds to a number. After a comma, it only says how that is shown."""
    code = code.split(";")[0]
    shown = "".join("".join(parts) for parts in UNIT.findall(code)).strip(" -+()\xa0")
    return "" if re.search(r"[0#],+(?![0#,])", code) else shown


def _string(item: Element) -> str:
    """Plain or rich text, without the reading aids that Japanese Excel adds."""
    parts = [*item.iterfind(f"{MAIN}t"), *item.iterfind(f"{MAIN}r/{MAIN}t")]
    return _unescaped("".join(part.text or "" for part in parts))


def _unescaped(text: str) -> str:
    text = ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)
    return as_text(text.replace("\r\n", "\n").replace("\r", "\n"))


def _check_limits(place: str, line: int, cells: int, size: int) -> None:
    if not 0 < line <= LAST_ROW:
        raise InputError(f"{place}: is past the last row that a sheet can have")
    if cells > sizes.CELLS:
        raise InputError(f"{place}: the sheet has more than the limit of {sizes.CELLS:,} cells")
    if size > sizes.FILE_BYTES:
        raise too_large(place, "the sheet's text is")
