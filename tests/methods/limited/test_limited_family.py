"""`solve` under limits, against enumeration, tables, fractions and HiGHS."""

import math
from fractions import Fraction

import limit_twins as twins
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limit_effort import solve_with
from limit_twins import INF, Case, cases

from lcover import (
    Family,
    FixedCharge,
    InfeasibleError,
    LcoverError,
    Limits,
    PiecewiseLinear,
    Power,
    Separable,
    solve,
)

BACKENDS = pytest.mark.parametrize("backend", ["cython", "python"])


def least_cost(case, cost=None, by=solve_with, **options):
    family, demand, prices = case.problem
    try:
        solution = by(family, demand, cost or prices, limits=case.limits, **options)
    except InfeasibleError:
        return INF
    assert solution.status == "optimal"
    twins.assert_within_limits(case, solution.x)
    return solution.cost


@given(cases(most_elements=3))
def test_the_table_agrees_with_enumeration(case):
    assert twins.by_table(case) == twins.by_enumeration(case)


@BACKENDS
@given(cases(most_elements=7))
def test_whole_numbers_agree_with_the_table(backend, case):
    assert least_cost(case, backend=backend) == pytest.approx(twins.by_table(case), rel=1e-12)


@BACKENDS
@given(cases(), st.sampled_from(["1/10", "1/3", "1/7000", "123/1000", "1e15", "1e-9", "1e20/3"]))
def test_the_unit_does_not_matter(backend, case, unit):
    top, _, bottom = unit.partition("/")
    scaled = case.scaled(Fraction(top) / Fraction(bottom or 1))
    assert least_cost(scaled, backend=backend) == pytest.approx(twins.by_table(case), abs=1e-9)


@BACKENDS
@pytest.mark.parametrize("unit", [1e20 / 3, 1e23, 1e17 / 7])
def test_huge_numbers_are_not_taken_for_exact(backend, unit):
    one = Family.from_parents([-1], home=[0])
    for packs in range(1, 12):
        limits = Limits(minimum=packs * unit, multiple=unit, ceiling=packs * unit)
        solution = solve(one, [unit], FixedCharge(1 / unit, 3), limits=limits, backend=backend)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(3 + packs))


EDGY = st.builds(
    lambda digits, size, bits: digits * size * (1 + bits * 2**-52),
    st.sampled_from([0, 1, 2, 3, 0.1, 0.7, 0.8, 1 / 3, 2 / 3, 2.66666666666667, 19.7142857142857]),
    st.sampled_from([1, 1, 1, 1e-9, 1e6, 1e15, 1e18]),
    st.sampled_from([0, 0, 1, -1, 9, 3000]),
)


