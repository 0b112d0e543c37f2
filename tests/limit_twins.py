"""Plain, slow answers under limits, which share no code or idea with the solver."""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from lcover import Family, Limits, PriceList

INF = math.inf
AMOUNTS, PACKS = st.integers(0, 9), st.integers(1, 4)


@dataclass
class Case:
    """Children come before their parents. `rows` has a price list per element."""

    parent: list
    home: list
    demand: list
    ceiling: list
    rows: list
    capacity: list
    minimum: list
    multiple: list

    @property
    def family(self):
        return Family.from_parents(self.parent, self.home)

    @property
    def limits(self):
        return Limits(self.capacity, self.minimum, self.multiple, self.ceiling)

    @property
    def problem(self):
        return self.family, self.demand, PriceList(self.rows)

    def members(self):
        sets = [[] for _ in self.parent]
        for element, at in enumerate(self.home):
            while at >= 0:
                sets[at].append(element)
                at = self.parent[at]
        return sets

    def price(self, element, t):
        """With no allowance for rounding."""
        if t == 0:
            return 0
        if not self.minimum[element] <= t <= self.capacity[element]:
            return INF
        if self.multiple[element] and t % self.multiple[element]:
            return INF
        held = (f + u * t for low, high, f, u in self.rows[element] if low <= t <= high)
        return min(held, default=INF)

    def scaled(self, factor):
        """The same problem in another unit, as a person would type it."""

        def times(value):
            return value if value == INF else float(value * factor)

        names = "demand", "ceiling", "capacity", "minimum", "multiple"
        rows = [[(times(a), times(b), f, float(u / factor)) for a, b, f, u in r] for r in self.rows]
        return replace(self, rows=rows, **{n: [*map(times, getattr(self, n))] for n in names})


@st.composite
def price_rows(draw, amounts=AMOUNTS):
    rows = []
    for _ in range(draw(st.integers(0, 3) | st.just(1))):
        low, unit = draw(st.just(0) | amounts), draw(st.integers(-1, 4))
        high = low + draw(amounts if unit < 0 else amounts | st.just(INF))
        rows.append((low, high, draw(st.integers(0, 6)) - unit * (high if unit < 0 else low), unit))
    return rows


@st.composite
def cases(draw, most_elements=5, amounts=AMOUNTS, packs=PACKS):
    n_sets, n = draw(st.integers(1, most_elements)), draw(st.integers(1, most_elements))

    def each(count, strategy):
        return draw(st.lists(strategy, min_size=count, max_size=count))

    def sometimes(count, none, strategy):
        return each(count, st.just(none) | strategy) if draw(st.booleans()) else [none] * count

    parent = [draw(st.sampled_from([*range(at + 1, n_sets), -1])) for at in range(n_sets)]
    case = Case(
        parent,
        each(n, st.sampled_from([*range(n_sets), -1])),
        each(n_sets, amounts),
        sometimes(n_sets, INF, amounts.map(lambda amount: 2 * amount)),
        each(n, price_rows(amounts)),
        sometimes(n, INF, amounts),
        sometimes(n, 0, amounts),
        sometimes(n, 0, packs),
    )
    if draw(st.integers(0, 9)) < 9:  # an empty set with a demand would make most cases dull
        case.demand = [d if s else 0 for d, s in zip(case.demand, case.members(), strict=True)]
    return case


def by_enumeration(case, most=20):
    """Every whole plan. With whole data, one of them is optimal."""
    sets = list(zip(case.members(), case.demand, case.ceiling, strict=True))
    offers = [
        [(t, cost) for t in range(most + 1) if (cost := case.price(element, t)) < INF]
        for element in range(len(case.home))
    ]
    costs = (
        sum(cost for _, cost in plan)
        for plan in itertools.product(*offers)
        if all(low <= sum(plan[v][0] for v in members) <= high for members, low, high in sets)
    )
    return min(costs, default=INF)


def by_table(case, most=120, bend=lambda element, t: 0):
    """The least cost of every whole total of every set."""

    def combined(one, other):
        result = np.full(most + 1, INF)
        for t in np.flatnonzero(other < INF):
            result[t:] = np.minimum(result[t:], one[: most + 1 - t] + other[t])
        return result

    totals = np.arange(most + 1)
    tables = [np.where(totals == 0, 0, INF) for _ in case.parent]
    for element, home in enumerate(case.home):
        if home >= 0:
            top = int(
                min(
                    most, case.capacity[element], max((r[1] for r in case.rows[element]), default=0)
                )
            )
            costs = [t and case.price(element, t) + bend(element, t) for t in range(top + 1)]
            tables[home] = combined(tables[home], np.array(costs))
    cost = 0
    for at, above in enumerate(case.parent):
        table = np.where(
            (totals >= case.demand[at]) & (totals <= case.ceiling[at]), tables[at], INF
        )
        if above >= 0:
            tables[above] = combined(tables[above], table)
        else:
            cost += table.min()
    return cost


