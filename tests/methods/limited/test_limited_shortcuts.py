"""Each shortcut of the kernels, made to fire on cases that a plain table can solve."""

import math

import limit_twins as twins
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limit_effort import solve_with
from limit_twins import INF, Case

from lcover import Family, FixedCharge, InfeasibleError, Limits, Power, solve

SEEDS = st.integers(0, 2**32)
RULES = "capacity", "minimum", "multiple", "ceiling", "breaks", "equal", "one price"


def rules_of(seed):
    """Any 128 seeds in a row have every mix of the rules."""
    return {rule for bit, rule in enumerate(RULES) if seed >> bit & 1}


def dense_case(seed):
    rng, rules = np.random.default_rng(seed), rules_of(seed)
    n = int(rng.choice([3, 5, 8, 20]))
    n_sets, reach = int(rng.choice([1, 2, n // 2 + 1, n])), int(rng.choice([1, 3, n]))
    parent = [int(rng.integers(at + 1, min(at + 1 + reach, n_sets))) for at in range(n_sets - 1)]

    def element():
        unit = 2 if "one price" in rules else rng.integers(1, 6)
        fixed = 6 * rng.integers(2) if "one price" in rules else rng.integers(0, 20)
        rows = [(0, 12, fixed, unit)]
        if "breaks" in rules:
            at, change = rng.integers(2, 9), rng.choice([-1, 2])
            rows = [(0, at, fixed, unit), (at + rng.integers(2), 12, fixed, unit + change)]
        return (
            rows,
            rng.integers(1, 12) if "capacity" in rules else INF,
            rng.integers(0, 6) if "minimum" in rules else 0,
            rng.integers(0, 5) if "multiple" in rules else 0,
        )

    kinds = [element() for _ in range(rng.integers(1, 4) if "equal" in rules else n)]
    columns = map(list, zip(*(kinds[at % len(kinds)] for at in range(n)), strict=True))
    case = Case([*parent, -1], rng.integers(0, n_sets, n).tolist(), [], [], *columns)
    x = [next(t for t in rng.permutation(13).tolist() if case.price(v, t) < INF) for v in range(n)]
    totals = np.array([sum(x[v] for v in members) for members in case.members()])
    short = rng.integers(0, rng.choice([2, 6, 30]), n_sets)
    short[-1] = rng.integers(-1, 3)
    case.demand = ((totals - short).clip(0) * (totals > 0)).tolist()
    capped = (rng.random(n_sets) < 0.6) & ("ceiling" in rules)
    case.ceiling = np.where(capped, totals + rng.integers(0, 4, n_sets), INF).tolist()
    return case


def any_effort(seed):
    rng = np.random.default_rng([seed, 1])
    choices = {
        "first_beam": [1, 2, 32],
        "first_core": [1, 16],
        "tall": [0, 0, 64],
        "listed_packs": [1, 16],
    }
    return {name: int(rng.choice(values)) for name, values in choices.items()}


def check_against_the_table(seed, curved=False):
    case, effort = dense_case(seed), any_effort(seed)
    family, demand, cost = case.problem
    bend = {}
    if curved:
        scale = [1 + rows[0][3] for rows in case.rows]
        case.rows, case.capacity = [[(0, INF, 2, 1)]] * len(scale), np.minimum(case.capacity, 12)
        cost, bend = Power(scale, 0.5, 2, 1), {"bend": lambda v, t: scale[v] * t**0.5}
    best = twins.by_table(case, 12 * len(case.home), **bend)
    for most_rounds in 1 + seed % 5, 200:
        try:
            found = solve_with(family, demand, cost, case.limits, most_rounds=most_rounds, **effort)
        except InfeasibleError:
            assert best == INF
            return
        twins.assert_within_limits(case, found.x)
        assert found.lower_bound - 1e-9 <= best <= found.cost + 1e-9
    assert found.status == "optimal"


@pytest.mark.slow
def test_dense_mixes_of_the_rules_agree_with_the_table():
    """Any three rules meet in one case of eight."""
    for seed in range(11 * settings().max_examples):
        check_against_the_table(seed)


@given(SEEDS)
def test_curves_under_dense_mixes_agree_with_the_table(seed):
    check_against_the_table(seed, curved=True)


def one_set(n):
    return Family.from_parents([-1], [0] * n)


def subset_sums(values):
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


@given(SEEDS, st.sampled_from([0, 100]), st.sampled_from([0, 2]), st.sampled_from([INF, 3, 0.1]))
@settings(max_examples=settings().max_examples // 2)
def test_halves_that_meet_agree_with_every_subset(seed, fee, unit, room):
    """Fees that follow size, which also bring out the cardinality bound."""
    rng = np.random.default_rng(seed)
    size = rng.uniform(70, 130, 15)
    need, fixed, whole = rng.uniform(0.3, 0.7) * size.sum(), fee + 5 * size, room < INF
    totals, fees = subset_sums(size), subset_sums(fixed)
    costs = fees + unit * (totals if whole else need)
    best = costs.min(where=(totals >= need) & (totals <= need + room), initial=INF)
    limits = Limits(size, size * whole, ceiling=need + room)
    effort = {"first_beam": 1 + seed % 3, "most_pieces": 2 ** (25 if seed % 2 else 14)}
    try:
        found = solve_with(one_set(15), need, FixedCharge(unit, fixed), limits, **effort)
    except InfeasibleError:
        assert best == INF
    else:
        assert (found.status, found.cost) == ("optimal", pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("need", [53_012.5, 53_099.99, 53_100, 7])
def test_a_thousand_equal_curves_leave_one_part_load(need):
    full, rest = divmod(need, 100)
    best = full * (100 + 20 * 100**0.7) + (rest and 100 + 20 * rest**0.7)
    solution = solve(one_set(1000), need, Power(20, 0.7, 100), limits=Limits(100))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("seed", range(4))
def test_one_price_and_mixed_packs_cost_the_next_whole_unit(seed):
    rng, n = np.random.default_rng(seed), 500
    family = Family.from_parents([-1] + [0] * (n // 5), 1 + np.arange(n) // 5)
    demand = np.append(n * rng.uniform(50, 56), 5 * rng.uniform(20, 45, n // 5))
    limits = Limits(multiple=rng.choice([6, 10, 12, 25], n))
    solution = solve(family, demand, FixedCharge(2), limits=limits)
    assert (solution.status, solution.cost) == ("optimal", 2 * math.ceil(demand[0]))


@pytest.mark.parametrize("spare", [60, 95])
def test_fees_that_follow_size_meet_the_bound_from_the_fewest_suppliers(spare):
    size = np.random.default_rng(0).uniform(70, 130, 100)
    need = np.sort(size)[-50:].sum() - spare
    solution = solve(one_set(100), need, FixedCharge(2, 100 + 5 * size), limits=Limits(size))
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(50 * 100 + 7 * need, rel=1e-9)
