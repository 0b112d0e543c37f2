"""`lot_size` and `read_forecast` take the same frames, numbers and dates to mean the same."""

import io
import warnings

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
