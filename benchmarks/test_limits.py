"""Limits, in U for 10^6 and against HiGHS and OR-Tools.

LCOVER_PEER_SECONDS is the usual time limit of a peer's run. LCOVER_EARLIER names a folder with
an earlier build of lcover, to compare solves without limits.
"""

import functools
import itertools
import os
import subprocess
import sys
import time
from pathlib import Path

import limit_cases
import limit_data
import limit_peers
import numpy as np
import pytest
import world
from instances import SHAPES, instance, stable_sort

import lcover
from lcover import Family, FixedCharge, Limits, lot_size, solve
from lcover._base.gaps import relative_gap

MILLION = 10**6
PEER_SECONDS = float(os.environ.get("LCOVER_PEER_SECONDS", "5"))
SEEDS = 14
PEER_ITEMS = {"smoothed parts, packs": 30, "two years, cheap holding": 1, "a curve and backlog": 2}
PEER_PERIODS = 1000  # on 10,000, HiGHS overruns its time limit by a minute
SAMPLE = [127, 383, 639]  # the middle of each third of the hospital's items

PEAK_MEMORY = """
import sys, numpy, lcover
parent, home, demand, unit, fixed, capacity = numpy.load(sys.argv[1]).values()
family, cost = lcover.Family.from_parents(parent, home), lcover.FixedCharge(unit, fixed)
assert lcover.solve(family, demand, cost, limits=lcover.Limits(capacity)).status == "optimal"
print(next(1024 * int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line))
"""
NO_LIMITS = """
import sys, timeit, numpy, lcover
parent, demand, unit, fixed = numpy.load(sys.argv[1]).values()
family = lcover.Family.from_parents(parent)
run = lambda: lcover.solve(family, demand, lcover.FixedCharge(unit, fixed))
print(min(timeit.repeat(run, number=1, repeat=7)))
"""


def proving(run, optimum=None):
    """`run`, checked on every call."""

    def checked():
        result = run()
        assert result.status == "optimal"
        assert optimum is None or np.allclose(result.cost, optimum, rtol=1e-9, atol=0)

    return checked


def peer_limit(at_target):
    """Up to three times the usual limit, if a peer needs that long to decide the target."""
    return float(np.clip(1.1 * at_target, PEER_SECONDS, 3 * PEER_SECONDS))


@pytest.fixture
def against(report):
    """Report a peer's runs beside lcover's seconds for the same problems."""

    def add(case, seconds, results, optima, target=None):
        excess = [
            result.cost / optimum - 1 for result, optimum in zip(results, optima, strict=True)
        ]
        stopped = [not result.proved for result in results]
        # A peer's own tolerances are about 1e-6.
        assert all(
            e > -1e-6 and (late or e < 1e-6) for e, late in zip(excess, stopped, strict=True)
        )
        peer, count = sum(result.seconds for result in results), len(results)
        note = f"{seconds / count * 1e3:.3g} ms against {peer / count:.3g} s"
        if any(stopped):
            worst = round(abs(max(excess)), 9)
            plan = "no plan" if worst == np.inf else f"a plan {100 * worst:.3g}% dearer"
            note = (
                f"at least that: {note}; {sum(stopped)} of {count} stopped unproved at the "
                f"time limit, at worst with {plan}"
            )
            if target and peer / seconds < target:
                target, note = None, f"{note}; too soon to decide the target of {target:,}"
        note += f"; model: {results[0].model}"
        report(case, peer / seconds, "times", at_least=target, note=note)

    return add


@pytest.mark.filterwarnings("ignore:.*infeasible:lcover.LcoverWarning")
@pytest.mark.parametrize(
    ("name", "rule", "target"),
    [
        ("hospital", "capacity", 8),
        *(("hospital", rule, 30) for rule in ("packs", "breaks", "all")),
        *(("carparts", rule, 5) for rule in ("all", "tight")),
    ],
)
def test_catalogue(shared_data, name, rule, target, in_u, report):
    demand, optima = limit_data.catalogue(shared_data, name)
    run = functools.partial(lot_size, **limit_data.lot_arguments(demand, rule), workers=1)
    ratio, note = in_u(proving(run, optima[rule]), MILLION, rounds=3)
    case = f"{name}, {len(demand):,} items on one worker, `{rule}`"
    report(case, ratio, "U", at_most=target, note=note)


