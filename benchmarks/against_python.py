"""Each compiled method against the same method in plain Python, over growing sizes.

Usage: against_python.py [PICTURE]. It prints a table, and draws build/against_python.png.
"""

import math
import sys
import time
from pathlib import Path

from instances import instance
from matplotlib import pyplot

from lcover import Family, FixedCharge, Power, solve

# (method, cost, shape, sizes). The table is quadratic on a chain.
CASES = [
    ("table", FixedCharge, "chain", [40, 400, 4000]),
    ("table", Power, "chain", [40, 400, 4000]),
    ("envelope", FixedCharge, "chain", [100, 1000, 10_000, 100_000]),
    ("envelope", FixedCharge, "random", [100, 1000, 10_000, 100_000]),
]
SECONDS = 0.3  # for which a call is repeated


def measure(method, kind, shape, n):
    """The best seconds of the compiled backend and of the plain one, each on one thread."""
    case = instance(shape, n)
    family = Family.from_parents(case.parent)
    terms = (case.unit, case.exponent, case.fixed) if kind is Power else (case.unit, case.fixed)
    costs, seconds = [], []
    for backend in "cython", "python":
        times = []
        while sum(times) < SECONDS:
            started = time.perf_counter()
            plan = solve(
                family, case.demand, kind(*terms), method=method, backend=backend, workers=1
            )
            times.append(time.perf_counter() - started)
        costs.append(plan.cost)
        seconds.append(min(times))
    assert math.isclose(*costs, rel_tol=1e-9), f"the backends disagree: {costs}"
    return seconds


def main(picture="build/against_python.png"):
    figure, axes = pyplot.subplots(
        1, len(CASES), figsize=(14, 4), sharey=True, layout="constrained"
    )
    print(f"{'method, cost, shape':32}{'sets':>10}{'compiled ms':>14}{'Python ms':>12}{'ratio':>8}")
    for ax, (method, kind, shape, sizes) in zip(axes, CASES, strict=True):
        title, rows = f"{method}, {kind.__name__}, {shape}", []
        for n in sizes:
            fast, plain = measure(method, kind, shape, n)
            rows.append((plain, fast))
            print(f"{title:32}{n:10,}{fast * 1e3:14,.3f}{plain * 1e3:12,.1f}{plain / fast:8,.0f}")
            ax.text(n, math.sqrt(fast * plain), f"{plain / fast:,.0f}x", ha="center", va="center")
        ax.loglog(sizes, rows, "o-", label=["plain Python", "compiled"])
        ax.set(title=title, xlabel="sets", xlim=(sizes[0] / 2.5, sizes[-1] * 2.5))
    axes[0].set_ylabel("seconds")
    axes[0].legend(frameon=False)
    Path(picture).parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=100)
    print(f"Drew {picture}")


if __name__ == "__main__":
    main(*sys.argv[1:])
