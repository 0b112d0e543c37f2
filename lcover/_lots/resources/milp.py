"""Every rule of `lot_size` and `Resource` as one mixed-integer program, for all items or a few.

Beside the balance of stock, each period's need is assigned to the orders that meet it, as in
facility location (Krarup and Bilde). That makes the relaxation of a plain item exact.
"""

import math

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, MipResult, power_to_reach
from ..terms import Terms
from .group import Group, Plan
from .needs import hard_floor, is_strict, may_lose, needs, unavoidable_holding
from .program import NONE, Program
from .usage import SLACK

_REACH = 15  # periods: over a long horizon, an older order meets a need only as stock
_NEVER = math.inf
_OPTIONS = {"mip_feasibility_tolerance": 1e-8, "primal_feasibility_tolerance": 1e-8}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
    "mip_heuristic_run_feasibility_jump": False,
}


class Milp:
    """The program for ``items``, while the others keep their rows of ``plan``.

    Where ``free`` is false, an item is ordered just where ``plan`` orders it. ``excess`` and
    ``lack`` are the prices of going over a hard capacity and under a minimum. A `Power` is replaced
    by its chords between the orders in ``knots``, which lie under it.
    """

    def __init__(
        self,
        group: Group,
        plan: Plan,
        items: Array,
        *,
        free: "Array | bool" = True,
        excess: "Floats | float" = _NEVER,
        lack: "Floats | float" = _NEVER,
        knots: tuple[Floats, ...] = (),
    ) -> None:
        self.group, self.plan, self.items, self.program = group, plan, items, Program()
        self.terms, self.size = group.terms.of(items), group.size[items, None]
        self.found: Plan | None = None
        lead = self.terms.lead_time
        self.lead = np.zeros((len(items), 1), np.intp) if lead is None else lead[:, None]
        periods = group.periods
        self.reach = periods if periods <= 2 * _REACH else _REACH
        self.need = needs(self.terms, self.terms.safety)
        slight = (self.need > 0) & (self.need < 1e-6 * self.size)  # HiGHS would drop these
        self.need[slight] = 0
        # A plain item is its assignment and nothing else, which HiGHS solves three times as fast.
        counted = group.per_stock[items] + group.threshold[group.slots[items]]
        plain = group.linear[items] & is_strict(self.terms) & ~counted.any(axis=(1, 2))
        self.plain = (plain & ~slight.any(axis=1) & (self.reach == periods) & np.any(free))[:, None]
        self._add_orders(np.broadcast_to(free, self.terms.demand.shape), (plan.orders, *knots))
        self._add_stock()
        if np.any(free):
            self._add_assignment()
        self._add_resources(excess, lack)

    def _add_orders(self, free: Array, knots: tuple[Floats, ...]) -> None:
        """``amount`` and ``placed`` are by item, period of placing and row of prices."""
        program, terms, size = self.program, self.terms, self.size
        most, firm = self.group.most[self.items], terms.limit("firm")
        fixed, unit = _price_rows(terms, most, [orders[self.items] for orders in knots])
        is_firm, known = ~np.isnan(firm), self.plan.orders[self.items]
        ordered = known > 0
        pack = np.where(is_firm, 0, terms.limit("multiple"))
        low = np.where(is_firm, firm, np.maximum(terms.limit("min_order"), pack))[..., None]
        high = np.where(is_firm, firm, np.minimum(terms.limit("capacity"), most))[..., None]
        if terms.low is not None and terms.high is not None:
            copies = fixed.shape[2] // terms.low.shape[2]
            low = np.maximum(low, np.repeat(terms.low, copies, axis=2))
            high = np.minimum(high, np.repeat(terms.high, copies, axis=2))
        in_time = np.arange(firm.shape[1]) + self.lead < firm.shape[1]
        fixed = fixed + terms.setup[..., None]
        usable = (low <= high) & (high > 0) & (fixed < math.inf)
        usable &= (in_time & (free | ordered))[..., None]
        self.low, self.high, self.pack = np.where(usable, low, 0), np.where(usable, high, 0), pack
        fits = (
            usable
            & (low * (1 - SLACK) <= known[..., None])
            & (known[..., None] <= high * (1 + SLACK))
        )
        row = np.where(fits, fixed + unit * known[..., None], math.inf).argmin(axis=2)
        start = ordered[..., None] & (row[..., None] == np.arange(fixed.shape[2]))
        self.placed = placed = program.integers(fixed, 0, usable, start)
        self.amount = amount = program.columns(unit, 0, self.high, size[..., None])
        program.at_least(
            usable & ~self.plain[..., None], 0, size[..., None], (placed, self.high), (amount, -1)
        )
        program.at_least(self.low > 0, 0, size[..., None], (placed, -self.low), (amount, 1))
        must = (firm > 0) | (ordered & ~free)
        one = np.where(must | (usable.sum(axis=2) > 1), 1, math.inf)
        program.rows(np.where(must, 1, -math.inf), one, 1, (placed, 1))
        step = np.where(pack > 0, pack, math.inf)
        most_packs = np.floor(self.high.max(axis=2) / step * (1 + 1e-12))
        self.packs = program.integers(0, 0, most_packs, np.rint(known / step))
        slack = np.where(pack > 0, 0, math.inf)
        program.rows(-slack, slack, np.minimum(step, size), (amount, 1), (self.packs, -pack))

    def _add_stock(self) -> None:
        program, terms, size, group = self.program, self.terms, self.size, self.group
        floor, change = hard_floor(terms), terms.limit("receipts") - terms.demand
        change[:, 0] += terms.initial
        bought = terms.arrivals(self.high.max(axis=2))
        most = np.cumsum(change + bought + may_lose(terms), axis=1).clip(0) + size
        self.most_held = np.minimum(terms.limit("storage"), most)
        most_short = np.where(floor < 0, np.cumsum(terms.demand, axis=1), 0)
        self.held = held = program.columns(
            terms.holding, floor.clip(0), self.most_held * ~self.plain, size
        )
        short = program.columns(terms.limit("backlog"), 0, most_short, size)
        self.lost = program.columns(terms.limit("lost_sales"), 0, terms.demand, size)
        arriving = _earlier(self.amount, self.lead)
        program.rows(
            *(
                np.where(self.plain, -math.inf, change),
                np.where(self.plain, math.inf, change),
                size,
            ),
            *((held, 1), (short, -1), (_earlier(held, 1), -1), (_earlier(short, 1), 1)),
            *((arriving, -1), (self.lost, -1)),
        )
        soft = (terms.safety > 0) & (floor < terms.safety)
        below = program.columns(terms.limit("safety_cost"), 0, np.where(soft, math.inf, 0), size)
        program.at_least(soft, terms.safety, size, (below, 1), (held, 1), (short, -1))
        self.below = np.where(soft, below, short)
        # Where stock helps to reach a threshold, it would pay to be in stock and short at once.
        earns = (group.per_stock * group.threshold[group.slots])[self.items].any(axis=1)
        both = earns & (short != NONE)
        lacking = program.integers(0, 0, both, self.plan.stock[self.items] < 0)
        program.at_least(both, 0, size, (lacking, most_short), (short, -1))
        program.at_least(both, -self.most_held, size, (lacking, -self.most_held), (held, -1))

    def _add_assignment(self) -> None:
        """``part[i, t, k]`` is the share of the need of period t from the arrival k before."""
        program, terms, size, need = self.program, self.terms, self.size, self.need
        ages, exact = range(self.reach), np.where(self.plain, 0, math.inf)
        sources = np.stack([_earlier(self.placed, self.lead + age) for age in ages], axis=2)
        rates = np.stack([np.roll(terms.holding, age, axis=1) * (age > 0) for age in ages], axis=2)
        cost = (need * self.plain)[..., None] * rates.cumsum(axis=2)
        part = program.columns(cost, 0, (sources != NONE).any(axis=3) & (need > 0)[..., None], 1)
        program.columns((unavoidable_holding(terms, need) * self.plain).sum(keepdims=True), 1, 1, 1)
        program.at_least(part != NONE, 0, 1, (sources, 1), (part, -1))
        drawn = program.rows(0 * need, exact, size, (self.amount, 1))
        drawn = np.stack([_earlier(drawn, self.lead + age) for age in ages], axis=2)
        program.put(drawn, part, -need[..., None])
        # A sale that is lost leaves stock for later, so any period may count it.
        losing = (self.lost != NONE).any(axis=1)
        spared = program.columns(0, 0, need * losing[:, None], size)
        program.at_least(losing, 0, size[:, 0], (self.lost, 1), (spared, -1))
        program.rows(
            *(need, need + exact, np.where(need > 0, need, size)),
            *((part, need[..., None]), (self.below, 1), (spared, 1)),
            (_earlier(self.held, self.reach), 1),
        )

    def _add_resources(self, excess: "Floats | float", lack: "Floats | float") -> None:
        program, group, items, plan = self.program, self.group, self.items, self.plan
        others = np.setdiff1d(np.arange(group.n), items)
        orders = plan.orders[others]
        given = group.summed(group.uses(orders, orders > 0, plan.stock[others], others), others)
        slots, unit, everywhere = group.slots[items], group.usual_use, np.ones(given.shape)
        use = program.columns(0, 0, everywhere * math.inf, unit)
        total = program.rows(-given, -given, unit, (use, -1))[slots]
        program.put(total[..., None], self.amount[:, None], group.per_unit[items][..., None])
        program.put(total[..., None], self.placed[:, None], group.per_order[items][..., None])
        program.put(total, self.held[:, None], group.per_stock[items])

        limited = group.capacity < math.inf
        price = np.where(group.overtime < math.inf, group.overtime, excess)
        over = program.columns(price, 0, np.where(limited, math.inf, 0), unit)
        program.at_least(limited, -group.capacity, unit, (over, 1), (use, -1))

        switched = (group.fee > 0) | (group.minimum > 0)
        was_on, was_free = group.active(plan.orders), plan.use >= group.free_from * (1 - SLACK)
        on = program.integers(0, switched & group.active(orders, others), switched, was_on)
        tied = switched[slots] & group.member[items][..., None]
        program.at_least(tied, 0, 1, (on[slots], 1), (self.placed[:, None], -1))
        under = program.columns(lack, 0, group.minimum, unit)
        program.at_least(group.minimum > 0, 0, unit, (use, 1), (under, 1), (on, -group.minimum))

        stored = given + group.summed(group.per_stock[items] * self.most_held[:, None], items)
        high = self.high.max(axis=2)
        most = stored + group.summed(group.uses(high, high > 0, 0 * high, items), items)
        free = program.integers(0, 0, group.free_from < math.inf, was_on & was_free)
        most_loads = np.where(group.fee > 0, np.floor(most / group.load) + 1, 0)
        loads = program.integers(
            group.fee, 0, most_loads, group.loads(plan.use) * (was_on & ~was_free)
        )
        program.at_least(group.fee > 0, 0, 1, (loads, 1), (free, 1), (on, -1))
        program.at_least(free != NONE, 0, 1, (on, 1), (free, -1))
        paid = np.where(group.free_from < math.inf, group.minimum - group.free_from, 0).clip(max=0)
        program.at_least(
            free != NONE, 0, unit, (use, 1), (under, 1), (on, -group.minimum), (free, paid)
        )
        load = np.minimum(group.load, most + unit)  # HiGHS refuses a 1e30 that means "no limit"
        program.at_least(
            *(group.load < math.inf, -stored, unit),
            *((loads, load), (free, most), (on, -stored), (use, -1)),
        )

    def solve(self, highs: Highs, seconds: float, gap: float = 0.0) -> MipResult:
        """Search as many nodes as take about ``seconds``, and offer the plan that is found.

        The gap and the bound are on the cost of these items and of the resources.
        """
        group, program, known = self.group, self.program, not self.plan.breach
        scale = max(
            self.plan.cost[self.items].sum(), group.periods * group.weight[self.items].sum()
        )
        options = _OPTIONS | (_NO_HEURISTICS if known else {})
        model = program.load(highs, power_to_reach(scale, 20), **options)
        packs = np.count_nonzero(self.packs != NONE)  # HiGHS spends most of its time on their cuts
        pivot = (6e-5 + 4e-8 * (model.n_rows + model.n_columns)) * (2 if packs else 1)
        before, pivots = highs.iterations, min(seconds / pivot, 1e9)
        # Strong branching makes the first nodes far dearer than the later ones.
        nodes = 1 + int(min((pivots / (10 * len(program.whole) + 1)) ** 2, pivots / 30))
        start = program.start if known else None
        result = model.solve_mip(program.whole, start=start, gap=gap, nodes=nodes)
        group.work += 0.02 + 0.005 * packs + pivot * (highs.iterations - before)
        group.work += 4e-6 * (model.n_rows + model.n_columns)
        for solution in result.plans[-1:]:
            # With the whole numbers exact, the rest come out at a vertex.
            model.set_bounds(program.whole, solution[program.whole], solution[program.whole])
            exact = model.solve_lp()
            self._offer(exact.x if exact.status == "optimal" else solution)
        return result

    def _offer(self, solution: Floats) -> None:
        group, items = self.group, self.items
        placed, amount, packs, lost = (
            self.program.values(solution, columns)
            for columns in (self.placed, self.amount, self.packs, self.lost)
        )
        orders = np.where(placed > 0.5, amount.clip(self.low, self.high), 0).sum(axis=2)
        orders = np.where(self.pack > 0, np.rint(packs) * self.pack, orders)
        self.found = group.offer_part(self.plan, items, orders, np.minimum(lost, self.terms.demand))
        # An order of any size counts `per_order`, and that alone may reach a threshold.
        token = (placed > 0.5).any(axis=2) & (self.found.orders[items] == 0)
        if (token := token & group.per_order[items].any(axis=1)).any():
            orders = self.found.orders.copy()
            orders[items] += token * 1e-12 * self.size
            group.offer(orders, self.found.lost)


