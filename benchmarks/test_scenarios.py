"""What-if: many scenarios on a small family, and marginal costs on a large one."""

import numpy as np
import pytest
from instances import SHAPES, demands, instance

from lcover import Family, FixedCharge, Limits, Power, solve, solve_many

MILLION = 10**6


@pytest.mark.parametrize(("capacity", "target"), [(None, 0.04), (160, 0.6)])
def test_solve_many(capacity, target, in_u, baseline, report):
    case, rng = instance("random", 30), np.random.default_rng(1)
    family, cost = Family.from_parents(case.parent), FixedCharge(case.unit, case.fixed)
    rows = np.array([demands(case.parent, extra) for extra in rng.uniform(1, 100, (2000, 30))])
    limits, looped = capacity and Limits(capacity=capacity), []

    def run():
        return solve_many(family, rows, cost, limits=limits, workers=1)

    def loop():
        looped[:] = [solve(family, row, cost, limits=limits).cost for row in rows]

    ratio, note = in_u(run, MILLION)
    note += f"; a loop of `solve` takes {baseline(loop, rounds=2) * 1e3:,.0f} ms"
    assert run().cost == pytest.approx(looped, rel=1e-9)
    name = "`solve_many`, 2,000 scenarios of 30 sites" + ", with capacities" * bool(capacity)
    report(name, ratio, "U", at_most=target, note=note)


@pytest.mark.parametrize(
    ("shape", "kind"), [*((s, FixedCharge) for s in SHAPES), ("random", Power)]
)
def test_marginals(shape, kind, beside, report):
    case, solved = instance(shape, MILLION), []
    family = Family.from_parents(case.parent)
    terms = (case.unit, case.exponent, case.fixed) if kind is Power else (case.unit, case.fixed)
    seconds, solving = beside(
        lambda: solved.pop().marginals,
        lambda: solved.append(solve(family, case.demand, kind(*terms))),
        rounds=7,
    )
    name, note = f"`marginals`, 10^6, {shape}, `{kind.__name__}`", f"{seconds * 1e3:.1f} ms"
    report(name, seconds / solving, "of the solve", at_most=0.1, note=note)
