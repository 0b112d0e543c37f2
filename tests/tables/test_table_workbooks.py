"""A cell means what Excel shows, and text that is written stays text."""

import datetime
import io
import time
import zipfile

import pytest
from cli_support import (
    HEADER,
    PLAN,
    as_csv,
    as_workbook,
    in_scratch_folder,  # noqa: F401
    refused,
    rows_of,
    run,
    save,
    solved,
    with_sheet_xml,
)

from lcover._tables import writing

openpyxl = pytest.importorskip("openpyxl")
xlsxwriter = pytest.importorskip("xlsxwriter")
ROWS = rows_of(PLAN)


def written(fill, **options):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, options) as book:
        fill(book, book.add_worksheet())
    return saved.getvalue()


def with_parts(workbook, edit):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(name, source.read(name)))
    return saved.getvalue()


def test_a_formula_that_gives_0_is_trusted_only_once_calculated():
    def fill(book, sheet):
        sheet.write_row(0, 0, ROWS[0])
        sheet.write_row(1, 0, ["a", "", 2, 3, "=1-1"])

    assert "formula has no saved result" in refused("solve", written(fill))
    saved = with_parts(written(fill), lambda name, xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert solved("solve", saved)["cost"] == 6


def test_errors_and_formulas_do_no_harm_in_a_column_that_is_not_read():
    rows = [[*ROWS[0], "Remark"], *([*row, "=1/0"] for row in ROWS[1:3])]
    assert solved("solve", as_workbook(rows + [[*r, "#N/A"] for r in ROWS[3:]]))["cost"] == 25


def test_rich_text_escapes_and_the_1904_calendar():
    def fill(book, sheet):
        sheet.write(0, 0, "item")
        sheet.write(0, 1, datetime.date(2026, 3, 4), book.add_format({"num_format": "mmm-yy"}))
        sheet.write_rich_string(1, 0, "M8 ", book.add_format({"bold": True}), "bolt")
        sheet.write_column(2, 0, ["two\r\nlines", "_x000D_"])
        sheet.write_column(1, 1, [1, 0, 2], book.add_format({"num_format": '0" %";;"-"'}))

    result = solved("lots", written(fill, date_1904=True), "--setup", 1, "--holding", 1)
    assert result["periods"] == ["2026-03-04"]
    orders = {item["item"]: item["orders"] for item in result["items"]}
    assert orders == {"M8 bolt": [1], "two\nlines": [0], "_x000D_": [2]}


def test_a_part_that_is_not_needed_may_be_broken():
    def edit(name, xml):
        if name.startswith(("docProps", "xl/theme")):
            return b"<broken"
        odd = b'</sheetData><autoFilter ref="?"><x/></autoFilter><pageSetup scale="wide"/>'
        return xml.replace(b"</sheetData>", odd).replace(b"<fill>", b'<fill odd="1"><x/>')

    assert solved("solve", with_parts(as_workbook(ROWS), edit))["cost"] == 25
    cut = with_sheet_xml(as_workbook(ROWS), lambda xml: xml[:-200])
    assert "damaged" in refused("solve", cut)


def test_strict_ooxml_is_named():
    main = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"purl.oclc.org/ooxml/spreadsheetml/main"
    content = with_parts(as_workbook(ROWS), lambda name, xml: xml.replace(main, strict))
    assert "Strict OOXML" in refused("solve", content)


@pytest.mark.parametrize(
    ("rows", "cause"), [([2**20], "row 1048576, column 1"), (range(9, 7000), "100,000,000 cells")]
)
def test_cells_at_the_far_edge_are_refused_quickly(rows, cause):
    far = "".join(f'<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>' for row in rows).encode()
    end = b"</sheetData>"
    content = with_sheet_xml(as_workbook(ROWS), lambda xml: xml.replace(end, far + end))
    started = time.process_time()
    assert cause in refused("solve", content)
    assert time.process_time() - started < 3


NAMES = ["=1+1", "+44", "@x", "#REF", "007", "1e3", "TRUE", "2026-01", "a\x1bb", "_x0041_", "東"]


def test_a_plan_in_a_workbook_keeps_text_as_text():
    content = HEADER + as_csv([name, "", 2, 0.5, 1] for name in NAMES)
    assert run("solve", save(content), "-o", "plan.XLSX").code == 0
    with open("plan.XLSX", "rb") as file:
        header, *rows = openpyxl.load_workbook(file).active.iter_rows()
    assert [cell.value for cell in header] == [
        "name",
        "supply",
        "cost",
        "share",
        "marginal",
        "total",
    ]
    assert {row[0].data_type for row in rows} == {"s"}
    assert {(row[1].value, row[2].value) for row in rows} == {(2, 2)}
    flags = ("--column", "u=name", "--column", "v=supply", "--ignore", "cost", "-k", 99)
    with open("plan.XLSX", "rb") as file:
        assert set(solved("sources", file.read(), *flags)["supply"]) == {*NAMES, "2"}


def test_a_plan_too_long_for_a_sheet_is_refused(monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 5)
    assert "6 rows, and a sheet's limit is 5" in refused("solve", PLAN, "-o", "plan.xlsx")
