"""Concave curves and oracles."""

import math

import numba
import numpy as np
import peers
import pytest
import quadratic_bound
from instances import SHAPES, instance

from lcover import Family, Oracle, Power, Separable, solve, verify

MILLION = 10**6


def power_solver(case):
    family = Family.from_parents(case.parent)
    return lambda: solve(family, case.demand, Power(case.unit, case.exponent, case.fixed))


def power_and_log(case, holding=0.0):
    """Elements further from the root hold their load for longer."""
    scale, exponent, weight = case.unit.tolist(), case.exponent.tolist(), (case.fixed / 10).tolist()
    if holding:
        return lambda v, t: (
            scale[v] * t ** exponent[v] + weight[v] * math.log1p(t) + holding * v * t
        )
    return lambda v, t: scale[v] * t ** exponent[v] + weight[v] * math.log1p(t)


@pytest.mark.parametrize("shape", SHAPES)
def test_power(shape, in_u, report):
    ratio, note = in_u(power_solver(instance(shape, MILLION)), MILLION, rounds=5)
    report(f"`Power`, 10^6, {shape}", ratio, "U", at_most=4, note=note)


def rising_chain(n, home=None):
    return Family.from_parents(np.append(np.arange(1, n), -1), home), np.arange(1.0, n + 1)


def falling_prices(n, spread=0.0):
    """Thousands of elements could still win at every set."""
    scale, exponent = 1 + spread * np.random.default_rng(0).uniform(-1, 1, (2, n))
    return *rising_chain(n), Power(10 * scale, 0.7 * exponent, 100, np.arange(n, 0, -1) / 1000)


def equal_suppliers(n, spread=0.0):
    scale, exponent = 1 + spread * np.random.default_rng(0).random((2, n))
    return *rising_chain(n, np.zeros(n, int)), Power(scale, 0.5 * exponent)


def solver(problem):
    return lambda: solve(*problem)


def verifier(problem):
    solution = solve(*problem)

    def run():
        assert verify(*problem, solution)

    return run


CLOSE_CURVES = {
    "`Power`, a chain with falling prices": lambda n: solver(falling_prices(n)),
    "the same, scales and exponents within 3%": lambda n: solver(falling_prices(n, 0.03)),
    "`verify`, equal `Power` suppliers": lambda n: verifier(equal_suppliers(n)),
    "the same, equal to nine digits": lambda n: verifier(equal_suppliers(n, 1e-9)),
}


@pytest.mark.parametrize("case", CLOSE_CURVES)
def test_close_curves(case, beside, report):
    large, small = beside(CLOSE_CURVES[case](MILLION), CLOSE_CURVES[case](MILLION // 10), rounds=2)
    note = f"{small:.2f} s, then {large:.2f} s"
    report(f"{case}, 10^5 to 10^6", large / small, "times", at_most=15, note=note)


@pytest.mark.parametrize("shape", ["chain", "deep", "random"])
def test_calls(shape, report):
    case = instance(shape, 6000)

    def calls(holding):
        cost = Separable(power_and_log(case, holding))
        return solve(Family.from_parents(case.parent), case.demand, cost).oracle_calls / 6000

    report(f"`Separable`, 6,000, {shape}", calls(0), "calls an element", at_most=4)
    worst, note = max(calls(10.0**k) for k in range(-4, 2)), "worst of six holding rates"
    report(f"the same with holding, {shape}", worst, "calls an element", at_most=7, note=note)


@pytest.mark.parametrize("shape", ["chain", "deep", "random"])
def test_python_function(shape, beside, report):
    case, points = instance(shape, 100_000), []
    family, f = Family.from_parents(case.parent), power_and_log(case)
    solve(family, case.demand, Separable(lambda v, t: points.append((v, t)) or f(v, t)))

    def bare_loop():
        for element, load in points:
            f(element, load)

    whole, calls = beside(lambda: solve(family, case.demand, Separable(f)), bare_loop, rounds=9)
    report(f"a Python function, 10^5, {shape}", whole / calls, "times its calls", at_most=2)


@pytest.mark.parametrize("shape", ["chain", "deep", "random"])
def test_numba(shape, beside, report):
    case = instance(shape, 100_000)
    family, scale, exponent, fixed = (
        Family.from_parents(case.parent),
        case.unit,
        case.exponent,
        case.fixed,
    )
    f = numba.cfunc("float64(int64, float64)")(lambda v, t: fixed[v] + scale[v] * t ** exponent[v])
    native, power = beside(lambda: solve(family, case.demand, Separable(f)), power_solver(case), 15)
    report(f"a numba `cfunc`, 10^5, {shape}", native / power, "times `Power`", at_most=1.5)


def test_fixed_charge_oracle(report):
    n = 2000
    case = instance("deep", n)
    cost = Oracle(lambda x: case.unit @ x + case.fixed @ (x > 0), "fixed-charge")
    calls = solve(Family.from_parents(case.parent), case.demand, cost).oracle_calls
    report("fixed-charge `Oracle`, 2,000", calls, "calls", at_most=2 * n + 2)


def test_search(report):
    family, calls = Family.from_sets(np.arange(40).reshape(20, 2)), []
    for seed in range(10):
        weights = np.random.default_rng(seed).random((8, 40)) ** 4
        calls.append(
            solve(family, 1, Oracle(lambda x, w=weights: np.sqrt(w @ x).sum())).oracle_calls
        )
    worst, note = 100 * max(calls) / 2**20, f"worst of ten; mean {np.mean(calls):,.0f} calls"
    report("search, 20 pairs", worst, "% of the vertices", at_most=2, note=note)


def test_instance_one(report):
    problem = quadratic_bound.instance(1000)[:3]
    lazy, table = (solve(*problem, method=method).oracle_calls for method in ("lazy", "table"))
    report("instance I, 1,000", lazy / table, "times the table's calls", at_most=2)


def test_against_scip(timed, report):
    for n in (25 * 2**k for k in range(12)):
        case = instance("random", n)
        proved, cost, seconds = peers.scip_power(case, 60)()
        if not proved:
            break
        assert cost == pytest.approx(power_solver(case)().cost, rel=1e-4)
        largest, peer = case, seconds
    ratio, note = peer / timed(power_solver(largest), rounds=20), f"{peer:.1f} s; {n:,} unproved"
    name = f"`Power` against SCIP, {len(largest.parent):,}, random"
    report(name, ratio, "times", at_least=1000, note=note)
