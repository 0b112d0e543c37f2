"""Plans with resources, against enumeration and against a separate MILP."""

import itertools

import numpy as np
import pytest
import resource_twins as twins
from hypothesis import given, settings
from hypothesis import strategies as st
from resource_twins import INF, RULES, TERMS

from lcover import Power, Resource, lot_size

pytestmark = pytest.mark.filterwarnings("ignore:.*firm:lcover.LcoverWarning")
SEEDS = st.integers(0, 2**32).map(np.random.default_rng)
FEWER = settings(max_examples=settings.default.max_examples // 3)


def assert_optimal(case, optimum):
    plan = twins.planned(case)
    assert (plan is None) == (optimum == INF)
    if plan is not None:
        assert plan.total == pytest.approx(optimum, rel=1e-6, abs=1e-4)
        assert (plan.status, plan.total_bound) == ("optimal", plan.total)


def tiny(rng, terms):
    case = twins.random_items(rng, 2, 3, top=2)
    case["demand"][:, 0] %= 2
    case["demand"][:, 1] %= 2
    return case | {"multiple": 1, "resources": [twins.random_resource(rng, "r", case, terms, 4)]}


@pytest.mark.parametrize("pair", list(itertools.combinations(TERMS, 2)), ids="+".join)
def test_every_pair_of_terms(pair):
    for seed in range(2):
        rng = np.random.default_rng([seed, *map(TERMS.index, pair)])
        case = tiny(rng, pair if pair[1] in twins.NONE else (*pair, "capacity"))
        assert_optimal(case, twins.by_enumeration(case, 8))


@pytest.mark.parametrize("terms", ["capacity", "fee", "minimum", "load", "free_from", "overtime"])
def test_a_power_price(terms):
    case = tiny(np.random.default_rng(len(terms)), [terms])
    optimum = twins.by_enumeration(case, 8, lambda order: 4 * order**0.6)
    assert_optimal(case | {"unit": Power(4, 0.6)}, optimum)


@pytest.mark.parametrize("terms", [{"minimum": 2}, {"free_from": 2, "fee": 50}])
def test_an_order_that_nobody_needs_may_reach_a_threshold(terms):
    lines = Resource("order lines", per_order=1, **terms)
    plan = lot_size([[3, 2], [0, 0]], setup=[[20], [5]], holding=1, resources=lines)
    assert (plan.status, plan.total) == ("optimal", pytest.approx(20 + 5 + 2))


def mixed(rng, n, periods, terms=TERMS, rules=RULES):
    """Up to three resources that overlap, and about a quarter of the rules."""
    case = twins.random_items(rng, n, periods, [rule for rule in rules if rng.random() < 0.25])
    if rng.random() < 0.4:  # Some items' demand ends early, or never starts.
        case["demand"] *= np.arange(periods) < rng.integers(0, periods + 1, (n, 1))
    case["resources"] = []
    for name in range(rng.choice([1, 1, 2, 3])):
        items = sorted(rng.choice(n, rng.integers(1 + (name == 0), n + 1), replace=False).tolist())
        chosen = [term for term in terms if rng.random() < 0.35] or terms[-1:]
        size = int(rng.choice([4, 6, 9])) * len(items)
        case["resources"].append(twins.random_resource(rng, name, case, chosen, size, items))
    return case


@pytest.mark.slow
@FEWER
@given(SEEDS)
def test_rules_and_terms_mixed(rng):
    case = mixed(rng, 3, 4)
    assert_optimal(case, twins.by_milp(case))


@pytest.mark.slow
@FEWER
@given(SEEDS, st.sampled_from([RULES, ("initial_stock", "safety_stock", "lead_time", "receipts")]))
def test_fees_alone(rng, rules):
    case = mixed(rng, 3, 6, ("fee",), rules)
    assert_optimal(case, twins.by_milp(case))


@pytest.mark.slow
@pytest.mark.parametrize(
    "terms", [["overtime"], ["minimum"], ["capacity", "per_order", "per_unit"]]
)
def test_a_horizon_longer_than_an_order_is_followed(terms):
    rng = np.random.default_rng(3)
    case = twins.random_items(rng, 2, 15) | {"holding": np.full((2, 15), 0.01)}
    case["resources"] = [twins.random_resource(rng, "r", case, terms, 60)]
    assert_optimal(case, twins.by_milp(case))