def by_vertices(case, give=0):
    """In fractions, with no packs. Every limit is first loosened by a relative `give`.

    At a vertex each element is at the end of a row, or makes up the limit of some set.
    """

    def moved(value, side):
        return value if value == INF else Fraction(value) * (1 + side * Fraction(give))

    members, offers = case.members(), []
    bounds = [(moved(d, -1), moved(c, 1)) for d, c in zip(case.demand, case.ceiling, strict=True)]
    for rows, least, most in zip(case.rows, case.minimum, case.capacity, strict=True):
        ends = [(moved(max(a, least), -1), moved(min(b, most), 1), f, u) for a, b, f, u in rows]
        offers.append([(a, b, Fraction(f), Fraction(u)) for a, b, f, u in ends if a <= b])
    choices = [
        {(None, end) for row in [(0, 0), *rows] for end in row[:2] if end < INF}
        | {
            (at, b)
            for at, inside in enumerate(members)
            if v in inside
            for b in bounds[at]
            if b < INF
        }
        for v, rows in enumerate(offers)
    ]
    best = INF
    for choice in itertools.product(*choices):
        x = [amount if at is None else 0 for at, amount in choice]
        for at, limit, v in sorted(
            (*pair, v) for v, pair in enumerate(choice) if pair[0] is not None
        ):
            x[v] = limit - sum(x[other] for other in members[at])
        if all(a <= sum(x[v] for v in s) <= b for s, (a, b) in zip(members, bounds, strict=True)):
            costs = (
                t and min((max(f + u * t, 0) for a, b, f, u in rows if a <= t <= b), default=INF)
                for t, rows in zip(x, offers, strict=True)
            )
            best = min(best, sum(costs))
    return best


def by_highs(case, most):
    """A binary and an amount for each row, and a count for each pack."""
    from scipy.optimize import LinearConstraint, milp

    rows = [(v, *row) for v, listed in enumerate(case.rows) for row in listed]
    n, r = len(case.home), len(rows)
    owner, low, high, fixed, unit = np.array(rows, float).T
    owner = owner.astype(int)
    low = np.maximum(low, np.array(case.minimum)[owner])
    high = np.minimum(np.minimum(high, np.array(case.capacity)[owner]), most)
    owns = (owner == np.arange(n)[:, None]) * 1.0
    inside = np.array([[v in members for v in range(n)] for members in case.members()]) * 1.0
    packed = np.array(case.multiple) > 0

    def rule(amounts, used, counts, lower, upper):
        height = max(len(part) for part in (amounts, used, counts) if np.ndim(part))
        parts = zip((amounts, used, counts), (r, r, n), strict=True)
        matrix = np.hstack([np.broadcast_to(part, (height, width)) for part, width in parts])
        return LinearConstraint(matrix, lower, upper)

    rules = [
        rule(np.eye(r), -np.diag(low), 0, 0, INF),
        rule(np.eye(r), -np.diag(high), 0, -INF, 0),
        rule(0, owns, 0, 0, 1),
        rule(inside @ owns, 0, 0, case.demand, case.ceiling),
        rule(owns * packed[:, None], 0, -np.diag(case.multiple), 0, 0),
    ]
    whole, cost = np.arange(2 * r + n) >= r, np.concatenate([unit, fixed, np.zeros(n)])
    result = milp(cost, constraints=rules, integrality=whole, options={"mip_rel_gap": 0})
    return result.fun if result.success else INF


def assert_within_limits(case, x):
    """Limits on an element hold exactly; a sum or a product may be off in its last bits."""
    for v, t in enumerate(x):
        assert t == 0 or case.minimum[v] * (1 - 1e-15) <= t <= case.capacity[v]
        if pack := case.multiple[v]:
            assert math.isclose(t / pack, round(t / pack), rel_tol=1e-12)
    for members, low, high in zip(case.members(), case.demand, case.ceiling, strict=True):
        assert low * (1 - 1e-9) <= math.fsum(x[v] for v in members) <= high * (1 + 1e-9)


def lots_by_table(
    demand, setup, holding, price, *, initial_stock=0, safety_stock=0, capacity=INF, min_order=0,
    multiple=0, storage=INF, lead_time=0, receipts=0, backlog=INF, most=60,
):  # fmt: skip
    """The least cost of every whole level of stock. `price(period, amount)` is for the goods."""
    given = setup, holding, safety_stock, capacity, min_order, multiple, storage, receipts, backlog
    setup, holding, safety, capacity, least, pack, storage, receipts, backlog = (
        np.broadcast_to(values, len(demand)).tolist() for values in given
    )
    levels = {initial_stock: 0}
    for t, used in enumerate(demand):
        offers, placed = [(0, 0)], t - lead_time
        if placed >= 0:
            offers += [
                (amount, setup[placed] + price(placed, amount))
                for amount in range(1, most + 1)
                if least[placed] <= amount <= capacity[placed] and amount % (pack[placed] or 1) == 0
            ]
        floor = safety[t] if backlog[t] == INF or t == len(demand) - 1 else -INF
        reached = {}
        for (level, paid), (amount, cost) in itertools.product(levels.items(), offers):
            level += amount + receipts[t] - used
            if floor <= level <= min(storage[t], 2 * most):
                cost += paid + level * (holding[t] if level >= 0 else -backlog[t])
                if cost < reached.get(level, INF):
                    reached[level] = cost
        levels = reached
    return min(levels.values(), default=INF)
