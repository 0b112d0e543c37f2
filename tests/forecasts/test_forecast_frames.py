"""`lot_size` and `read_forecast` take the same frames, numbers and dates to mean the same."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lcover import LcoverError, LcoverWarning, lot_size, read_forecast

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "spelled",
    [
        "Mär|Okt|Dez",
        "janv.|avril|août",
        "Okt 2025|Dez 2025|März 2026",
        "KW 9|KW 10|KW 11",
        "Q4 2025|Q1 2026|Q2 2026",
        "31 Dec 2025|2 Jan 2026|1 Feb 2026",
        "2025年12月|2026年1月|2026年10月",
        "Nov-25|Dec-25|Jan-26",
        "2026-10-25T02:30:00+02:00|2026-10-25T02:00:00+01:00|2026-10-25T01:30:00Z",
    ],
)
def test_lot_size_objects_to_the_periods_that_the_reader_would_sort(spelled):
    first, second, third = spelled.split("|")
    assert lot_size(pd.Series(1, [first, second, third]), 9, 1).cost == 12
    with pytest.raises((LcoverError, LcoverWarning), match="sort the periods"):
        lot_size(pd.Series(1, [first, third, second]), 9, 1)


def by_library(times, demand):
    frame = pd.DataFrame({"date": times, "demand": demand})
    text = io.StringIO(frame.to_csv(index=False))
    series = pd.Series(demand, times)
    return [series, series.to_frame("nut").T, pl.from_pandas(frame), pa.table(frame), text]


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Los_Angeles", "UTC", None])
def test_midnight_keeps_its_zone_among_other_times(zone):
    times = pd.date_range("2026-01-01", periods=6, freq="6h", tz=zone)
    for source in by_library(times, [1, 50, 2, 3, 60, 4]):
        assert read_forecast(source).solve(setup=10, holding=1).cost.tolist() == [42]


@pytest.mark.parametrize("step", ["MS", "D", "W"])
def test_summer_time_leaves_days_whole(step):
    times = pd.date_range("2026-03-28", periods=9, freq=step, tz="Europe/Berlin").delete(2)
    *frames, text = by_library(times, range(8))
    for frame in frames:
        assert read_forecast(frame, fill_gaps=True).periods[3] == str(times[2].date())
    assert read_forecast(text, fill_gaps=True).demand.tolist() == [[0, 1, 0, 2, 3, 4, 5, 6, 7]]


def test_a_time_with_no_zone_among_zoned_ones_is_refused():
    text = "date,demand\n2026-01-01,1\n2026-01-01 06:00:00+09:00,50\n"
    with pytest.raises(LcoverError, match=r"line 2.*has no time zone"):
        read_forecast(io.StringIO(text))


NARROW = np.float32([1.1, 0.7])
COLUMNS = {"jan": NARROW[:1], "feb": NARROW[1:]}
NARROW_FRAMES = [
    *(
        pd.DataFrame(COLUMNS, ["nut"]).astype(dtype)
        for dtype in ("float32", "Float32", "float[pyarrow]", "category", "Sparse[float32]")
    ),
    pd.DataFrame({"jan": NARROW[:1], "feb": [0.7]}, ["nut"]),
    pd.DataFrame({"jan": np.float16([1.1]), "feb": [0.7]}, ["nut"]),
    *(table({"sku": ["nut"], **COLUMNS}) for table in (pl.DataFrame, pa.table, pa.record_batch)),
]


@pytest.mark.parametrize(
    "demand",
    [
        NARROW,
        NARROW.astype(">f4"),
        np.float16([1.1, 0.7]),
        [NARROW[0], 0.7],
        [NARROW, [1.1, 0.7]],
        np.array([NARROW[0], 0.7], object),
        {"jan": NARROW[0], "feb": 0.7},
        pd.Series(NARROW),
        pd.Series(NARROW, dtype="Float32"),
        pl.Series(NARROW),
        pa.array(NARROW),
        *NARROW_FRAMES,
    ],
)
@pytest.mark.parametrize("pack", [0.1, np.float32(0.1)])
def test_narrow_floats_are_the_decimals_that_they_show(demand, pack):
    orders = np.asarray(lot_size(demand, 0, 1, multiple=pack).orders)
    assert orders.ravel()[:2].tolist() == [1.1, 0.7]


@pytest.mark.parametrize("frame", NARROW_FRAMES)
def test_the_reader_widens_floats_likewise(frame):
    assert read_forecast(frame).demand.tolist() == [[1.1, 0.7]]


@given(st.integers(1, 10**6 - 1), st.integers(-12, 12), st.floats(0, 2.0**100, width=32))
def test_widening_finds_a_typed_decimal_and_never_another_float(digits, power, computed):
    typed = float(f"{digits}e{power}")
    widened = lot_size(np.float32([[typed], [computed]]), 0, 0).orders[:, 0]
    assert widened[0] == typed
    assert np.float32(widened[1]) == computed


def test_integers_of_128_bits():
    frame = pl.DataFrame({"sku": ["nut"], "jan": pl.Series([5], dtype=pl.Int128), "feb": [2]})
    assert lot_size(frame, 9, 1).cost.tolist() == [11]
    assert lot_size(frame["jan"], 9, 1).cost == 9
    assert read_forecast(frame).demand.tolist() == [[5, 2]]


def test_a_repeated_arrow_column_is_named():
    with pytest.raises(LcoverError, match="column 'feb' is repeated"):
        read_forecast(pa.table([["nut"], [2], [3]], ["sku", "feb", "feb"]))
