"""The labels of periods, put in the order of time."""

import re
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from ..._base.periods import DATE_ORDERS, Readings, readings
from ..._base.text import show
from ..._base.types import Floats, Int64s
from ..cells.errors import Flag, UnplacedError, listed
from .spacing import Spacing, spacing

DAY_ORDERS = {"dmy": ("dmy", "dm"), "mdy": ("mdy", "md"), "ymd": ("ymd", "md")}
# Kinds with no year, and the lengths after which they start again.
CYCLES = {
    "month name": (12,),
    "weekday": (7,),
    "quarter name": (4,),
    "week number": (52, 53),
    "dm": (366,),
    "md": (366,),
}
KIND_UNDER = {"week": "week number", "month": "month name", "quarter": "quarter name"}
ZONE = re.compile(r"(?i)(:[\d.]+) ?(z|utc|[+-]\d\d(:?\d\d)?)$")
MOST_FILLED = 10**6
ASK_FOR_FILE_ORDER = "pass --period-order file to take the periods in the order they appear"


class PeriodError(UnplacedError):
    """The label at ``position`` cannot be placed."""


@dataclass
class Timeline:
    """Orders the distinct labels of one file, given in the order they first appear."""

    labels: Sequence[str]
    across: bool  # they are headings, which people arrange on purpose
    date_order: str | None = None
    period_order: str | None = None
    unit: str = ""  # the heading above them: a bare number under "week" is a week
    fill: bool = False  # the periods between the labels exist too
    notes: list[str] = field(default_factory=list)
    doubts: list[tuple[str, Flag]] = field(default_factory=list)
    spacing: Spacing | None = None  # once the labels are ranked, if it is clear

    def ranks(self) -> Int64s:
        """Each label's period from 0. Two spellings of one date share a period."""
        if self.fill and self.period_order == "file":
            raise PeriodError(
                0, "--fill-gaps cannot tell what is missing under --period-order file"
            )
        if len(self.labels) == 1:
            found = readings(self.labels[0])
            if len(found) == 1 and (kind := min(found)) in ("month", "quarter", "week"):
                self.spacing = spacing(kind, np.array([found[kind]], np.float64), self.unit)
        if self.period_order == "file" or len(self.labels) == 1:
            return np.arange(len(self.labels))
        scales = self._narrow(self._scales())
        placed = {kind: self._unwrap(kind, times) for kind, times in scales.items()}
        orders = [np.unique(times, return_inverse=True)[1] for times in placed.values()]
        if doubt := self._doubt(placed):
            at, cause, remedy = doubt
            if self.fill:
                raise PeriodError(at, f"{cause}, and the gaps to fill depend on it; {remedy}")
            if any((other != orders[0]).any() for other in orders[1:]):
                raise PeriodError(
                    at, f"{cause}, and the order of the periods depends on it; {remedy}"
                )
            self.notes.append(f"{cause}, but the order of the periods is the same; {remedy} to say")
        # 202601 is a month, unless it stands under "week" or among weeks.
        kind = max(placed, key=lambda kind: (kind == self.unit, kind != "number"))
        if not doubt:
            self.spacing = spacing(kind, placed[kind], self.unit)
        if self.fill:
            return self._filled_ranks()
        if not any(_evenly_spaced(kind, times) for kind, times in placed.items()):
            self._note_gap(placed[kind], "are unevenly spaced")
        elif kind not in DATE_ORDERS and self._skips():
            self._note_gap(placed[kind], "skip some")
        return orders[0].astype(np.int64)

    def periods(self, ranks: Int64s) -> list[str]:
        """Every period in order, under its first spelling. ``ranks`` are those of the labels."""
        spelled = dict(zip(ranks.tolist()[::-1], self.labels[::-1], strict=True))
        if self.spacing is None or len(spelled) > ranks.max():
            return [spelled[rank] for rank in range(len(spelled))]
        start, label = int(self.spacing.steps.min()), self.spacing.label
        return [spelled.get(rank) or label(start + rank) for rank in range(ranks.max() + 1)]

    def length(self) -> str:
        """The unit of time from each period to the next, or "" if that is not known."""
        if self.spacing is None:
            return ""
        steps = np.diff(np.unique(self.spacing.steps))
        step = 1 if self.fill or not len(steps) else steps.min()
        if self.spacing.unit == "month" and step in (3, 12):
            return "quarter" if step == 3 else "year"
        return self.spacing.unit if step == 1 else ""

    def _skips(self) -> bool:
        """Whether whole periods are left out, as in 1, 3, 6 or in January, March, May."""
        if self.spacing is None or len(steps := np.diff(np.unique(self.spacing.steps))) == 0:
            return False
        if steps.min() < steps.max():
            return True
        usual = self.length() and (steps[0] == 1 or len(steps) > 1)
        return self.spacing.unit in ("month", "week") and not usual

    def _filled_ranks(self) -> Int64s:
        if self.spacing is None:
            cause = "the length of a period is unclear, so --fill-gaps cannot tell what is missing"
            raise PeriodError(0, f"{cause}; add those periods, with no demand")
        steps = self.spacing.steps - self.spacing.steps.min()
        if steps.max() >= MOST_FILLED:
            cause = f"--fill-gaps would make more than the limit of {MOST_FILLED:,} periods"
            raise PeriodError(int(steps.argmax()), cause)
        return np.asarray(steps, np.int64)

    def _scales(self) -> dict[str, Floats]:
        labels = self.labels
        if any(re.fullmatch(r"\d{4}[.,]0\d", label) for label in labels):
            # Beside 2026.09, 2026.1 is October with its zero lost.
            labels = [re.sub(r"^\d{4}[.,]1$", r"\g<0>0", label) for label in labels]
        under = f" under --date-order {self.date_order}" if self.date_order else ""
        way = f"{under}; {ASK_FOR_FILE_ORDER}"
        return scales_of(_without_needless_zones(labels), barred_by(self.date_order), way)

    def _narrow(self, scales: dict[str, Floats]) -> dict[str, Floats]:
        """Drop the readings that no forecast would mean."""
        if len(scales) > 1 and all(re.fullmatch(r"\d\d\.\d\d", label) for label in self.labels):
            scales.pop("number", None)  # 29.01 comes before 12.02.
        if len(scales) == 1:
            return scales
        if "month" in scales and self._are_months(scales):
            return {kind: scales[kind] for kind in ("month", "week") if kind in scales}
        dates = {kind: scales[kind] for kind in DATE_ORDERS if kind in scales}
        if not dates and "number" in scales:
            return {kind: scales[kind] for kind in ("number", "week") if kind in scales}
        if not dates:
            dates = {kind: scales[kind] for kind in ("dm", "md") if kind in scales}
        if all("." in label for label in self.labels) and dates.keys() & {"dmy", "dm"}:
            # No country writes the month first between points.
            dates = {kind: times for kind, times in dates.items() if kind not in ("mdy", "md")}
        # 15/01/26 and 22/01/26 are a week apart, not seven years.
        tightest = min(np.ptp(times) for times in dates.values())
        return {kind: times for kind, times in dates.items() if np.ptp(times) < tightest + 2 * 365}

    def _are_months(self, scales: dict[str, Floats]) -> bool:
        if not scales.keys() & {"dm", "md"}:
            return "number" not in scales or max(map(len, self.labels)) >= len("2026.1")
        # Jan-26 and Feb-26 are months, but Jan 12 and Jan 19 are not seven years apart.
        close = np.diff(np.unique(scales["month"])).max(initial=0) <= 6
        return bool(close) and "number" not in scales and not self.date_order

    def _unwrap(self, kind: str, times: Floats) -> Floats:
        """Times with no year, such that those after New Year come later."""
        if kind == "number":
            kind = KIND_UNDER.get(self.unit, kind)
        lengths = CYCLES.get(kind, ())
        if self.across and not lengths and times.min() == 1 and times.max() in (12, 13, 52, 53):
            lengths = (int(times.max()),)  # Bare numbers may be months or weeks.
        if self.period_order == "sorted" or not lengths or times.max() > lengths[-1]:
            return times
        length = max(lengths[0], times.max())
        falls = np.count_nonzero(np.diff(times) < 0)
        # As listed, do they run once around the calendar at most?
        listed_start = times[0] if falls == 0 or (falls == 1 and times[-1] < times[0]) else None
        start = _natural_start(times, length) if kind in CYCLES else times.min()
        if listed_start is not None and listed_start != start:
            if kind not in CYCLES or not (self.across or len(times) >= 6):
                raise PeriodError(
                    0,
                    "with no year, it is unclear whether the periods start at"
                    f" {show(self.labels[0])}; pass --period-order file if so, or --period-order"
                    f" sorted to start at {show(self.labels[int(times.argmin())])}",
                )
            start = listed_start
        if start == times.min():
            return times
        first = show(self.labels[int(np.argmax(times == start))])
        if (
            note := f"the periods have no year, and are read as starting at {first}"
        ) not in self.notes:
            self.notes.append(note)
        return np.where(times < start, times + length, times)

    def _doubt(self, placed: dict[str, Floats]) -> tuple[int, str, str] | None:
        """The first date that the readings disagree on, the cause, and the flags that settle it."""
        times = np.array(list(placed.values()))
        differs = (times != times[0]).any(axis=0)
        flags = [order for order, kinds in DAY_ORDERS.items() if kinds[0] in placed]
        if not differs.any() or not (flags or "dm" in placed):
            return None  # 202601 may be a month or a week, but is in order as either.
        at = int(differs.argmax())
        return (
            at,
            f"{show(self.labels[at])} is ambiguous: no date here shows which part is the day and"
            " which the month",
            "pass " + " or ".join(f"--date-order {order}" for order in flags or ["dmy", "mdy"]),
        )

    def _note_gap(self, times: Floats, fault: str) -> None:
        distinct, first = np.unique(times, return_index=True)
        at = int(np.diff(distinct).argmax())
        before, after = (show(self.labels[label]) for label in first[at : at + 2])
        flag = Flag("--period-order", "file" if (np.diff(times) > 0).all() else "sorted")
        way = f"if that is meant, pass {flag}"
        if self.spacing:
            flag = Flag("--fill-gaps")
            way = f"if the periods between exist, with no demand, pass {flag}; {way}"
        cause = f"the periods {fault}: {before} to {after} counts as one period of holding"
        if self.period_order:
            self.notes.append(cause)
        else:
            self.doubts.append((f"{cause}; {way}", flag))


