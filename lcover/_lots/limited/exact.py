"""The same recurrence in fractions, for an item whose sizes range too widely for 64 bits.

Packs and curves are relaxed, and made exact at the plan's amounts until it keeps them.
"""

import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats
from ..._base.watch import Watch
from ..._methods.limited import reference
from ..._methods.limited.reference import Function, Piece
from ..items import ABSENT
from ..terms import Terms

MOST_ROUNDS, MOST_PIECES = 40, 2**13  # some seconds of work
_LAST_BITS = Fraction(4 * sys.float_info.epsilon)


class Exact(NamedTuple):
    """A proved plan, whose ``cost`` is inf if there is none."""

    cost: float
    orders: Any = 0
    stock: Any = 0
    lost: Any = 0


class _Span(NamedTuple):
    """Amounts from ``low`` to ``high``, at a row's prices with a chord for the curve."""

    low: Any
    high: Any
    fixed: Any
    unit: Any
    pack: Any = 0
    curve: tuple[float, float] = (0, 1)

    def cost(self, amount: Any) -> Any:
        bend = self.curve[0] * float(amount) ** self.curve[1] if self.curve[0] else 0
        return self.fixed + self.unit * amount + Fraction(bend)

    def piece(self, scale: int) -> Piece:
        slope = (self.cost(self.high) - self.cost(self.low)) / (self.high - self.low or 1)
        return Piece(
            int(self.low * scale), int(self.high * scale), self.cost(self.low), slope / scale
        )

    def divided(self, amount: Any) -> list["_Span"]:
        """The span in parts that are exact at the amount. Packs too small to tell do not count."""
        rest = amount % self.pack if self.pack > 1e-13 * amount else 0
        if not (self.low < amount < self.high and (rest or self.curve[0])):
            return [self]
        above = amount + (self.pack - rest if rest else 0)
        return [self._replace(high=amount - rest), self._replace(low=above)]


def _meant(value: float) -> Any:
    """The decimal of 12 figures that a float stands for, if there is one."""
    if not math.isfinite(value):
        return value
    decimal = Fraction(f"{value:.12g}")
    return (
        decimal if abs(decimal - Fraction(value)) <= _LAST_BITS * abs(decimal) else Fraction(value)
    )


def _doubt(value: Any) -> Any:
    """How far rounding may have moved a number that is no such decimal."""
    is_decimal = not math.isfinite(value) or value == Fraction(f"{float(value):.12g}")
    return 0 if is_decimal else _LAST_BITS * abs(value)