@pytest.mark.parametrize("rule", limit_data.RULES["hospital"])
def test_items_against_highs(shared_data, rule, timed, against):
    demand, optima = limit_data.catalogue(shared_data, "hospital")
    demand, optima = demand[SAMPLE], optima[rule][SAMPLE]
    arguments = limit_data.lot_arguments(demand, rule)
    seconds = timed(proving(functools.partial(lot_size, **arguments, workers=1), optima), 20)
    defaults = {"setup": 0, "holding": 0, "capacity": np.inf, "min_order": 0, "multiple": 0}
    tiers = 1 if arguments["unit"] == limit_data.PRICES[0] else len(limit_data.PRICES)
    results = [
        limit_peers.highs_lots(
            demand=demand[item],
            breaks=mean * limit_data.BREAKS[:tiers],
            prices=limit_data.PRICES[:tiers],
            seconds=peer_limit(1000 * seconds / len(SAMPLE)),
            **{
                name: np.broadcast_to(arguments.get(name, default), demand.shape)[item, 0]
                for name, default in defaults.items()
            },
        )
        for item, mean in enumerate(limit_data.mean_demand(demand))
    ]
    against(f"{len(SAMPLE)} hospital items against HiGHS, `{rule}`", seconds, results, optima, 1000)


def test_growth_with_the_horizon(beside, report):
    demand = np.random.default_rng(0).uniform(1, 100, 3650)
    runs = (
        proving(functools.partial(lot_size, demand[:n], 300, 1, 10, capacity=150))
        for n in (3650, 365)
    )
    long, short = beside(*runs, rounds=9)
    note = f"{long * 1e3:.1f} and {short * 1e3:.1f} ms"
    report("`capacity`, 3,650 periods against 365", long / short, "times", at_most=30, note=note)


def test_growth_under_a_tight_capacity(baseline, report):
    demand = np.random.default_rng(0).uniform(50, 150, 36_500)
    terms = {"setup": 600, "holding": 1, "unit": 10, "capacity": 105, "initial_stock": 1000}
    times = {
        n: baseline(proving(functools.partial(lot_size, demand[:n], **terms)), 3)
        for n in (365, 3650, 36_500)
    }
    for short, long in itertools.pairwise(times):
        case = f"a tight capacity, {long:,} periods against {short:,}"
        note = f"{times[long] * 1e3:,.1f} and {times[short] * 1e3:,.1f} ms"
        report(case, times[long] / times[short], "times", at_most=20, note=note)


def test_one_small_call(beside, report):
    demand = np.random.default_rng(0).integers(20, 100, 12).astype(float)
    assert lot_size(demand, 300, 1).orders.max() > 120

    def calls():
        for _ in range(200):
            lot_size(demand, 300, 1, capacity=120)

    seconds, unit = beside(calls, stable_sort(MILLION))
    case, note = "one call on 12 periods with a capacity", f"{seconds / 200 * 1e6:.0f} microseconds"
    report(case, seconds / 200 / unit, "U", at_most=0.0003, note=note)


@pytest.fixture
def slowest(timed, baseline, report):
    """Report the worst of some seeds' runs, each of which must end in a proof."""

    def add(name, runs):
        times = [timed(proving(runs[0]), 2), *(baseline(proving(run), 2) for run in runs[1:])]
        note = f"{min(times) * 1e3:,.1f} to {max(times) * 1e3:,.1f} ms"
        unit = baseline(stable_sort(MILLION), 3)
        report(f"{name}, worst of {len(times)} seeds", max(times) / unit, "U", at_most=4, note=note)

    return add