def _without_needless_zones(labels: Sequence[str]) -> Sequence[str]:
    """Days at one time on the clock are whole days apart, even where summer time starts."""
    zones = [ZONE.search(label) for label in labels]
    if not any(zone and re.search("[1-9]", zone[2]) for zone in zones):
        return labels
    if None in zones:
        at = zones.index(None)
        raise PeriodError(at, f"{show(labels[at])} has no time zone, unlike other periods")
    local = [ZONE.sub(r"\1", label) for label in labels]
    clocks = {label[label.find(":") - 2 :] for label in local}
    return local if len(clocks) == 1 and len(set(local)) == len(labels) else labels


def barred_by(date_order: str | None) -> set[str]:
    """The kinds of reading that an order of day and month rules out."""
    return {*DATE_ORDERS, "dm", "md"} - set(DAY_ORDERS[date_order]) if date_order else set()


def scales_of(labels: Sequence[str], barred: Set[str], way: str = "") -> dict[str, Floats]:
    """The times of the labels, under each kind of reading that fits them all."""
    found = [{k: at for k, at in readings(label).items() if k not in barred} for label in labels]
    kind, count = commonest(found)
    if count < len(found):
        at, *others = (at for at, each in enumerate(found) if kind not in each)
        cause = "is not a number or a date"
        if found[at]:
            like = next(at for at, each in enumerate(found) if kind in each)
            cause = f"cannot be put in order with {show(labels[like])}"
        nor = f" (nor {listed([labels[other] for other in others])})" * bool(others)
        raise PeriodError(at, f"{show(labels[at])} {cause}{nor}{way}")
    kinds = [kind for kind in found[0] if all(kind in each for each in found)]
    return {kind: np.array([each[kind] for each in found], np.float64) for kind in kinds}


def commonest(found: Sequence[Readings]) -> tuple[str, int]:
    """The kind of reading that fits the most labels, and how many."""
    counts = Counter(kind for each in found for kind in each)
    return counts.most_common(1)[0] if counts else ("", 0)


def _natural_start(times: Floats, length: float) -> float:
    """The earliest time, unless an even run such as Nov, Dec, Jan crosses the year's end."""
    distinct = np.unique(times)
    steps = np.diff(distinct, prepend=distinct[-1] - length)
    widest = int(steps.argmax())
    rest = np.delete(steps, widest)
    even = len(rest) and rest.max() < 1.5 * rest.min() and steps[widest] >= 1.5 * rest.max()
    return float(distinct[widest if even else 0])


def _evenly_spaced(kind: str, times: Floats) -> bool:
    steps = np.diff(np.unique(times))
    if kind == "fiscal period" or not len(steps):
        return True  # How many a year has is not known.
    return bool(steps.max() < 1.6 * steps.min())
