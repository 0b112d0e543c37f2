"""Items that share resources, for HiGHS: the facility-location model. Only the solving is timed."""

import time
from typing import NamedTuple

import numpy as np


class Result(NamedTuple):
    seconds: float
    cost: float  # of the best plan found; inf if there is none
    bound: float

    @property
    def gap(self):
        return 1 - self.bound / self.cost if self.cost < np.inf else 1.0

    def __str__(self):
        found = f"{self.gap:.2%} off" if self.cost < np.inf else "no plan"
        return f"HiGHS, facility location: {found} after {self.seconds:.1f} s"


class _Model:
    def __init__(self):
        self.columns, self.rows, self.entries = np.empty((3, 0)), np.empty((2, 0)), []

    def add(self, kind, *fields):
        """Columns of (cost, upper, whole) or rows of (lower, upper). Returns their numbers."""
        block, known = np.array(np.broadcast_arrays(*fields), float), getattr(self, kind)
        setattr(self, kind, np.hstack([known, block.reshape(len(fields), -1)]))
        return known.shape[1] + np.arange(block[0].size).reshape(block[0].shape)

    def put(self, rows, *terms):
        for columns, factors in terms:
            self.entries.append([a.ravel() for a in np.broadcast_arrays(rows, columns, factors)])

    def solve(self, seconds, offset):
        import highspy
        from scipy import sparse

        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        model, shape = highspy.HighsLp(), (self.rows.shape[1], self.columns.shape[1])
        matrix = sparse.csc_array((values, (rows, columns)), shape)
        matrix.eliminate_zeros()
        model.num_row_, model.num_col_ = shape
        model.col_cost_, model.col_upper_, whole = self.columns
        model.col_lower_, model.offset_ = np.zeros(shape[1]), offset
        model.row_lower_, model.row_upper_ = self.rows
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
        for option in options.items():
            assert highs.setOptionValue(*option) == highspy.HighsStatus.kOk
        assert highs.passModel(model) == highspy.HighsStatus.kOk
        highspy.Highs.resetGlobalScheduler(True)  # the first run in a process fixes the threads
        started = time.perf_counter()
        highs.run()
        elapsed, info = time.perf_counter() - started, highs.getInfo()
        highspy.Highs.resetGlobalScheduler(True)
        return Result(elapsed, info.objective_function_value, max(info.mip_dual_bound, 0))


def facility_location(case, seconds):
    """A variable for the share of each period's net demand that each earlier order meets."""
    model, (n, periods), inf = _Model(), case["demand"].shape, np.inf
    holding = np.broadcast_to(case["holding"], (n, 1))
    left = np.reshape(case.get("initial_stock", 0), (-1, 1)) - case["demand"].cumsum(axis=1)
    need, opening = np.diff((-left).clip(0), prepend=0), left.clip(0)
    every, ones = np.ones((n, periods)), np.ones(periods)

    item, source, due = np.nonzero((need[:, None] > 0) & np.tri(periods, dtype=bool).T)
    amount = need[item, due]
    share = model.add("columns", holding[item, 0] * (due - source) * amount, 1, False)
    setup = model.add("columns", case["setup"] * every, 1, True)
    model.put(model.add("rows", need > 0, need > 0)[item, due], (share, 1))
    model.put(model.add("rows", -inf, 0 * amount), (share, 1), (setup[item, source], -1))

    # A surplus is bought only for a pack, a minimum or free freight.
    most = every * (case.get("min_order", 0) + case.get("multiple", 0))
    for terms in case["resources"]:
        if threshold := terms.get("minimum", terms.get("free_from", 0)):
            most[terms["items"]] += threshold / terms["per_unit"][terms["items"], None]
    surplus = model.add("columns", holding * np.arange(periods, 0, -1), most, False)
    model.put(model.add("rows", -inf, 0 * most), (surplus, 1), (setup, -most))

    def add_orders(rows, rates):
        rows, rates = np.broadcast_arrays(rows, rates * every)
        model.put(rows[item, source], (share, rates[item, source] * amount))
        model.put(rows, (surplus, rates))

    if "multiple" in case:
        packs, rows = model.add("columns", 0 * every, inf, True), model.add("rows", 0, 0 * every)
        add_orders(rows, 1)
        model.put(rows, (packs, -case["multiple"]))
        least = np.ceil(case["min_order"] / case["multiple"])
        model.put(model.add("rows", 0 * every, inf), (packs, 1), (setup, -least))

    for terms in case["resources"]:
        mine = np.isin(range(n), terms.get("items", range(n)))
        per_unit, per_order, per_stock = (
            (mine * terms.get(name, 0.0))[:, None]
            for name in ("per_unit", "per_order", "per_stock")
        )
        use = model.add("columns", 0 * ones, inf, False)
        given = -(per_stock * opening).sum(axis=0)
        rows = model.add("rows", given, given)
        add_orders(rows, per_unit)
        model.put(rows, (use, -1), (setup, per_order))
        if per_stock.any():
            stock, balance = (
                model.add("columns", 0 * every, inf, False),
                model.add("rows", need, need),
            )
            add_orders(balance, 1)
            model.put(balance, (stock, -1))
            model.put(balance[:, 1:], (stock[:, :-1], 1))
            model.put(rows, (stock, per_stock))
        if "capacity" in terms:
            price = terms.get("overtime", 0)
            over = model.add("columns", price * ones, inf if price else 0, False)
            model.put(model.add("rows", -inf, terms["capacity"] * ones), (use, 1), (over, -1))
            continue
        on = model.add("columns", 0 * ones, 1, True)
        loads = model.add(
            "columns", terms.get("fee", 0) * ones, inf if "load" in terms else 1, True
        )
        free = model.add("columns", 0 * ones, "free_from" in terms, True)
        model.put(model.add("rows", 0 * every[mine], inf), (on, 1), (setup[mine], -1))
        model.put(model.add("rows", 0 * ones, inf), (loads, 1), (free, 1), (on, -1))
        reached = (on, -terms.get("minimum", 0)), (free, -terms.get("free_from", 0))
        model.put(model.add("rows", 0 * ones, inf), (use, 1), *reached)
        if "load" in terms:
            model.put(model.add("rows", 0 * ones, inf), (loads, terms["load"]), (use, -1))
    return model.solve(float(seconds), (holding * opening).sum())
