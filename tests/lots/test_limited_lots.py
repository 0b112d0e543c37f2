"""`lot_size` under limits, against a table over every level of stock."""

from fractions import Fraction

import limit_twins as twins
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from limit_twins import INF

from lcover import InfeasibleError, Power, PriceList, lot_size

AMOUNTS = "initial_stock safety_stock capacity min_order multiple storage receipts"


@st.composite
def problems(draw, most_periods=7):
    """(demand, setup, holding), a price list per period, and any of the options."""
    n = draw(st.integers(1, most_periods))

    def each(strategy):
        return st.lists(strategy, min_size=n, max_size=n)

    def varying(strategy):
        return strategy | each(strategy)

    options = {
        "initial_stock": st.integers(0, 12),
        "capacity": varying(st.integers(3, 12) | st.just(INF)),
        "min_order": varying(st.integers(0, 9)),
        "multiple": varying(st.integers(0, 4)),
        "storage": varying(st.integers(2, 14) | st.just(INF)),
        "lead_time": st.integers(0, 2),
        "receipts": each(st.just(0) | st.integers(0, 9)),
    }
    if draw(st.booleans()):
        options["backlog"] = varying(st.integers(0, 4) | st.just(INF))
    else:
        options["safety_stock"] = varying(st.integers(0, 3))
    setup = varying(st.integers(0, 20)) | each(st.sampled_from([3, 9, INF]))
    base = draw(each(st.integers(0, 6))), draw(setup), draw(varying(st.integers(0, 3)))
    listed = twins.price_rows().map(lambda rows: [(0, INF, 0, 4), *rows])
    rows = draw(listed.map(lambda rows: [rows] * n) | each(listed | twins.price_rows()))
    return base, rows, draw(st.fixed_dictionaries({}, optional=options))


def price_of(rows):
    return lambda t, x: min((f + u * x for a, b, f, u in rows[t] if a <= x <= b), default=INF)


def least_cost(base, unit, options):
    """The plan's cost, once it is seen to keep every rule and to add up."""
    try:
        plan = lot_size(*base, unit, **options)
    except InfeasibleError:
        return INF
    orders, stock, lead = plan.orders, plan.stock, options.get("lead_time", 0)
    trace = 1e-12 * (np.sum(base[0]) + orders.sum() + np.max(np.abs(stock)))
    assert plan.status == "optimal" and plan.lower_bound == plan.cost
    assert plan.arrivals.tolist() == ([0] * lead + orders.tolist())[: len(orders)]
    assert plan.arrivals.sum() == pytest.approx(orders.sum())
    change = plan.arrivals + options.get("receipts", 0) - base[0]
    assert np.abs(stock - options.get("initial_stock", 0) - np.cumsum(change)).max() <= trace
    assert (orders <= options.get("capacity", INF)).all()
    assert ((orders == 0) | (orders >= np.multiply(options.get("min_order", 0), 1 - 1e-15))).all()
    pack = np.broadcast_to(options.get("multiple", 0), len(orders))
    counts = orders[pack > 0] / pack[pack > 0]
    assert counts == pytest.approx(counts.round(), rel=1e-12)
    assert (stock <= options.get("storage", INF)).all() and stock[-1] >= 0
    assert "backlog" in options or (stock >= options.get("safety_stock", 0)).all()
    parts = plan.setup_cost + plan.holding_cost + plan.purchase_cost + plan.backlog_cost
    assert parts == pytest.approx(plan.cost)
    assert not plan.saving < 0
    return plan.cost


@given(problems())
def test_price_lists_agree_with_the_table(problem):
    base, rows, options = problem
    best = twins.lots_by_table(*base, price_of(rows), **options)
    assert least_cost(base, PriceList(rows), options) == pytest.approx(best, rel=1e-12)


@given(problems(), st.sampled_from([0, 0.5, 1]))
def test_plain_prices_and_curves_agree_with_the_table(problem, exponent):
    base, _, options = problem
    unit = Power(3, exponent, unit=1) if exponent else 1
    best = twins.lots_by_table(*base, lambda _, x: x + 3 * bool(exponent) * x**exponent, **options)
    assert least_cost(base, unit, options) == pytest.approx(best)


@given(problems(), st.sampled_from(["1/10", "1/3", "1/7000", "1e15", "1e-9", "1e20/3"]))
def test_the_unit_does_not_matter(problem, unit):
    (demand, setup, holding), rows, options = problem
    top, _, bottom = unit.partition("/")
    size = Fraction(top) / Fraction(bottom or 1)

    def times(values, factor=size):
        return np.vectorize(lambda v: v if v == INF else float(int(v) * factor), [float])(values)

    best = twins.lots_by_table(demand, setup, holding, price_of(rows), **options)
    scaled = {name: times(value) if name in AMOUNTS else value for name, value in options.items()}
    if "backlog" in options:
        scaled["backlog"] = times(options["backlog"], 1 / size)
    rows = [[(times(a), times(b), f, times(u, 1 / size)) for a, b, f, u in r] for r in rows]
    base = times(demand), setup, times(holding, 1 / size)
    assert least_cost(base, PriceList(rows), scaled) == pytest.approx(best, abs=1e-8)


def long_problem(seed):
    """Long enough that the window of stock must drop states, and be widened."""
    rng = np.random.default_rng(seed)
    n = 30
    options = {
        "capacity": rng.integers(5, 14, n if seed % 2 else None),
        "min_order": rng.integers(0, 5),
        "multiple": rng.integers(0, 3, n if seed % 5 == 0 else None),
        "backlog": rng.choice([INF, 0.05, 2]),
    }
    base = rng.integers(0, 6, n), rng.integers(0, 12, n), rng.choice([0, 0.02, 0.3, 1])
    return (
        base,
        [[(0, 7, 0, unit), (7, INF, 0, unit - 1)] for unit in rng.integers(2, 6, n)],
        options,
    )


@pytest.mark.parametrize("seed", range(40))
def test_long_horizons_agree_with_the_table(seed):
    base, rows, options = long_problem(seed)
    best = twins.lots_by_table(*base, price_of(rows), **options, most=50)
    assert least_cost(base, PriceList(rows), options) == pytest.approx(best)
    for stop in [{"gap": 0.05}, {"time_limit": 0}] if best < INF else []:
        plan = lot_size(*base, PriceList(rows), **options, **stop)
        assert plan.lower_bound - 1e-9 <= best <= plan.cost + 1e-9
        assert plan.lower_bound >= plan.cost * (1 - stop.get("gap", 1))
