"""Slow, plain solvers to compare with, and the instances to compare on. None imports lcover."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from hypothesis import strategies as st
from scipy import optimize, sparse

TINY = st.integers(0, 4)
WIDE = st.sampled_from([0, 1e-6, 3e-4, 0.1, 0.7, 1, 12.5, 1e3, 7e6, 1e9, 1e12])


@st.composite
def forests(draw, most_sets=6, most_elements=6, demands=None):
    """Any numbering, with equal, redundant and empty sets and elements in no set."""
    n = draw(st.integers(0, most_sets))
    names = draw(st.permutations(range(n)))
    parent = [-1] * n
    for i in range(1, n):
        above = draw(st.integers(-1, i - 1) | st.just(i - 1))
        parent[names[i]] = names[above] if above >= 0 else -1
    home = draw(st.lists(st.integers(-1, n - 1), max_size=most_elements))
    demands = st.integers(-1, 9) if demands is None else demands
    demand = [draw(demands) if inside else 0 for inside in members(parent, home)]
    return SimpleNamespace(parent=parent, home=home, demand=demand, n=len(home))


def random_forest(rng, n, reach, loads=None):
    """Each parent is among the `reach` sets before; every set has an element."""
    parent = [-1] + [int(rng.integers(max(0, i - reach), i)) for i in range(1, n)]
    home = [*range(n), *rng.integers(0, n, n // 3).tolist()]
    demand = (rng.integers(0, 6, n) if loads is None else rng.choice(loads, n)).tolist()
    for child in range(n - 1, 0, -1):
        demand[parent[child]] += demand[child]
    return SimpleNamespace(parent=parent, home=home, demand=demand, n=len(home))


def path(parent, start):
    while start >= 0:
        yield start
        start = parent[start]


def members(parent, home):
    inside = [[] for _ in parent]
    for element, start in enumerate(home):
        for above in path(parent, start):
            inside[above].append(element)
    return inside


def children_first(parent):
    return sorted(range(len(parent)), key=lambda s: -len(list(path(parent, s))))


def extras(forest):
    """In exact arithmetic."""
    below, extra = [Fraction(0)] * (len(forest.parent) + 1), {}
    for s in children_first(forest.parent):
        extra[s] = max(Fraction(forest.demand[s]) - below[s], 0)
        below[forest.parent[s]] += below[s] + extra[s]
    return [float(extra[s]) for s in range(len(forest.parent))]


def partitions(forest):
    """Every vertex: each set points at a child or an own element, and its extra follows."""
    extra, inside = extras(forest), members(forest.parent, forest.home)
    choices = [
        [("set", c) for c, above in enumerate(forest.parent) if above == s and inside[c]]
        + [("element", v) for v, home in enumerate(forest.home) if home == s]
        or [("nothing", None)]
        for s in range(len(extra))
    ]
    for pointers in itertools.product(*choices):
        x = np.zeros(forest.n)
        for s, amount in enumerate(extra):
            kind, target = pointers[s]
            while kind == "set":
                kind, target = pointers[target]
            if amount:
                x[target] += amount
        yield x


def enumerated(forest, total):
    return min(map(total, partitions(forest)))


def summed(f):
    return lambda x: math.fsum(f(v, float(load)) for v, load in enumerate(x) if load > 0)


def recurrence(forest, f):
    """The shares, straight from their definition."""
    extra, inside = extras(forest), members(forest.parent, forest.home)
    shares, load, paid = [0.0] * len(extra), [0.0] * forest.n, [0.0] * forest.n
    for s in children_first(forest.parent):
        if extra[s]:
            shares[s] = min(f(v, load[v] + extra[s]) - paid[v] for v in inside[s])
            for v in inside[s]:
                load[v] += extra[s]
                paid[v] += shares[s]
    return shares


def overcharged(forest, f, shares):
    """Whether the shares on any path pass its cost."""
    extra = extras(forest)
    for v, start in enumerate(forest.home):
        load = paid = 0
        for s in path(forest.parent, start):
            load, paid = load + extra[s], paid + shares[s]
            if paid > (f(v, load) if load else 0) + 1e-7:
                return True
    return False


def highs(forest, unit, fixed):
    """The big-M model, which knows nothing of paths. Sound for small whole numbers."""
    n, inside = forest.n, members(forest.parent, forest.home)
    cover = np.array([[v in row for v in range(2 * n)] for row in inside], float)
    big = sum(max(d, 0) for d in forest.demand)
    link = sparse.hstack([sparse.eye(n), -big * sparse.eye(n)])
    result = optimize.milp(
        [*unit, *fixed],
        constraints=[(cover, forest.demand, np.inf), (link, -np.inf, 0)],
        integrality=[0] * n + [1] * n,
        bounds=(0, [np.inf] * n + [1] * n),
        options={"mip_rel_gap": 0},
    )
    return result.fun


def tiered(breakpoints, slopes, load):
    edges = [0, *breakpoints, math.inf]
    return sum(s * max(0, min(load, edges[k + 1]) - edges[k]) for k, s in enumerate(slopes))


CURVES = {
    "linear": lambda a, b, t: a * t,
    "jump": lambda a, b, t: b + a * t,
    "flat": lambda a, b, t: b,
    "flat tail": lambda a, b, t: min(a * t, 3 * b),
    "kink": lambda a, b, t: min((a + 1) * t, b + t / 2),
    "root": lambda a, b, t: b + a * math.sqrt(t),
    "log": lambda a, b, t: a * math.log1p(t) + b * t**0.9,
    "saturating": lambda a, b, t: a * t / (t + b + 1),
}


def curves(n):
    """A function f(v, t), with small coefficients so that ties are common."""
    row = st.tuples(st.sampled_from(sorted(CURVES)), TINY, TINY)
    return st.lists(row, min_size=n, max_size=n).map(curve_of)


def curve_of(rows):
    return lambda v, t: CURVES[rows[v][0]](*rows[v][1:], t)
