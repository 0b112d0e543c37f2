"""Running the command in this process, on files that a test writes."""

import contextlib
import csv
import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from lcover._cli import main

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
HEADER = "name,parent,demand,unit_cost,fixed_cost\n"
PLAN = HEADER + "all,,9,,\nwest,all,3,,\neast,all,2,,\na,west,,1,10\nb,west,,3,1\nc,east,,2,4\n"


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") for _ in range(2))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    for stream in (out, err):
        stream.seek(0)
    return Run(code, out.read(), err.read())


def save(content, name="in.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def solved(command, content, *flags):
    """The JSON of a run that must succeed."""
    result = run(command, save(content), "--json", *flags)
    assert result.code == 0, result.err
    return json.loads(result.out)


def refused(command, content, *flags, code=2):
    """The message of a run that must fail."""
    result = run(command, save(content), *flags)
    assert (result.code, result.out) == (code, ""), result.err
    return result.err.splitlines()[-1]


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def as_workbook(sheets, edit=None):
    """The bytes of a workbook, from rows or from rows by sheet title."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    if edit:
        edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def with_sheet_xml(workbook, edit):
    """A workbook with its first sheet's XML edited, as another program would write it."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for member in source.namelist():
            data = source.read(member)
            if member.endswith("sheet1.xml"):
                data, before = edit(data), data
                assert data != before
            target.writestr(member, data)
    return saved.getvalue()