@BACKENDS
@given(cases(most_elements=3, amounts=EDGY, packs=st.just(0)), st.sampled_from([1, 1e-9, 1e12]))
@settings(max_examples=settings().max_examples // 3)
def test_the_edges_of_rounding_agree_with_fractions(backend, case, dearer):
    case.rows = [[(a, b, 3 * abs(u), abs(u)) for a, b, _, u in rows[:2]] for rows in case.rows]
    case.rows[0] = [(a, b, f, u * dearer) for a, b, f, u in case.rows[0]]
    cost = least_cost(case, by=solve, backend=backend)
    assert (
        twins.by_vertices(case, 1e-9) * (1 - 1e-9) <= cost <= twins.by_vertices(case) * (1 + 1e-9)
    )


@BACKENDS
@given(cases(), st.sampled_from([0.3, 0.8, 1]), st.booleans())
def test_curves_agree_with_the_table(backend, case, exponent, callback):
    scale = [1 + len(rows) for rows in case.rows]
    case.rows = [[(0, INF, 2, 1)] for _ in scale]
    cost = Power(scale, exponent, 2, 1)
    if callback:
        cost = Separable(lambda v, t: 2 + t + scale[v] * t**exponent)
    best = twins.by_table(case, bend=lambda v, t: scale[v] * t**exponent)
    assert least_cost(case, cost, backend=backend) == pytest.approx(best)
    assert least_cost(case, cost, by=solve, backend=backend) == pytest.approx(best)


@given(cases())
def test_tiers_agree_with_the_table(case):
    case.rows = [[(0, 4, 2, 3), (4, INF, 10, 1)] for _ in case.rows]
    assert least_cost(case, PiecewiseLinear([4], [3, 1], 2)) == pytest.approx(twins.by_table(case))


@given(st.integers(0, 10**9), st.integers(1, 4), st.sampled_from([1, 2, 32]))
def test_the_bound_is_true_after_every_round(seed, last_round, beam):
    """A knapsack of near-ties, where a narrow beam keeps states dearer than the plan in hand."""
    rng = np.random.default_rng(seed)
    size, unit = rng.integers(20, 30, 25), rng.uniform(0.3, 0.7, 25)
    fixed, need = size * (1 - unit) + rng.random(25), int(rng.integers(50, 400))
    table = np.where(np.arange(need + 1) == 0, 0, INF)
    for most, price, charge in zip(size, unit, fixed, strict=True):
        loads = np.arange(1, most + 1)[:, None]
        options = table[(np.arange(need + 1) - loads).clip(0)] + charge + price * loads
        table = np.minimum(table, options.min(axis=0))
    problem = Family.from_parents([-1], [0] * 25), need, FixedCharge(unit, fixed)
    solution = solve_with(*problem, Limits(size), first_beam=beam, most_rounds=last_round + 1)
    assert solution.lower_bound - 1e-9 <= table[need] <= solution.cost + 1e-9


def seeded_case(seed, n=40, top=12):
    """Feasible, with ties, and deep or wide by turns."""
    rng = np.random.default_rng(seed)
    n_sets, reach = int(rng.choice([1, 4, n // 2, n])), int(rng.choice([1, 3, n]))
    parent = [int(rng.integers(at + 1, min(at + 1 + reach, n_sets))) for at in range(n_sets - 1)]
    rows = []
    for _ in range(n):
        unit, fixed, at = rng.integers(1, 6), rng.integers(0, 20), rng.integers(2, top)
        change = rng.choice([-1, 0, 2])
        rows.append([(0, at, fixed, unit), (at, INF, fixed, unit + change)][: rng.integers(1, 3)])
    case = Case(
        [*parent, -1], rng.integers(0, n_sets, n).tolist(), [], [], rows,
        rng.integers(1, top, n).tolist(),
        (rng.integers(0, 5, n) * rng.integers(2)).tolist(),
        (rng.integers(0, 4, n) * rng.integers(2)).tolist(),
    )  # fmt: skip
    x = [rng.choice([t for t in range(top) if case.price(v, t) < INF]) for v in range(n)]
    totals, roomy = np.array([sum(x[v] for v in members) for members in case.members()]), seed % 2
    case.demand = (totals - rng.integers(0, 4, n_sets)).clip(0).tolist()
    case.ceiling = np.where(
        roomy | (rng.random(n_sets) < 0.5), INF, totals + rng.integers(0, 3)
    ).tolist()
    return case


@pytest.mark.parametrize("seed", range(12))
def test_seeded_cases_agree_with_highs(seed):
    case = seeded_case(seed, n=14)
    assert least_cost(case) == pytest.approx(twins.by_highs(case, 12), abs=1e-4)


@given(st.integers(0, 10**9), st.sampled_from([1, 32]), st.sampled_from([0, 1, 16]))
@settings(max_examples=settings().max_examples // 3)
def test_larger_cases_agree_with_the_table_however_tightly_they_are_pruned(seed, beam, listed):
    case = seeded_case(seed)
    cost = least_cost(case, first_beam=beam, listed_packs=listed or 1, tall=seed % 2)
    assert cost == pytest.approx(twins.by_table(case, 480), rel=1e-12)


@given(st.integers(0, 10**9), st.sampled_from([{"gap": 0.02}, {"gap": 0.3}, {"time_limit": 0}]))
@settings(max_examples=settings().max_examples // 3)
def test_an_early_stop_has_a_plan_and_a_true_bound(seed, stop):
    case = seeded_case(2 * seed + 1)
    solution, best = solve(*case.problem, limits=case.limits, **stop), twins.by_table(case, 480)
    twins.assert_within_limits(case, solution.x)
    assert solution.lower_bound - 1e-9 <= best <= solution.cost + 1e-9
    assert solution.lower_bound >= solution.cost * (1 - stop.get("gap", 1)) - 1e-9
    assert solution.status == "feasible" or math.isclose(solution.cost, best)


def capped_chain(seed, n, roomy):
    """Set `i` holds elements 0 to `i`. Gives `solve`'s arguments, and the optimum by a table."""
    rng = np.random.default_rng(seed)
    extra, unit, fixed = rng.integers(1, 10, n), rng.uniform(1, 10, n), rng.uniform(1, 100, n)
    capacity, room = extra + rng.integers(0, 20, n), np.where(roomy, INF, rng.integers(3, 40, n))
    spare = np.arange(extra.sum() + 1)
    table = np.where(spare == 0, 0, INF)
    for i in range(n):
        grown = np.append(table, np.full(capacity[i], INF))
        for load in range(1, capacity[i] + 1):
            reached = grown[load : load + len(spare)]
            np.minimum(reached, table + fixed[i] + unit[i] * load, out=reached)
        table = np.where(spare <= room[i], grown[extra[i] : extra[i] + len(spare)], INF)
    problem = Family.from_parents([*range(1, n), -1]), extra.cumsum(), FixedCharge(unit, fixed)
    return problem, Limits(capacity, ceiling=extra.cumsum() + room), table.min()


@pytest.mark.parametrize("roomy", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_bounds_on_a_chain_close_on_the_table_from_below(seed, roomy):
    problem, limits, best = capped_chain(seed, 150, roomy)
    effort = {"first_beam": 1 + seed % 4, "first_core": 1 + seed % 3, "tall": 4 ** (seed % 5)}
    for most_rounds in 2, 3, 4, 5, 200:
        try:
            solution = solve_with(*problem, limits, most_rounds=most_rounds, **effort)
        except LcoverError as error:  # under ceilings, the first rounds may find no plan
            if roomy or most_rounds == 200 or "no plan was found" not in str(error):
                raise
        else:
            assert solution.lower_bound - 1e-8 <= best <= solution.cost + 1e-8
    assert solution.status == "optimal"


@pytest.mark.slow
def test_a_long_chain_is_proved_within_the_memory_allowed():
    """The rounds' own bound would need more."""
    rng, n = np.random.default_rng(6), 10_000
    extra = rng.integers(1, 100, n)
    cost = FixedCharge(rng.uniform(1, 10, n), rng.uniform(10, 1000, n))
    limits = Limits(extra + rng.integers(0, 200, n))
    chain = Family.from_parents([*range(1, n), -1])
    assert solve(chain, extra.cumsum(), cost, limits=limits).status == "optimal"