def _earlier(columns: Array, lag: "Array | int") -> Array:
    """For each item and period, the entry of ``lag`` periods before."""
    source = np.arange(columns.shape[1]) - lag + np.zeros((len(columns), 1), np.intp)
    moved = columns[np.arange(len(columns))[:, None], source.clip(0)]
    moved[source < 0] = NONE
    return np.asarray(moved)


def _price_rows(terms: Terms, most: Floats, knots: list[Floats]) -> tuple[Floats, Floats]:
    """The fixed and unit price of each row, with a copy of the rows for each chord of a `Power`."""
    if terms.scale is None or terms.exponent is None:
        return terms.intercepts, terms.slopes
    scale, exponent = terms.scale[..., None], terms.exponent[..., None]
    ends = np.sort(np.stack([0 * most, most / 16, most / 4, most, *knots], axis=2))
    heights, widths = scale * ends**exponent, np.diff(ends)
    wide = widths > 1e-9 * most[..., None]
    slope = np.diff(heights) / np.where(wide, widths, 1)
    wide &= (scale > 0) | (np.cumsum(wide, axis=2) == 1)
    fixed = np.where(wide, heights[..., :-1] - slope * ends[..., :-1], math.inf)
    return (
        (terms.intercepts[..., None] + fixed[:, :, None]).reshape(*most.shape, -1),
        (terms.slopes[..., None] + slope[:, :, None]).reshape(*most.shape, -1),
    )
