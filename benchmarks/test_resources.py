"""Items that share resources, on one worker, beside HiGHS on the facility-location model.

With LCOVER_LONG=1, HiGHS is also run wherever its recorded plans otherwise stand in for it.
"""

import csv
import os
import runpy
import subprocess
import sys
import time
import warnings

import numpy as np
import pytest
from instances import stable_sort
from resource_peers import facility_location

from lcover import LcoverWarning, Resource, lot_size

LONG = os.environ.get("LCOVER_LONG") == "1"
SUPPLIERS = ["minimum", "free_freight", "trucks"]


class Cases:
    def __init__(self, folder):
        self.script = folder / "resources" / "cases.py"
        module = runpy.run_path(str(self.script))
        self.named, self.price, self.known = module["named"], module["price"], {}
        for name in "answers", "trigeiro":
            with open(self.script.with_name(f"{name}.csv"), newline="") as file:
                for row in csv.DictReader(file):
                    self.known[row["case"]] = float(row["best"]), float(row["bound"])

    def planner(self, name, **options):
        case = self.named(name)
        resources = [Resource(**terms) for terms in case["resources"]]
        return lambda: lot_size(**case | {"resources": resources}, workers=1, **options)

    def checked(self, name, plan):
        assert self.price(self.named(name), plan.orders) == pytest.approx(plan.total, rel=1e-9)
        best, bound = self.known.get(name, (plan.total, plan.total_bound))
        assert plan.total_bound <= best + 0.01
        assert plan.total >= bound - 0.01
        return plan

    def plan(self, name, timer, **options):
        """The plan, and the seconds that `timer(run)` gives."""
        run, plans = self.planner(name, **options), []
        seconds = timer(lambda: plans.append(run()))
        return self.checked(name, plans[-1]), seconds


@pytest.fixture(scope="module")
def cases(shared_data):
    return Cases(shared_data)


@pytest.fixture
def unit(baseline):
    return baseline(stable_sort(10**6))


@pytest.fixture
def once(timed):
    return lambda run: timed(run, rounds=1)


def title(name):
    kind, _, size = name.split(":")
    return f"{kind.replace('_', ' ').replace(' packs', ' with packs')}, {size.replace('x', ' by ')}"


@pytest.mark.parametrize(
    ("name", "gap", "longer"),
    [
        ("machine:hospital:767x24", 0.0005, 100),
        ("warehouse:hospital:767x24", 0.0005, 100),
        ("machine:hospital:100x24", 0.003, 100 * LONG),
        ("machine_packs:hospital:100x24", 0.003, 100 * LONG),
    ],
)
def test_capacity(cases, name, gap, longer, timed, unit, report):
    plan, seconds = cases.plan(name, lambda run: timed(run, rounds=2), gap=gap, time_limit=30)
    assert plan.gap <= gap
    note = f"{plan.gap:.3%} in {seconds:.2f} s"
    report(f"{title(name)}, to a gap of {gap:.2%}", seconds / unit, "U", at_most=10, note=note)
    if longer:
        peer = facility_location(cases.named(name), longer * seconds)
        case = "the gap of HiGHS, given 100 times as long"
        report(case, peer.gap / plan.gap, "times", at_least=1, note=str(peer))


def test_a_fee_against_highs(cases, timed, report):
    name = "fee:hospital:32x52"
    plan, seconds = cases.plan(name, lambda run: timed(run, rounds=50))
    assert plan.status == "optimal"
    peer = facility_location(cases.named(name), 40)
    note = f"{seconds * 1e3:.1f} ms; {peer}"
    report(
        f"{title(name)}, proved", peer.seconds / seconds, "times sooner", at_least=300, note=note
    )


def test_the_fees_of_a_catalogue(cases, timed, unit, report):
    name = "fee:hospital:767x52"
    plan, seconds = cases.plan(name, lambda run: timed(run, rounds=3))
    assert plan.status == "optimal"
    report(f"{title(name)}, proved", seconds / unit, "U", at_most=20, note=f"{seconds:.2f} s")