@pytest.mark.parametrize("name", limit_cases.LOTS)
def test_hard_lots(shared_data, name, slowest, baseline, against):
    real = {table: limit_data.catalogue(shared_data, table)[0] for table in limit_data.RULES}
    cases = [limit_cases.LOTS[name](real, np.random.default_rng(seed)) for seed in range(3)]
    slowest(name, [functools.partial(lot_size, **terms, workers=1) for terms in cases])
    if name == "a curve and a capacity":
        return  # no linear model can express it

    count = PEER_ITEMS.get(name)
    terms = {
        key: value[:count] if np.ndim(value) == 2 else value for key, value in cases[0].items()
    }
    terms["demand"] = terms["demand"][:, :PEER_PERIODS]
    run = functools.partial(lot_size, **terms, workers=1)
    seconds, optima, results = baseline(run, 3), run().cost, []
    for item in range(len(optima)):
        own = {k: v[item].squeeze()[()] if np.ndim(v) == 2 else v for k, v in terms.items()}
        unit, limit = own.pop("unit"), peer_limit(10 * seconds / len(optima))
        if "backlog" in own:
            results.append(limit_peers.highs_backlog(limit, price=limit_cases.curve, **own))
        else:
            results.append(limit_peers.highs_lots(limit, breaks=np.zeros(1), prices=[unit], **own))
    against(
        "the same against HiGHS, on {} by {:,} of it".format(*terms["demand"].shape),
        seconds,
        results,
        optima,
        10,
    )


@pytest.mark.parametrize("name", limit_cases.SUPPLIERS)
def test_hard_suppliers(name, slowest, baseline, against):
    cases = [limit_cases.SUPPLIERS[name](np.random.default_rng(seed)) for seed in range(SEEDS)]
    slowest(name, [case.solver() for case in cases])
    if name == "equal curves, a capacity":
        return  # no linear model can express it

    case, run = cases[0], cases[0].solver()
    seconds = baseline(run)
    given = case.members, case.demand, *case.prices, peer_limit(10 * seconds)
    results = [limit_peers.highs_family(*given, **case.limits, covers=on) for on in (True, False)]
    against("the same against HiGHS", seconds, [min(results)], [run().cost], 10)


@pytest.mark.parametrize("name", limit_data.G_FILES)
def test_single_set_against_highs(shared_data, name, timed, against):
    case = limit_data.single_set(shared_data, name)
    seconds = timed(proving(case.solve, case.optimum))
    members, limit = [np.arange(len(case.unit))], peer_limit(100 * seconds)
    result = limit_peers.highs_family(
        members, [case.demand], case.unit, case.fixed, limit, case.capacity
    )
    against(f"`{name}` against HiGHS", seconds, [result], [case.optimum], 100)


def test_single_set_median(shared_data, timed, baseline, report):
    cases = [limit_data.single_set(shared_data, name) for name in limit_data.G_FILES]
    seconds = np.median([baseline(case.solve) for case in cases])
    ratio, note = seconds / timed(stable_sort(MILLION)), f"{seconds * 1e3:.1f} ms"
    report(f"median of the {len(cases)} `g` files", ratio, "U", at_most=0.03, note=note)


@pytest.mark.parametrize("name", limit_data.KNAPSACK_FILES)
def test_knapsack(shared_data, name, in_u, baseline, report, against):
    case = limit_data.single_set(shared_data, name)
    ratio, note = in_u(proving(case.solve, case.optimum), MILLION, rounds=3)
    report(f"`{name}`, proved", ratio, "U", at_most=3, note=note)
    result = limit_peers.ortools_knapsack(case, PEER_SECONDS)
    target = 1 if name.startswith("knapPI_6") else None
    against("the same against OR-Tools", baseline(case.solve, 3), [result], [case.optimum], target)


def capped_shape(shape, n, seed=0):
    case = instance(shape, n, seed)
    family = Family.from_parents(case.parent)
    capacity = case.extra + np.random.default_rng(seed + 1).uniform(0, 200, n)
    return lambda: solve(
        family, case.demand, FixedCharge(case.unit, case.fixed), limits=Limits(capacity)
    )


@pytest.mark.parametrize(
    ("shape", "power", "target"),
    [*((shape, 4, 5) for shape in SHAPES), *((s, 5, 3) for s in ("random", "binary", "wide"))],
)
def test_shape(shape, power, target, in_u, report):
    ratio, note = in_u(proving(capped_shape(shape, 10**power)), MILLION, rounds=3)
    report(f"capacities, 10^{power}, {shape}", ratio, "U", at_most=target, note=note)


