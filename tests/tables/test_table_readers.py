"""The readers in Python: the command's rules, on files and on frames."""

import datetime
import doctest
import io
import pickle
import warnings

import numpy as np
import pytest
from cli_support import EXAMPLES, PLAN, as_csv, as_workbook, rows_of
from hypothesis import example, given
from hypothesis import strategies as st

import lcover

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings("error::lcover.LcoverWarning")

SOURCES = {
    "path": lambda path: path,
    "text": lambda path: io.StringIO(path.read_text()),
    "bytes": lambda path: io.BytesIO(path.read_bytes()),
    "pandas": pd.read_csv,
    "pandas with NA": lambda path: pd.read_csv(path).convert_dtypes(),
    "pandas with an index": lambda path: pd.read_csv(path, index_col=0),
    "pandas, shuffled": lambda path: pd.read_csv(path).sample(frac=1, random_state=0),
    "polars": lambda path: pl.read_csv(path, try_parse_dates=True),
    "lazy polars": pl.scan_csv,
    "arrow": lambda path: pl.read_csv(path).to_arrow(),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_files_answer(kind):
    def source(name):
        return SOURCES[kind](EXAMPLES / name)

    supply = {"Glasgow": 800, "London": 300, "Bristol": 220, "Leeds": 180}
    assert lcover.read_hierarchy(source("plan.csv")).solve().to_dict() == supply
    links = rows_of((EXAMPLES / "edges.csv").read_text())[1:]
    u, v, capacity = zip(*links, strict=True)
    direct = lcover.Network.from_edges(u, v, list(map(int, capacity)))
    read = lcover.read_network(source("edges.csv"))
    assert lcover.augment(read, 4).cost == lcover.augment(direct, 4).cost
    for name, item, expected in [
        ("demand.csv", "Hinges", lcover.lot_size([90, 120, 0, 70, 150, 60], 80, 0.4)),
        ("demand_long.csv", "Pigment", lcover.lot_size([0, 0, 5, 12], [30, 20, 40, 40], 1, 2.5)),
    ]:
        forecast = lcover.read_forecast(source(name))
        assert forecast.solve().cost[forecast.items.index(item)] == expected.cost


def test_what_was_read_can_be_passed_on_and_pickled():
    read = pickle.loads(pickle.dumps(lcover.read_hierarchy(io.StringIO(PLAN))))
    assert (read.family.elements, read.limits) == (("a", "b", "c"), None)
    assert lcover.verify(read.family, read.demand, read.cost, read.solve())
    assert read.solve(demand={"east": 1}).to_dict() == {"c": 1}
    forecast = pickle.loads(pickle.dumps(lcover.read_forecast(EXAMPLES / "demand.csv")))
    direct = lcover.lot_size(forecast.demand, forecast.setup, forecast.holding, forecast.unit)
    assert direct.cost.tolist() == forecast.solve().cost.tolist()


def test_an_option_fills_gaps_and_an_argument_replaces():
    text = "item,setup,1\na,3,5\nb,,5\n"
    forecast = lcover.read_forecast(io.StringIO(text.replace(",,", ",4,")))
    with pytest.raises(lcover.LcoverError, match="no holding cost"):
        forecast.solve()
    assert forecast.solve(holding=1, setup={"a": 7, "b": 8}).cost.tolist() == [7, 8]
    with pytest.warns(lcover.LcoverWarning, match="applies only where"):
        filled = lcover.read_forecast(io.StringIO(text), setup=9, holding=1, unit=2)
    assert filled.solve().cost.tolist() == [13, 19]


def test_frames_of_dates_are_read_whichever_way_round():
    dates = pd.to_datetime(["2026-03-01", "2026-01-01", "2026-02-01"])
    across = pd.DataFrame({1001: [3, 1, 2], 1002: [6, 4, 5]}, index=dates)
    long = across.rename_axis(index="date", columns="sku").stack().rename("qty")
    by_month = across.to_period("M")
    for frame in (across, across.T.rename_axis("sku"), long, long.reset_index(), by_month):
        forecast = lcover.read_forecast(frame)
        assert forecast.items == ("1001", "1002")
        assert forecast.demand.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_a_frames_numbers_are_exact_and_its_float_ids_match():
    frame = pd.DataFrame(
        {
            "id": [1, 2],
            "parent_id": [np.nan, 1],
            "demand": [1.234, 0],
            "unit_cost": [None, 0.1 + 0.2],
        }
    )
    solution = lcover.read_hierarchy(frame).solve()
    assert (solution.to_dict(), solution.cost) == ({"2": 1.234}, 1.234 * (0.1 + 0.2))


def test_notes_are_warnings_at_the_callers_line_and_flags_are_keywords():
    frame = pl.DataFrame({"u": [1], "v": [2], "weight": [3]})
    with pytest.warns(lcover.LcoverWarning, match=r"in Python: columns=") as caught:
        lcover.read_network(frame)
    assert caught[0].filename == __file__
    with pytest.raises(lcover.LcoverError, match="strict=True"):
        lcover.read_network(frame, strict=True)
    assert lcover.connectivity(lcover.read_network(frame, columns={"capacity": "weight"})) == 3
    with pytest.raises(lcover.LcoverError, match=r"the frame, row 1, column 2 \('v'\)"):
        lcover.read_network(pa.table({"u": [1, 2], "v": [2, None]}))


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ([1, 2], {}, "not from list"),
        ("absent\0.csv", {}, "cannot be read"),
        (pd.DataFrame(), {}, "is empty"),
        (pd.DataFrame(columns=["item", "Jan"]), {}, "no rows"),
        ("x", {"decimal": ","}, "'point' or 'comma'"),
        ("x", {"encoding": "hex"}, "not an encoding"),
        ("x", {"columns": ["item"]}, "must map each role"),
        ("x", {"setup": -1}, "0 or more"),
        ("x", {"date_order": "ydm"}, "'dmy' or"),
    ],
)
def test_bad_arguments_are_named(source, options, cause):
    with pytest.raises(lcover.LcoverError, match=cause):
        lcover.read_forecast(source, **options)


