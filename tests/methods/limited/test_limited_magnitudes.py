"""Quantities and prices that range over more than 64 bits can count, against fractions."""

import math
from fractions import Fraction

import limit_twins as twins
import numpy as np
import pytest
from hypothesis import settings
from limit_twins import INF, Case

from lcover import Family, FixedCharge, InfeasibleError, Limits, solve

EXAMPLES = settings().max_examples


def far_apart(seed):
    """Three elements, in sets whose quantities are of two very different sizes."""
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1e-9, 1e-3, 1, 1e9, 1e15, 1e19], 2)
    n_sets = int(rng.integers(1, 5))

    def amounts(count, none, top=10):
        digits = rng.integers(1, top, count) / rng.choice([1, 1, 3], count)
        return np.where(rng.random(count) < 0.4, none, digits * rng.choice(sizes, count)).tolist()

    def row():
        unit = rng.integers(0, 4) / rng.choice([1, *sizes])
        return [(0, INF, float(rng.choice([0, 1, 40])), unit)]

    parent = [int(rng.choice([*range(at + 1, n_sets), -1])) for at in range(n_sets)]
    home, demand = rng.integers(0, n_sets, 3).tolist(), amounts(n_sets, 0, 5)
    ceiling = [c if c >= d else INF for c, d in zip(amounts(n_sets, INF), demand, strict=True)]
    rows = [row() for _ in home]
    case = Case(parent, home, demand, ceiling, rows, amounts(3, INF), amounts(3, 0, 3), [0] * 3)
    case.demand = [d if inside else 0 for d, inside in zip(demand, case.members(), strict=True)]
    return case


def check_far_apart(seed, backend):
    case = far_apart(seed)
    try:
        solution = solve(*case.problem, limits=case.limits, backend=backend)
    except InfeasibleError:
        assert twins.by_vertices(case) == INF
        return
    twins.assert_within_limits(case, solution.x)
    assert solution.status == "optimal"
    assert solution.cost <= twins.by_vertices(case) * (1 + 2e-9)


@pytest.mark.parametrize("backend", ["cython", "python"])
def test_sizes_far_apart_agree_with_fractions(backend):
    for seed in range(EXAMPLES):
        check_far_apart(seed, backend)


def test_tiny_demands_fit_under_a_tiny_ceiling_beside_a_huge_one():
    family = Family.from_parents([2, 2, -1, -1], [0, 1, 3])
    limits = Limits(ceiling={2: 0.009})
    solution = solve(
        family, [0.004, 0.004, 0, 2e19], FixedCharge(1), limits=limits, method="limits"
    )
    assert solution.x.tolist() == [0.004, 0.004, 2e19]


def check_packs(seed):
    """Two sets, each with one element, so that rounding up is optimal."""
    rng = np.random.default_rng(seed)
    pack = rng.choice([1 / 3, 0.7, math.pi], 2) * rng.choice([1e-9, 1e-3, 1, 1e6], 2)
    need, least = pack * 10 ** rng.uniform(-3, 13, (2, 2))
    least *= rng.integers(0, 2, 2)
    unit = rng.choice([1, 1 / pack[0], 1 / need[0]], 2)
    limits = Limits(minimum=least, multiple=pack)
    solution = solve(Family.from_parents([-1, -1]), need, FixedCharge(unit, 1), limits=limits)

    def cost_of(need):
        pairs = zip(np.maximum(need, least), pack, strict=True)
        return 2 + unit @ (pack * [math.ceil(Fraction(a) / Fraction(b)) for a, b in pairs])

    assert solution.status == "optimal"
    assert cost_of(need * (1 - 1e-9)) * (1 - 1e-9) <= solution.cost <= cost_of(need) * (1 + 1e-9)


def test_packs_that_are_no_decimals_stay_whole_at_any_size():
    for seed in range(EXAMPLES):
        check_packs(seed)


def test_a_minimum_finer_than_the_unit_is_rounded_up_to_a_pack():
    limits = Limits(minimum=[0, 0.20040071246782146], multiple=[1e6 * math.pi, 7e-10])
    solution = solve(Family.from_parents([-1, -1]), [1e5, 1e-11], FixedCharge(1), limits=limits)
    assert solution.x[1] == pytest.approx(286_286_733 * 7e-10, rel=1e-15)