@pytest.mark.filterwarnings("ignore::lcover.LcoverWarning")
@pytest.mark.parametrize("shape", ["chain", "deep"])
def test_shape_on_many_seeds(shape, baseline, report):
    """On tall trees the time depends much on the draw."""
    unit = baseline(stable_sort(MILLION))
    times, gaps = [], []
    for seed in range(SEEDS):
        run, started = capped_shape(shape, 10**4, seed), time.perf_counter()
        solution = run()
        times.append(time.perf_counter() - started)
        if solution.status != "optimal":
            gaps.append(relative_gap(solution.cost, solution.lower_bound))
    note = f"{min(times):.2f} to {max(times):.2f} s; {SEEDS - len(gaps)} proved"
    note += f", the rest within {max(gaps):.0e}" if gaps else ""
    case = f"capacities, 10^4, {shape}, median of {SEEDS} seeds"
    report(case, np.median(times) / unit, "U", at_most=3, note=note)


@pytest.fixture(scope="module")
def cities():
    """(family, demand, unit, fixed)."""
    cities = world.load_cities()
    family = Family.from_paths(cities.paths)
    return family, world.kits_needed(family, cities.population), cities.unit, cities.fixed


@pytest.mark.parametrize(("gap", "target"), [(0, 60), (1e-3, 10)])
def test_world(cities, gap, target, in_u, report):
    family, demand, *prices = cities

    def run():
        limits = Limits(limit_data.WORLD_CAPACITY)
        solution = solve(family, demand, FixedCharge(*prices), limits=limits, gap=gap)
        assert solution.cost == pytest.approx(limit_data.WORLD_OPTIMUM, rel=1.01 * gap + 1e-9)
        assert solution.lower_bound >= solution.cost * (1 - gap)

    ratio, note = in_u(run, MILLION, rounds=2)
    case = "the world with capacity 50,000, " + (f"`gap={gap}`" if gap else "proved")
    report(case, ratio, "U", at_most=target, note=note)


def in_a_process(script, build, *arguments):
    """The number that a script prints, with the lcover of the folder `build`."""
    return float(subprocess.check_output([sys.executable, "-c", script, *arguments], cwd=build))


THIS_BUILD = Path(lcover.__file__).parents[1]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_world_memory(cities, tmp_path, report):
    family, *rest = cities
    np.savez(tmp_path / "world.npz", family.parent, family.home, *rest, limit_data.WORLD_CAPACITY)
    peak = in_a_process(PEAK_MEMORY, THIS_BUILD, tmp_path / "world.npz")
    report("peak memory of that proof", peak / 1e9, "GB", at_most=2, note="the whole process")


@pytest.mark.parametrize("each", [False, True], ids=["one value", "one each"])
def test_limits_that_do_not_bind(each, beside, report):
    case = instance("random", MILLION)
    family = Family.from_parents(case.parent)
    capacity = case.demand[0] + (case.extra if each else 1)

    def run(**options):
        return solve(family, case.demand, FixedCharge(case.unit, case.fixed), **options)

    limited, free = beside(lambda: run(limits=Limits(capacity)), run, rounds=7)
    name = f"{'capacities that do' if each else 'one capacity that does'} not bind, 10^6, random"
    report(name, limited / free, "times none", at_most=1.3, note=f"{limited * 1e3:.0f} ms")


def test_lot_limits_that_do_not_bind(beside, report):
    demand = np.random.default_rng(0).uniform(1, 100, (20_000, 52))
    run = functools.partial(lot_size, demand, 300, 1, 10, workers=1)
    limited, free = beside(lambda: run(capacity=1e4, storage=1e4), run, rounds=7)
    name = "capacity and storage that do not bind, 20,000 items"
    report(name, limited / free, "times none", at_most=1.3, note=f"{limited * 1e3:.0f} ms")


@pytest.mark.skipif("LCOVER_EARLIER" not in os.environ, reason="set LCOVER_EARLIER to a build")
def test_no_limits_against_an_earlier_build(tmp_path, report):
    case, path = instance("random", MILLION), tmp_path / "case.npz"
    np.savez(path, case.parent, case.demand, case.unit, case.fixed)
    builds = THIS_BUILD, os.environ["LCOVER_EARLIER"]
    now, then = np.min([[in_a_process(NO_LIMITS, b, path) for b in builds] for _ in range(2)], 0)
    note = f"{now * 1e3:.0f} ms"
    report("no limits, 10^6, random", now / then, "times the earlier build", at_most=1, note=note)
