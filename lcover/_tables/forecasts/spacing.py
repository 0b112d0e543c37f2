"""How long a period is, and what the periods between those of a file are called."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base.periods import DATE_ORDERS, MONTH_NAMES, WEEKDAY_NAMES, readings
from ..._base.types import Array, Floats
from ..columns.headings import time_unit

SERIAL_DAYS = (30_000, 70_000)  # a spreadsheet's numbers for the dates from 1982 to 2091
SERIAL_START = datetime.date(1899, 12, 30).toordinal()
MINUTES = 1440  # in a day
DAYS_IN = {"week": 7, "day": 1, "hour": 1 / 24} | {
    unit: 365 / count for unit, count in {"year": 1, "half": 2, "quarter": 4, "month": 12}.items()
}
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


@dataclass(frozen=True)
class Spacing:
    unit: str  # "day", "week" and so on, or "" if that is not known
    steps: Floats  # each time, in periods
    label: Callable[[int], str]  # of any step

    def days(self) -> float:
        """The length of every period, with a month as a twelfth of a year. NaN if they differ."""
        steps = set(np.diff(self.steps).tolist()) or {1}
        return DAYS_IN.get(self.unit, np.nan) * (steps.pop() if len(steps) == 1 else np.nan)

    def bounds(self) -> Floats:
        """The day on which each period starts, and that after the last. NaN with no year."""
        steps = [*self.steps, self.steps[-1] + np.diff(self.steps)[-1:].max(initial=1)]

        def day(step: float) -> float:
            found = readings(self.label(int(step)))
            if self.unit == "year" and "number" in found:
                found = readings(f"{step:.0f}-01")
            return float(np.fmax.reduce([np.nan, *map(first_day, found, found.values())]))

        days: Floats = np.array(list(map(day, steps)))
        months = DAYS_IN.get(self.unit, 0) > DAYS_IN["week"] and not np.isnan(days[0])
        if months and datetime.date.fromordinal(int(days[0]) + 1).day == 1:
            days = np.array([day(2 * steps[0] - steps[1]), *days[:-1]]) + 1  # named by their ends
        return days


def spacing(kind: str, times: Floats, unit: str) -> Spacing | None:
    """For times of one kind of reading, under a heading with that ``unit``. None if unclear."""
    if kind == "number" and SERIAL_DAYS[0] < times.min() <= times.max() < SERIAL_DAYS[1]:
        return _of_dates(times + SERIAL_START)
    if kind in DATE_ORDERS:
        return _of_dates(times)
    if (times % 1).any() or kind in ("dm", "md"):
        return None  # Without the year, February has no length.
    if kind == "fiscal period" and times.min() // 100 != times.max() // 100:
        return None
    if kind == "number" and 1990 <= times.min() <= times.max() <= 2100:
        unit = unit or "year"
    weeks = 53 if 53 in times else 52
    labels: dict[str, tuple[str, Callable[[int], str]]] = {
        "month": ("month", lambda at: f"{(at - 1) // 12}-{(at - 1) % 12 + 1:02}"),
        "quarter": ("quarter", lambda at: f"{(at - 1) // 4}-Q{(at - 1) % 4 + 1}"),
        "half": ("half", lambda at: f"{(at - 1) // 2}-H{(at - 1) % 2 + 1}"),
        "fiscal period": ("", lambda at: f"{at // 100}-P{at % 100}"),
        "week": ("week", lambda at: f"{datetime.date.fromordinal(7 * at + 1):%G-W%V}"),
        "month name": ("month", lambda at: MONTH_NAMES[(at - 1) % 12][:3].title()),
        "weekday": ("day", lambda at: WEEKDAY_NAMES[(at - 1) % 7][:3].title()),
        "quarter name": ("quarter", lambda at: f"Q{(at - 1) % 4 + 1}"),
        "week number": ("week", lambda at: f"W{(at - 1) % weeks + 1}"),
        "number": (unit, str),
    }
    unit, label = labels.get(kind, (time_unit(kind), lambda at: kind.replace("#", str(at))))
    return Spacing(unit, times, label)


def first_day(kind: str, time: float) -> float:
    """The ordinal of the day on which a time of one kind of reading starts. NaN with no year."""
    if kind in DATE_ORDERS:
        return time
    if kind == "number" and SERIAL_DAYS[0] < time < SERIAL_DAYS[1]:
        return time + SERIAL_START
    if kind == "week":
        return 7 * time + 1
    if kind not in ("month", "quarter", "half"):
        return np.nan
    months = round(DAYS_IN[kind] / DAYS_IN["month"])
    year, month = divmod((int(time) - 1) * months, 12)
    return datetime.date(min(year, datetime.MAXYEAR), month + 1, 1).toordinal()


def _of_dates(days: Floats) -> Spacing:
    """The longest of the usual periods on which all the dates fall."""
    minutes = np.round(days * MINUTES).astype(np.int64)
    start, common = int(minutes.min()), int(np.gcd.reduce(minutes - minutes.min()))

    def moment(minute: int) -> str:
        at = datetime.datetime.min + datetime.timedelta(minutes=minute - MINUTES)
        return at.isoformat(" ", "minutes").removesuffix(" 00:00")

    if common % MINUTES == 0:
        dates = np.datetime64("0000-12-31") + minutes // MINUTES * DAY
        months = dates.astype("datetime64[M]")
        at_end = bool(((dates + DAY).astype("datetime64[M]") != months).all())
        if at_end or np.ptp((dates - months) // DAY) == 0:
            return _of_months(months, None if at_end else int((dates - months)[0] // DAY))
    usual = {"week": 7 * MINUTES, "day": MINUTES, "hour": 60}
    unit, step = next(((u, step) for u, step in usual.items() if common % step == 0), ("", common))
    return Spacing(unit, (minutes - start) / step, lambda at: moment(start + at * step))


def _of_months(months: Array, day: int | None) -> Spacing:
    """Dates on one ``day`` of their months, from 0, or with None on the last."""
    counts = (months - months.min()).astype(np.int64)
    usual = {"year": 12, "quarter": 3, "month": 1}
    unit, step = next((unit, step) for unit, step in usual.items() if not (counts % step).any())

    def label(at: int) -> str:
        month = months.min() + at * step * MONTH
        last = (month + MONTH).astype("datetime64[D]") - DAY
        return str(last if day is None else min(last, month.astype("datetime64[D]") + day * DAY))

    return Spacing(unit, counts / step, label)
