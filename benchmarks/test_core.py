"""Fixed charges."""

import functools
import subprocess
import sys
import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers
import pytest
import world
from instances import SHAPES, full_envelope, instance

from lcover import Family, FixedCharge, lot_size, solve, verify

MILLION = 10**6

PEAK_MEMORY = """
import sys, numpy, lcover
def kilobytes(field):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if field in line)
parent, demand, unit, fixed = (numpy.load(f"{sys.argv[1]}/{k}.npy") for k in range(4))
before = kilobytes("VmRSS")
lcover.solve(lcover.Family.from_parents(parent), demand, lcover.FixedCharge(unit, fixed))
print(1024 * (kilobytes("VmHWM") - before))
"""

FIRST_CALL = """
import sys, time, numpy, lcover
parent, demand, unit, fixed = (numpy.load(f"{sys.argv[1]}/{k}.npy") for k in range(4))
family = lcover.Family.from_parents(parent)
for _ in range(8):
    started = time.perf_counter()
    lcover.solve(family, demand, lcover.FixedCharge(unit, fixed))
    print(time.perf_counter() - started)
"""


def save(case, folder):
    for k, column in enumerate((case.parent, case.demand, case.unit, case.fixed)):
        np.save(folder / f"{k}.npy", column)


def solver(case, family=None, **options):
    """The cost is made inside the timed call, so that its copying and checking count."""
    family = family or Family.from_parents(case.parent)
    return lambda: solve(family, case.demand, FixedCharge(case.unit, case.fixed), **options)


@pytest.mark.parametrize("shape", SHAPES)
def test_solve(shape, in_u, report):
    ratio, note = in_u(solver(instance(shape, MILLION)), MILLION, rounds=15)
    report(f"`solve`, 10^6, {shape}", ratio, "U", at_most=0.25, note=note)


@pytest.mark.parametrize("shape", SHAPES)
def test_first_call(shape, report, tmp_path):
    """The median of five new processes. A user gets one first call, and not the best of several."""
    save(instance(shape, MILLION), tmp_path)
    command = [sys.executable, "-c", FIRST_CALL, tmp_path]
    times = np.array([subprocess.check_output(command).split() for _ in range(5)], float)
    first, later = np.median(times[:, 0]), np.median(times[:, 1:].min(axis=1))
    name, note = (
        f"a first `solve`, 10^6, {shape}",
        f"{first * 1e3:.0f} ms against {later * 1e3:.0f} ms",
    )
    report(name, first / later, "times a later one", at_most=1.3, note=note)


@pytest.mark.parametrize("shape", SHAPES)
def test_build_and_solve(shape, in_u, report):
    case = instance(shape, MILLION)
    ratio, note = in_u(lambda: solver(case)(), MILLION)
    report(f"`from_parents` and `solve`, 10^6, {shape}", ratio, "U", at_most=0.7, note=note)


@pytest.mark.parametrize("shape", ["chain", "random"])
def test_beside_a_copy(shape, beside, report):
    case = instance(shape, MILLION)
    inputs = case.parent, case.demand, case.unit, case.fixed
    seconds, copying = beside(solver(case), lambda: [array.copy() for array in inputs], rounds=15)
    note = f"{seconds * 1e3:.0f} ms against {copying * 1e3:.1f} ms"
    report(f"`solve`, 10^6, {shape}", seconds / copying, "times a copy of its input", note=note)


def test_workers(beside, report):
    case = instance("random", MILLION)
    two, one = beside(solver(case, workers=2), solver(case, workers=1), rounds=15)
    report("`solve`, 10^6, random, two workers against one", one / two, "times as fast")


@pytest.mark.parametrize("name", ["solve", "lot_size"])
def test_small_calls(name, beside, report):
    def call(n):
        case = instance("random", n)
        if name == "solve":
            return solver(case)
        return lambda: lot_size(case.extra, case.fixed, case.exponent, case.unit)

    def repeated(run, times):
        return lambda: timeit.timeit(run, number=times)

    small, large = beside(repeated(call(10), 500), repeated(call(10_000), 10), rounds=25)
    small, large = small / 500, large / 10
    note = f"{small * 1e6:.0f} and {large * 1e6:,.0f} µs"
    report(f"`{name}`, 10,000 elements against 10", large / small, "times", at_least=50, note=note)


