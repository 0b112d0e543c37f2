"""Periods keep their true order."""

import datetime
import random

import pytest
from cli_support import as_csv, as_workbook, in_scratch_folder, refused, solved  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

from lcover._base.periods import readings
from lcover._tables.forecasts.periods import PeriodError, Timeline

COSTS = ("--setup", 10, "--holding", 1)
IN_ORDER = [
    "1|2|10|11",
    "-1|0|1|2",
    "0.5|1|1.5|10",
    "999|1,000|1,001",
    "2025|2026|2027",
    "46023|46030|46037",
    "202511|202512|202601",
    "202551|202552|202601",
    "20251231|20260101|20260102",
    "P1|P2|P10",
    "Period 9|period 10|PERIOD 11",
    "t1|t2|t10",
    "Week 9|Week 10|Week 11",
    "W51|W52|W1|W2",
    "第9週|第10週|第11週",
    "2025-W52|2026-W01|2026-W02",
    "2026-W52|2026-W53|2027-W01",
    "KW 52/2025|KW 1/2026|KW 2/2026",
    "Q4 2025|Q1 2026|Q2 2026",
    "2025Q4|2026Q1|2026Q2",
    "4Q25|1Q26|2Q26",
    "FY25 Q4|FY26 Q1|FY26 Q2",
    "H2 2025|H1 2026|H2 2026",
    "P12 2025|P13 2025|P1 2026",
    "2025-11|2025-12|2026-01",
    "2026.1|2026.2|2026.10",
    "2025M12|2026M01|2026M02",
    "11/2025|12/2025|1/2026",
    "11.2025|12.2025|01.2026",
    "11/25|12/25|01/26",
    "Nov-25|Dec-25|Jan-26",
    "Nov '25|Dec '25|Jan '26",
    "November 2025|December 2025|January 2026",
    "Okt 2025|Dez 2025|März 2026",
    "déc. 2025|janv. 2026|févr. 2026",
    "2025年12月|2026年1月|2026年10月",
    "Jan|Feb|Mar|Apr",
    "Nov|Dec|Jan|Feb",
    "9月|10月|11月",
    "Mon|Tue|Wed|Thu|Fri",
    "Jan 12|Jan 19|Jan 26|Feb 02",
    "22-Dec|29-Dec|5-Jan|12-Jan",
    "22.01.|29.01.|05.02.",
    "15.01|29.01|12.02",
    "Demand Dec 2025|Demand Jan 2026|Demand Feb 2026",
    "1/22|1/29|2/5",
    "2025-12-31|2026-01-02|2026-02-01",
    "2025/12/31|2026/1/2|2026/2/1",
    "31/12/2025|02/01/2026|01/02/2026",
    "12/31/2025|1/2/2026|2/1/2026",
    "01.12.2025|02.01.2026|01.02.2026",
    "15/01/26|22/01/26|05/02/26",
    "26/01/05|26/01/12|26/02/02",
    "31 Dec 2025|2 Jan 2026|1 Feb 2026",
    "31-Dec-25|02-Jan-26|01-Feb-26",
    "Dec 31, 2025|Jan 2nd, 2026|Sunday, February 1, 2026",
    "2025年12月31日|2026年1月2日|2026年2月1日",
    "2026-01-05 09:00|2026-01-05 10:00|2026-01-05T11:00:00",
    "1/13/2026 12:30 AM|1/13/2026 11:00 AM|1/13/2026 1:00 PM",
    "2026-10-25T02:30:00+02:00|2026-10-25T02:00:00+01:00|2026-10-25T01:30:00Z",
    "01/01/2026|01/02/2026|01/03/2026",
]


def wide(labels):
    return as_csv([["item", *labels], ["bolt", *range(1, len(labels) + 1)]])


def long(labels):
    return as_csv([["item", "period", "demand"], *(["bolt", label, 5] for label in labels)])


@pytest.mark.parametrize("form", [wide, long])
@pytest.mark.parametrize("spelled", IN_ORDER)
def test_periods_are_put_in_order(spelled, form):
    labels = spelled.split("|")
    for listed in (labels, labels[::-1], [labels[1], labels[0], *labels[2:]]):
        assert solved("lots", form(listed), *COSTS)["periods"] == labels


