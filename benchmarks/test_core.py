"""Fixed charges."""

import functools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers
import pytest
import world
from instances import SHAPES, full_envelope, instance, unit_u

from lcover import Family, FixedCharge, solve, verify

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


def solver(case, family=None, **options):
    """The cost is made inside the timed call, so that its copying and checking count."""
    family = family or Family.from_parents(case.parent)
    return lambda: solve(family, case.demand, FixedCharge(case.unit, case.fixed), **options)


@pytest.mark.parametrize("shape", SHAPES)
def test_solve(shape, timed, report):
    seconds = timed(solver(instance(shape, MILLION)), rounds=9)
    unit = unit_u(MILLION)
    note = f"{seconds * 1e3:.0f} ms; U is {unit * 1e3:.0f} ms"
    report(f"`solve`, 10^6, {shape}", seconds / unit, "U", at_most=0.6, note=note)


@pytest.mark.parametrize("shape", SHAPES)
def test_build_and_solve(shape, timed, report):
    case = instance(shape, MILLION)
    ratio = timed(lambda: solver(case)(), rounds=9) / unit_u(MILLION)
    report(f"`from_parents` and `solve`, 10^6, {shape}", ratio, "U", at_most=1.5)


@pytest.mark.parametrize("low", ["chain", "random", "binary"])
def test_full_envelope(low, timed, report):
    case = full_envelope(MILLION, low)
    run = solver(case, Family.from_parents(case.parent, case.home))
    # Only a whole envelope makes every step along the chain pay the rise of the square root.
    rises = np.diff(np.sqrt(np.arange(1, MILLION // 2 + 1)))
    shares = run().shares[: MILLION // 2 - 1][::-1]
    assert np.isclose(shares, rises, rtol=1e-7, atol=0).mean() > 0.999
    report(f"full envelope, 10^6, {low} below", timed(run) / unit_u(MILLION), "U", at_most=4)


def test_ten_million(timed, report, tmp_path):
    n = 10 * MILLION
    case = instance("random", n)
    seconds = timed(solver(case), rounds=3)
    report("`solve`, 10^7, random", seconds / unit_u(n), "U", at_most=0.8, note=f"{seconds:.2f} s")
    if sys.platform == "linux":
        for k, column in enumerate((case.parent, case.demand, case.unit, case.fixed)):
            np.save(tmp_path / f"{k}.npy", column)
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, tmp_path]))
        report("peak memory of build and solve, 10^7", peak / n, "bytes an element", at_most=150)


def test_world(timed, baseline, report):
    cities = world.load_cities()
    demand = world.kits_needed(Family.from_paths(cities.paths), cities.population)

    def run():
        family = Family.from_paths(cities.paths, elements=cities.ids)
        solve(family, demand, FixedCharge(cities.unit, cities.fixed))

    def numbering():
        numbers = {}
        return [numbers.setdefault(path, len(numbers)) for path in cities.paths]

    seconds = timed(run, rounds=15)
    ratio, note = seconds / baseline(numbering, rounds=15), f"{seconds * 1e3:.0f} ms"
    report("world instance, with labels", ratio, "times a dict", at_most=2, note=note)


@pytest.mark.parametrize("shape", SHAPES)
def test_verify(shape, timed, report):
    case = instance(shape, MILLION)
    problem = Family.from_parents(case.parent), case.demand, FixedCharge(case.unit, case.fixed)
    check = functools.partial(verify, *problem, solve(*problem))
    assert check()
    report(f"`verify`, 10^6, {shape}", timed(check, rounds=3) / unit_u(MILLION), "U", at_most=10)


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
    ratio = peer / timed(solver(case), rounds=20)
    report("against HiGHS, 10^4, random", ratio, "times", at_least=1000, note=f"{peer:.1f} s")


def test_two_threads(timed, baseline, report):
    runs = [solver(instance("deep", MILLION, seed)) for seed in range(2)]
    with ThreadPoolExecutor(2) as pool:
        together = timed(lambda: list(pool.map(lambda run: run(), runs)), rounds=15)
    ratio = baseline(lambda: [run() for run in runs], rounds=15) / together
    report("two solves in two threads", ratio, "times the throughput", at_least=1.7)