@pytest.mark.parametrize("low", ["chain", "random", "binary"])
def test_full_envelope(low, in_u, report):
    case = full_envelope(MILLION, low)
    run = solver(case, Family.from_parents(case.parent, case.home))
    # Only a whole envelope makes every step along the chain pay the rise of the square root.
    rises = np.diff(np.sqrt(np.arange(1, MILLION // 2 + 1)))
    shares = run().shares[: MILLION // 2 - 1][::-1]
    assert np.isclose(shares, rises, rtol=1e-7, atol=0).mean() > 0.999
    ratio, note = in_u(run, MILLION)
    report(f"full envelope, 10^6, {low} below", ratio, "U", at_most=4, note=note)


def test_ten_million(in_u, report, tmp_path):
    n = 10 * MILLION
    case = instance("random", n)
    ratio, note = in_u(solver(case), n, rounds=4)
    report("`solve`, 10^7, random", ratio, "U", at_most=0.8, note=note)
    if sys.platform == "linux":
        save(case, tmp_path)
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, tmp_path]))
        report("peak memory of build and solve, 10^7", peak / n, "bytes an element", at_most=150)


def test_world(beside, report):
    cities = world.load_cities()
    demand = world.kits_needed(Family.from_paths(cities.paths), cities.population)

    def run():
        family = Family.from_paths(cities.paths, elements=cities.ids)
        solve(family, demand, FixedCharge(cities.unit, cities.fixed))

    def numbering():
        numbers = {}
        return [numbers.setdefault(path, len(numbers)) for path in cities.paths]

    seconds, plain = beside(run, numbering, rounds=15)
    ratio, note = seconds / plain, f"{seconds * 1e3:.0f} ms"
    report("world instance, with labels", ratio, "times a dict", at_most=2, note=note)


@pytest.mark.parametrize("shape", SHAPES)
def test_verify(shape, in_u, report):
    case = instance(shape, MILLION)
    problem = Family.from_parents(case.parent), case.demand, FixedCharge(case.unit, case.fixed)
    check = functools.partial(verify, *problem, solve(*problem))
    assert check()
    ratio, note = in_u(check, MILLION, rounds=3)
    report(f"`verify`, 10^6, {shape}", ratio, "U", at_most=10, note=note)


@pytest.mark.parametrize(
    ("method", "shape", "n", "target"),
    [("envelope", "random", 100_000, 30), ("table", "chain", 4000, 100)],
)
def test_against_python(method, shape, n, target, timed, baseline, report):
    case = instance(shape, n)
    plain = baseline(solver(case, method=method, backend="python"), rounds=3)
    ratio = plain / timed(solver(case, method=method))
    report(f"{method} against Python, {n:,}, {shape}", ratio, "times", at_least=target)


def test_against_highs(timed, baseline, report):
    case = instance("random", 10_000)
    run, found = peers.highs_paths(case), []
    peer = baseline(lambda: found.append(run()), rounds=1)
    assert found[0] == pytest.approx(solver(case)().cost)
    seconds = timed(solver(case), rounds=20)
    note = f"{seconds * 1e3:.2f} ms against {peer:.1f} s"
    report("against HiGHS, 10^4, random", peer / seconds, "times", at_least=1000, note=note)


def test_two_threads(beside, report):
    runs = [solver(instance("deep", MILLION, seed), workers=1) for seed in range(2)]
    with ThreadPoolExecutor(2) as pool:
        together, in_turn = beside(
            lambda: list(pool.map(lambda run: run().cost, runs)),
            lambda: [run().cost for run in runs],
            rounds=25,
        )
    report("two solves in two threads", in_turn / together, "times the throughput", at_least=1.7)