def test_the_examples_in_the_docstrings():
    runner = doctest.DocTestRunner()
    for name in lcover._tables.__all__:
        for test in doctest.DocTestFinder().find(getattr(lcover, name), name):
            runner.run(test)
    assert (runner.tries > 20, runner.failures) == (True, 0)


READERS = [
    (lcover.read_hierarchy, {}),
    (lcover.read_hierarchy, {"levels": ["site", "item"]}),
    (lcover.read_hierarchy, {"no_header": True}),
    (lcover.read_network, {}),
    (lcover.read_network, {"no_header": True, "merge_reverse": True}),
    (lcover.read_forecast, {}),
    (lcover.read_forecast, {"fill_gaps": True}),
    (lcover.read_forecast, {"no_header": True, "period_order": "file"}),
    (lcover.read_forecast, {"columns": {"item": ["item", "site"]}}),
]


def assert_read_or_refused(source):
    for read, options in READERS:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", lcover.LcoverWarning)
            try:
                result = read(source(), **options)
            except lcover.LcoverError as error:
                assert str(error).startswith(("the f", "--column"))
            else:
                assert repr(result).startswith(("<Hierarchy", "<Network", "<Forecast"))


STARTS = [b"", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"<graphml>", b"graph [", b"u v\n", b"#"]


@given(st.sampled_from(STARTS), st.binary() | st.text('uv1a,;\t"#% \n\r\0é').map(str.encode))
def test_any_bytes_are_read_or_refused(start, rest):
    assert_read_or_refused(lambda: io.BytesIO(start + rest))


HEADERS = [
    "name parent demand unit_cost",
    "id name parent_id demand fixed_cost",
    "site item demand unit_cost",
    "u v",
    "item period demand",
    "item Jan Mar",
    "date a",
]
EXTRAS = "capacity status oneway site Total year stock lead_time receipts overdue setup x 1 ceiling"
CELLS = [None, 0, 1, 1, 2, 2.0, -1, 1e308, np.inf, True, "a", "b", "NULL", "Total", "a Total", "-"]
CELLS += ["#N/A", "Jan", "2026-01", "1,5", "no", datetime.date(1, 1, 1), datetime.date(2026, 1, 31)]


@st.composite
def tables(draw):
    header = draw(st.sampled_from(HEADERS)).split()
    header += draw(st.lists(st.sampled_from([*EXTRAS.split(), ""]), max_size=2))
    cell = st.sampled_from([None, 1, 2, 3]) | st.integers(1, 4) | st.sampled_from(CELLS)
    return header, draw(st.lists(st.tuples(*[cell] * len(header)), max_size=4))


@given(tables())
@example((["item", "1", "2"], [["a", 1e308, 1e308]]))
def test_any_table_is_read_or_refused(table):
    header, rows = table
    assert_read_or_refused(lambda: io.StringIO(as_csv([header, *rows])))
    assert_read_or_refused(lambda: pd.DataFrame(rows, columns=header, dtype=object))


@given(st.integers(0, 6000), st.binary(max_size=3))
def test_any_damage_to_a_workbook_is_read_or_refused(at, damage):
    content = as_workbook(rows_of(PLAN))
    at %= len(content)
    assert_read_or_refused(lambda: io.BytesIO(content[:at] + damage + content[at + 2 :]))
