"""Published and independently computed optima under limits."""

import contextlib

import limit_data
import numpy as np
import pytest
import world

from lcover import Family, FixedCharge, LcoverWarning, Limits, PriceList, lot_size, solve, verify


def test_textbook_lot_sizing(shared_data):
    examples = limit_data.textbook(shared_data)["lot_sizing"]
    assert len(examples) == 9
    for example in examples:
        arguments = example["arguments"]
        if "price_rows_by_period" in example:
            arguments["unit"] = PriceList(example["price_rows_by_period"])
        plan = lot_size(**arguments)
        assert plan.status == "optimal", example["source"]
        assert plan.cost == pytest.approx(example["cost"], rel=1e-12), example["source"]


@pytest.mark.parametrize("backend", ["cython", "python"])
def test_textbook_suppliers(shared_data, backend):
    examples = limit_data.textbook(shared_data)["suppliers"]
    assert len(examples) == 2
    for example in examples:
        family = Family.from_parents([-1], [0] * len(example["price_rows"]))
        problem = family, example["demand"], PriceList(example["price_rows"])
        solution = solve(*problem, backend=backend)
        assert solution.status == "optimal"
        assert solution.cost == pytest.approx(example["cost"], rel=1e-10)
        assert verify(*problem, solution)


@pytest.mark.parametrize(
    ("name", "rule"), [(name, rule) for name, rules in limit_data.RULES.items() for rule in rules]
)
def test_catalogues(shared_data, name, rule):
    demand, optima = limit_data.catalogue(shared_data, name)
    assert list(optima) == limit_data.RULES[name]
    arguments, possible = limit_data.lot_arguments(demand, rule), optima[rule] < np.inf
    with contextlib.nullcontext() if possible.all() else pytest.warns(LcoverWarning):
        plan = lot_size(**arguments)
    assert plan.status == "optimal"
    np.testing.assert_allclose(plan.cost, optima[rule], rtol=1e-10)
    assert plan.infeasible == np.flatnonzero(~possible).tolist()

    orders, initial = plan.orders, np.reshape(arguments.get("initial_stock", 0), (-1, 1))
    stock = initial + np.cumsum(plan.arrivals - demand, axis=1)
    np.testing.assert_array_equal(plan.stock, stock)
    kept = (orders <= arguments.get("capacity", np.inf)) & (stock <= arguments.get("storage", 1e9))
    kept &= (orders == 0) | (orders >= arguments.get("min_order", 0))
    kept &= (orders % arguments.get("multiple", 1) == 0) & ((stock >= 0) | ("backlog" in arguments))
    assert kept[possible].all() and (stock[possible, -1] >= 0).all()


def test_every_single_set_file_is_named(shared_data):
    named = {*limit_data.G_FILES, *limit_data.KNAPSACK_FILES, "hard_n400"}
    assert set(limit_data.single_set_optima(shared_data)) == named


def assert_covers(case, solution):
    x = solution.x
    assert x.sum() >= case.demand * (1 - 1e-12) and ((x >= 0) & (x <= case.capacity)).all()
    assert solution.cost == pytest.approx(case.unit @ x + case.fixed[x > 0].sum(), rel=1e-12)


@pytest.mark.parametrize("name", limit_data.G_FILES + limit_data.KNAPSACK_FILES)
def test_single_sets(shared_data, name):
    case = limit_data.single_set(shared_data, name)
    solution = case.solve()
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(case.optimum, rel=1e-9)
    assert_covers(case, solution)


def test_a_hard_knapsack_stops_with_the_optimum_between_its_bound_and_its_cost(shared_data):
    case = limit_data.single_set(shared_data, "hard_n400")
    solution = case.solve(time_limit=0.5)
    assert_covers(case, solution)
    if solution.status == "optimal":  # which is to a relative 1e-9
        assert solution.cost == pytest.approx(case.optimum, rel=1e-9)
    else:
        assert 0.99 * case.optimum < solution.lower_bound <= case.optimum <= solution.cost


@pytest.mark.slow
def test_the_world_under_a_capacity():
    cities = world.load_cities()
    family = Family.from_paths(cities.paths)
    demand = world.kits_needed(family, cities.population)
    cost, limits = FixedCharge(cities.unit, cities.fixed), Limits(limit_data.WORLD_CAPACITY)
    solution = solve(family, demand, cost, limits=limits)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(limit_data.WORLD_OPTIMUM, rel=1e-9)
    assert solution.x.max() == limit_data.WORLD_CAPACITY
    assert (family.totals(solution.x) >= demand).all()