@given(
    st.lists(
        st.dates(datetime.date(2024, 1, 1), datetime.date(2027, 1, 1)), min_size=2, unique=True
    ),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%m/%d/%y"]
    ),
)
def test_dates_are_ordered_as_the_dates_are_or_refused(dates, spelling):
    labels = [date.strftime(spelling) for date in dates]
    expected = [sorted(dates).index(date) for date in dates]
    order = "mdy" if spelling.startswith("%m") else "dmy"
    assert Timeline(labels, False, order).ranks().tolist() == expected
    try:
        assert Timeline(labels, False).ranks().tolist() == expected
    except PeriodError as error:
        assert "/" in spelling and f"--date-order {order}" in str(error)


@given(
    st.lists(st.text("0129/.-:, wqJanT年月²٣", max_size=12), min_size=1, max_size=3, unique=True)
)
def test_any_labels_are_ordered_or_refused(labels):
    try:
        assert len(Timeline(labels, True).ranks()) == len(labels)
    except PeriodError as error:
        assert repr(labels[error.position]) in str(error)


@pytest.mark.parametrize("form", [wide, long])
def test_ambiguous_dates_name_their_flag(form):
    labels = ["03/04/2026", "04/03/2026", "05/03/2026"]
    message = refused("lots", form(labels), *COSTS)
    assert "'03/04/2026' is ambiguous" in message
    assert "--date-order dmy or --date-order mdy" in message
    assert solved("lots", form(labels), *COSTS, "--date-order", "mdy")["periods"] == labels
    day_first = solved("lots", form(labels), *COSTS, "--date-order", "dmy")
    assert day_first["periods"] == [*labels[1:], labels[0]]


def test_ambiguous_dates_in_one_order_get_a_note():
    content = long(["01/02/2026", "01/03/2026"])
    assert "'01/02/2026' is ambiguous" in solved("lots", content, *COSTS)["notes"][0]
    assert solved("lots", content, *COSTS, "--date-order", "dmy")["notes"] == []


def test_a_date_that_contradicts_the_flag_is_refused():
    message = refused("lots", long(["1/2/2026", "31/1/2026"]), *COSTS, "--date-order", "mdy")
    assert "line 3, column 2" in message and "'31/1/2026'" in message


def test_a_financial_year_keeps_its_start():
    months = [datetime.date(2026, (3 + at) % 12 + 1, 1).strftime("%b") for at in range(12)]
    for form in (wide, long):
        assert solved("lots", form(months), *COSTS)["periods"] == months
    assert solved("lots", wide(months), *COSTS, "--period-order", "sorted")["periods"][0] == "Jan"


@pytest.mark.parametrize(
    "content",
    [
        long(["Q3", "Q4", "Q1", "Q2"]),
        wide(["51", "52", "1", "2"]),
        long(["spring", "autumn"]),
        wide(["spring", "autumn"]),
        long(["2026-01", "later"]),
    ],
)
def test_an_order_that_cannot_be_told_names_its_flag(content):
    assert "--period-order file" in refused("lots", content, *COSTS)
    periods = solved("lots", content, *COSTS, "--period-order", "file")["periods"]
    assert len(periods) > 1 and periods == sorted(periods, key=lambda p: content.index(f",{p}"))


def test_year_and_month_may_be_two_columns():
    rows = [[2026, 1, 3], [2025, 12, 2], [2026, 12, 4], [2025, 1, 1]]
    random.Random(0).shuffle(rows)
    result = solved(
        "lots", as_csv([["Year", "Month", "Demand"], *rows]), "--setup", 0, "--holding", 1
    )
    assert result["periods"] == ["2025-1", "2025-12", "2026-1", "2026-12"]
    assert result["items"][0]["orders"] == [1, 2, 3, 4]


def test_two_spellings_of_a_date_are_one_period():
    content = "item,period,demand\na,2026-01-05,1\nb,5 Jan 2026,2\nb,12 Jan 2026,2\n"
    assert solved("lots", content, *COSTS)["periods"] == ["2026-01-05", "12 Jan 2026"]
    assert "repeated" in refused("lots", wide(["2026-01-05", "5 Jan 2026"]), *COSTS)


def test_dates_in_a_workbook():
    days = [datetime.date(2026, 4, 3), datetime.date(2026, 3, 4)]
    result = solved("lots", as_workbook([["item", *days], ["bolt", 1, 2]]), *COSTS)
    assert result["periods"] == ["2026-03-04", "2026-04-03"]


def test_a_gap_is_pointed_out():
    assert "'2' to '9'" in solved("lots", long([1, 2, 9]), *COSTS)["notes"][0]
    assert solved("lots", long(["2026-01-31", "2026-02-28", "2026-03-31"]), *COSTS)["notes"] == []


@pytest.mark.parametrize("label", ["31/02/2026", "2026-13-01", "Description", "Total", ""])
def test_what_is_no_period(label):
    assert readings(label) == {}
