"""The compiled readers, each against a plain twin."""

import csv
import io
import math
import re
from decimal import Decimal

import numpy as np
import pytest
from cli_support import as_csv, rows_of
from hypothesis import given
from hypothesis import strategies as st

from lcover._cli.answer import SHOWN_ROWS, largest
from lcover._tables import _rows
from lcover._tables.cells._digits import Spelling, parse
from lcover._tables.cells._split import Fault, split
from lcover._tables.cells._texts import decode
from lcover._tables.cells.delimited import split_text
from lcover._tables.cells.grid import pack
from lcover._tables.cells.ranking import rank
from lcover._tables.columns.naming import first_repeat

BLANKS = " \t\n\v\f\r\0\x1a\xa0\u3000\u200b\ufeff"


def every_cell(texts):
    return *pack(texts), np.arange(1, len(texts) + 1, dtype=np.int32)


def rows_and_lines(text, delimiter):
    grid, fault = split_text(text.encode(), "f", ord(delimiter))
    assert fault is None
    return [(int(grid.lines[row]), grid.row(row)) for row in range(len(grid))]


@given(
    st.lists(
        st.lists(st.text('a1,;\t"\n é東à\xa0\u3000\u200b', max_size=5), max_size=4), max_size=6
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_split_agrees_with_the_csv_module(rows, delimiter, ending, quoting, last_ending):
    lines = [as_csv([row], delimiter=delimiter, quoting=quoting)[:-1] for row in rows]
    text = ending.join(lines) + ending * last_ending
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    expected, line = [], 1
    for row in reader:
        if any(cells := [cell.strip(BLANKS) for cell in row]):
            expected.append((line, cells))
        line = reader.line_num + 1
    assert rows_and_lines(text, delimiter) == expected


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ('a, "b,c" ,d', ["a", "b,c", "d"]),
        ('5" pipe,x', ['5" pipe', "x"]),
        ('"Big" store,x', ['"Big" store', "x"]),
        ('"two\r\nlines",x', ["two\nlines", "x"]),
        ("a\0\0,b\x1a", ["a", "b"]),
    ],
)
def test_split_reads_fields_typed_by_hand(text, cells):
    assert rows_and_lines(text, ",") == [(1, cells)]


@given(st.lists(st.sampled_from([*b'a,"\r\n \0\xc2\xa0\xe3\x80']), max_size=30), st.integers(0, 9))
def test_split_stays_within_its_limits_on_any_bytes(data, limit):
    text, bounds, starts, lines, *_ = split(bytes(data), ord(","), limit, limit, limit)
    assert len(text) == bounds[-1] <= len(data)
    assert len(bounds) - 2 == starts[-1] - 1 <= limit
    assert all(0 <= size <= limit for size in np.diff(bounds))
    assert (np.diff(lines) > 0).all()


@pytest.mark.parametrize(
    ("data", "found"),
    [
        (b'a\nb,"c\nd', (Fault.OPEN_QUOTE, 2, 1)),
        (b'"a,\n"b"', (Fault.OPEN_QUOTE, 1, 0)),
        (b"a\n123456789", (Fault.LONG_FIELD, 2, 0)),
        (b"a,b,c\nd,e,f", (Fault.MANY_CELLS, 2, 2)),
    ],
)
def test_split_places_a_fault(data, found):
    assert split(data, ord(","), 99, 5, 8)[4:] == found


def plain_reading(text, mark):
    other = re.escape("," if mark == "." else ".")
    fraction = rf"({re.escape(mark)}\d*)?"
    grouped = [rf"[1-9]\d{{0,2}}({separator}\d{{3}})+" for separator in (other, " ", "'")]
    grouped += [r"[1-9]\d?(,\d\d)+,\d{3}"] * (mark == ".")
    bare = rf"(\d+{fraction}|{re.escape(mark)}\d+)([eE][-+]?\d+)?"
    if re.fullmatch(rf"[-+]?({bare}|({'|'.join(grouped)}){fraction})", text):
        return float(re.sub(f"{other}|[ ']", "", text).replace(mark, "."))
    return None


PIECES = ["0", "1", "23", "456", "000", ".", ",", ",789", ".125", " 500", "'250", ",12", "-", "e"]