@pytest.mark.parametrize("kind", SUPPLIERS)
def test_a_supplier(cases, kind, once, unit, report):
    name = f"{kind}:hospital:32x24"
    plan, _ = cases.plan(name, once, time_limit=25 * unit)
    peer = str(facility_location(cases.named(name), 40)) if LONG else ""
    excess = 100 * (plan.total / cases.known[name][0] - 1)
    report(f"{title(name)}, after 25 U", excess, "% over the best known", at_most=0.5, note=peer)
    report("its gap", 100 * plan.gap, "%", at_most=2)


@pytest.mark.parametrize("kind", SUPPLIERS)
def test_24_suppliers(cases, kind, once, baseline, report, gap=0.04):
    names = [f"{kind}:hospital:{items}x24" for items in (32, 767)]
    _, one = cases.plan(names[0], lambda run: baseline(run, 1), gap=gap, time_limit=5)
    plan, many = cases.plan(names[1], once, gap=gap, time_limit=60)
    assert plan.gap <= gap
    case = f"{title(names[1])} against 32 by 24, to a gap of {gap:.0%}"
    report(case, many / one, "times", at_most=30, note=f"{one:.2f} s, then {many:.1f} s")


def test_trigeiro_in_two_seconds(cases, once, report):
    names = [name for name in cases.known if name.startswith("X")]
    plans = []
    once(lambda: plans.extend(cases.planner(name, time_limit=2)() for name in names))
    excess = [
        cases.checked(name, plan).total
        / (facility_location(cases.named(name), 20).cost if LONG else cases.known[name][0])
        - 1
        for name, plan in zip(names, plans, strict=True)
    ]
    case = (
        f"{len(names)} Trigeiro files, 2 s each, against HiGHS's {'' if LONG else 'recorded '}20 s"
    )
    note = f"from {min(excess):+.2%} to {max(excess):+.2%}"
    report(case, 100 * np.mean(excess), "% dearer", at_most=0.2, note=note)


def test_trigeiro_proofs(cases, once, report):
    names = [
        name for name, (best, bound) in cases.known.items() if name[0] == "X" and best == bound
    ]
    proved, seconds = [], []

    def run():
        for name in names:
            started = time.perf_counter()
            with warnings.catch_warnings(action="ignore", category=LcoverWarning):
                proved.append(cases.checked(name, cases.planner(name)()).status == "optimal")
            seconds.append(time.perf_counter() - started)

    once(run)
    case, note = "Trigeiro files that HiGHS proves", f"{min(seconds):.2f} to {max(seconds):.1f} s"
    report(case, sum(proved), "proved", at_least=len(names), note=note)


TENFOLD = """
import runpy, sys, time
import highspy, numpy as np
from lcover import Resource, lot_size
cases = runpy.run_path(sys.argv[1])
for copies in 1, 10:  # each copy is another stretch of the months
    months = [slice(6 * copy, 6 * copy + 24) for copy in range(copies)]
    demand = np.vstack([cases["forecast"]("hospital", slice(None), part) for part in months])
    case = cases["build"](sys.argv[2], demand)
    case["resources"] = [Resource(**terms) for terms in case["resources"]]
    started = time.perf_counter()
    assert lot_size(**case, gap=0.0005, time_limit=60, workers=1).gap <= 0.0005
    print(time.perf_counter() - started)
print(next(1024 * int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line))
"""


@pytest.mark.parametrize("kind", ["machine", "warehouse"])
def test_ten_times_the_items(cases, kind, once, report):
    command, printed = [sys.executable, "-c", TENFOLD, cases.script, kind], []
    once(lambda: printed.append(subprocess.check_output(command)))
    small, large, peak = map(float, printed[0].split())
    note = f"{small:.2f} s, then {large:.2f} s"
    report(f"{kind}, 767 to 7,670 items, to 0.05%", large / small, "times", at_most=15, note=note)
    report("its peak memory", peak / 1e9, "GB", at_most=1)