def plan_in_fractions(terms: Terms, watch: Watch) -> Exact | None:
    """The optimum of the one item in ``terms``. None if time, memory or the rounds run out."""
    periods, lead, rows = terms.demand.shape[1], terms.lead_time_of(0), terms.slopes.shape[2]
    given: dict[str, Any] = {}
    for name, absent in ABSENT.items():
        values: Floats = (
            np.array([absent]) if getattr(terms, name) is None else getattr(terms, name)
        )
        shape = (periods, rows) if name in ("slopes", "intercepts", "low", "high") else periods
        given[name] = np.frompyfunc(_meant, 1, 1)(np.broadcast_to(values[0], shape))
    initial = _meant(terms.initial[0])
    net = np.cumsum(given["demand"] - given["receipts"]) - initial
    doubts = {name: np.frompyfunc(_doubt, 1, 1)(values) for name, values in given.items()}
    error = np.cumsum(doubts["demand"] + doubts["receipts"]) + _doubt(initial) + doubts["safety"]
    error += doubts["firm"].sum() + doubts["multiple"].any() * _LAST_BITS * (
        abs(net) + given["safety"]
    )
    error *= 1 + periods // 16
    reach = max(0, *(net + given["safety"]))
    steps: list[list[_Span]] = []  # each period's orders, and then its lost sales
    for t, (demand, price) in enumerate(zip(given["demand"], given["lost_sales"], strict=True)):
        steps.append(_orders(given, t - lead, reach) if t >= lead else [])
        steps.append([_Span(Fraction(0), demand, 0, price)] if price < math.inf else [])
    firm = [t >= lead and given["firm"][t - lead] > 0 for t in range(periods)]
    for t in np.flatnonzero(
        firm
    ).tolist():  # a plan with no firm order would cost less, so it is netted
        net[t:] -= given["firm"][t - lead]
    hard = (given["safety"] > 0) & (given["safety_cost"] == math.inf)
    may_lack = (given["backlog"] < math.inf) & ~hard & (np.arange(periods) < periods - 1)
    lower = np.where(may_lack, 0, net + given["safety"] * hard - error)
    top = reach + sum(span.high for spans in steps for span in spans)
    upper = np.minimum(net + given["storage"] + error + 2 * doubts["storage"], top)
    numbers = [*lower, *upper, *net, *error, *given["safety"]]
    numbers += [x for spans in steps for span in spans for x in (span.low, span.high, span.pack)]
    scale = math.lcm(*(Fraction(number).denominator for number in numbers))

    def charge(t: int, function: Function) -> Function:
        safety = given["safety"][t]
        for level, side, rate in (
            (net[t] + error[t], 1, given["holding"][t]),
            (net[t] - error[t], -1, given["backlog"][t] if may_lack[t] else 0),
            (
                net[t] + safety - error[t],
                -1,
                given["safety_cost"][t] if safety and not hard[t] else 0,
            ),
        ):
            function = _with_hinge(function, int(level * scale), side, Fraction(rate) / scale)
        return function

    limits = [(int(a * scale), int(b * scale)) for a, b in zip(lower, upper, strict=True)]
    for _ in range(MOST_ROUNDS):
        offers = [
            [] if slot % 2 == 0 and firm[slot // 2] else [span.piece(scale) for span in spans]
            for slot, spans in enumerate(steps)
        ]
        try:
            units, cost = reference.solve(
                range(1, periods + 1),
                range(0, 2 * periods + 1, 2),
                offers,
                limits,
                watch,
                charge,
                MOST_PIECES,
            )
        except reference.NoWay:
            return Exact(math.inf)
        except (reference.OutOfTime, MemoryError, OverflowError):
            return None
        amounts = np.array([Fraction(count, scale) for count in units])
        finer = [
            [part for span in spans for part in span.divided(amount)]
            for spans, amount in zip(steps, amounts, strict=True)
        ]
        if finer == steps:
            stock = np.cumsum(amounts)[1::2] - net
            stock = np.where(abs(stock) <= error, 0, stock)
            stock = np.where(abs(stock - given["safety"]) <= error, given["safety"], stock)
            orders = np.append(amounts[2 * lead :: 2], [0] * lead)
            for t in np.flatnonzero(firm).tolist():
                orders[t - lead] = given["firm"][t - lead]
                cost += float(min(span.cost(span.low) for span in steps[2 * t]))
            return Exact(float(cost), orders, np.minimum(stock, given["storage"]), amounts[1::2])
        steps = finer
    return None


def _orders(given: dict[str, Any], t: int, reach: Any) -> list[_Span]:
    firm, pack, spans = given["firm"][t], given["multiple"][t], []
    least, most = given["min_order"][t], given["capacity"][t]
    if firm >= 0:
        least, most, pack = firm, firm, 0
    prices = (given[name][t] for name in ("low", "high", "intercepts", "slopes"))
    for low, high, fixed, unit in zip(*prices, strict=True):
        low, high = max(low, least), min(high, most)
        low, high = low - _doubt(low), high + _doubt(high)
        high = high if unit < 0 else min(high, max(low, reach) + pack)
        if pack:
            low, high = max(math.ceil(low / pack), 1) * pack, high // pack * pack
        if low <= high and high > 0 and given["setup"][t] + fixed < math.inf:
            curve = float(given["scale"][t]), float(given["exponent"][t])
            spans.append(_Span(low, high, given["setup"][t] + fixed, unit, pack, curve))
    return spans


def _with_hinge(function: Function, level: int, side: int, rate: Any) -> Function:
    """Add ``rate`` for each unit above the level, or below it if ``side`` is -1."""
    result = []
    for piece in function:
        for part in piece.between(piece.low, level - 1), piece.between(level, piece.high):
            slope = side * rate if (part.low >= level) == (side > 0) else 0
            if part.low <= part.high:
                value = part.value + slope * (part.low - level)
                result.append(Piece(part.low, part.high, value, part.slope + slope))
    return result