@given(
    st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map("".join), min_size=20)
)
def test_parse_agrees_with_regular_expressions(texts):
    for text, value, spelling in zip(texts, *parse(*every_cell(texts)), strict=True):
        pointed, commaed = plain_reading(text, "."), plain_reading(text, ",")
        readings = [reading for reading in (pointed, commaed) if reading is not None]
        if not readings or math.isinf(readings[0]):
            assert spelling == Spelling.OTHER, text
        elif len(readings) == 1:
            expected = Spelling.DECIMAL_COMMA if pointed is None else Spelling.DECIMAL_POINT
            assert (value, spelling) == (readings[0], expected), text
        elif pointed == commaed:
            assert (value, spelling) == (pointed, Spelling.PLAIN), text
        else:
            assert spelling == (Spelling.EITHER_POINT if "." in text else Spelling.EITHER_COMMA)
            assert [value / 1000, value] == sorted(readings, key=abs), text


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)), st.integers(4, 30))
def test_parse_rounds_as_python_does(values, digits):
    texts = [f"{value:.{digits}{style}}" for value in values for style in "ef"]
    assert parse(*every_cell(texts))[0].tolist() == [float(text) for text in texts]


def test_parse_rounds_long_numbers_near_halfway():
    rng = np.random.default_rng(0)
    values = 10 ** rng.uniform(0, 17, 20_000)
    halfway = [Decimal(value) + Decimal(math.ulp(value)) / 2 for value in values.tolist()]
    texts = [f"{+number:.{digits}g}" for number in halfway for digits in (16, 17, 18, 19)]
    texts = [f"{Decimal(text):f}" for text in texts]
    assert parse(*every_cell(texts))[0].tolist() == [float(text) for text in texts]


@given(st.lists(st.floats(allow_nan=False) | st.floats(1e-5, 1e16), min_size=1))
def test_numbers_are_written_to_fifteen_digits(values):
    short = [float(f"{value:.15g}") + 0.0 for value in values]
    lines = _rows.join([np.array(values), np.array(short)], 0, len(values)).decode().splitlines()
    for line, value, rounded in zip(lines, values, short, strict=True):
        written, written_short = line.split(",")
        assert math.isclose(float(written), value, rel_tol=6e-15)
        assert written_short == f"{rounded:.{15 if abs(rounded) < 1e15 else 17}g}"


@given(st.lists(st.text("a'\"=+-@,;\t\n\uff1d\uff21é", min_size=1, max_size=4), min_size=1))
def test_names_are_written_as_the_csv_module_reads_them(names):
    written = _rows.join([every_cell(names), np.ones(len(names))], 0, len(names)).decode()
    guarded = ["'" * name.lstrip("'").startswith(tuple("=+-@\uff1d")) + name for name in names]
    assert rows_of(written) == [[name, "1"] for name in guarded]


@given(st.integers(0, 2**32), st.sampled_from([0, 1, 2, 10, 48, 49, 400, 1500]))
def test_rank_agrees_with_sorting(seed, count):
    rng = np.random.default_rng(seed)
    pieces = ["", "a", "b", "\0", "é", "1234567", "12345678901234", "z" * 9]
    texts = ["".join(pieces[at] for at in rng.integers(0, 8, 3)) for _ in range(count)]
    distinct = sorted(set(texts), key=lambda text: (len(text.encode()), text))
    ranks, firsts = rank(*every_cell(texts))
    assert ranks.tolist() == [distinct.index(text) for text in texts]
    assert firsts.tolist() == [texts.index(text) for text in distinct]
    assert decode(*every_cell(texts)) == texts


@given(st.lists(st.integers(0, 9), min_size=1, max_size=30))
def test_array_shortcuts_agree_with_loops(keys):
    repeats = [(at, keys.index(key)) for at, key in enumerate(keys) if keys.index(key) != at]
    assert first_repeat(np.array(keys)) == (repeats[0] if repeats else None)
    by_size = sorted(range(len(keys)), key=lambda at: -keys[at])
    assert largest(np.array(keys, float)).tolist() == by_size[:SHOWN_ROWS]


def test_kernels_answer_ctrl_c(assert_interruptible):
    text, bounds = pack(["x" * 60_000, "1" * 300])
    assert_interruptible(lambda: parse(text, bounds, np.full(2 * 10**7, 2, np.int32)))
    blank_lines = b"\n" * 400_000_000
    assert_interruptible(lambda: split(blank_lines, ord(","), 1, 2**31, 9))
