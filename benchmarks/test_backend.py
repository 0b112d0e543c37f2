"""The NetworkX backend against NetworkX, both through its dispatcher and from the same graph."""

import functools
import math
from collections.abc import Iterator

import networkx as nx
import pandas as pd
import pytest

from lcover.network import backend

GLOBAL_CUTS = ["stoer_wagner", "edge_connectivity", "minimum_edge_cut"]
SMALL = ["sndlib_abilene", "topozoo_Geant2012", "sndlib_cost266", "sndlib_germany50"]
MEDIUM = ["water_Net3", "power_case118", "topozoo_TataNld"]
LARGE = ["power_case1354pegase", "water_Net6", "power_case9241pegase"]


@functools.cache
def read_graph(folder, name):
    edges = pd.read_csv(folder / "networks" / f"{name}.csv", dtype=str)
    return nx.Graph(zip(edges.u, edges.v, strict=True))


def call(function, graph, *args, backend):
    result = getattr(nx, function)(graph, *args, backend=backend)
    return list(result) if isinstance(result, Iterator) else result


@pytest.mark.parametrize("function", GLOBAL_CUTS)
def test_least_cuts(shared_data, timed, baseline, report, function):
    graph, found = nx.k_core(read_graph(shared_data, "power_case1354pegase"), 2), []
    rival = baseline(lambda: found.append(call(function, graph, backend="networkx")), 1)
    seconds = timed(lambda: found.append(call(function, graph, backend="lcover")), 30)
    size = {"stoer_wagner": lambda cut: cut[0], "minimum_edge_cut": len}.get(function, int)
    assert len(set(map(size, found))) == 1
    case = f"backend: {function} against NetworkX, the 2-core of power_case1354pegase"
    note = f"{seconds * 1e3:.2f} ms; NetworkX {rival:.2f} s"
    report(case, rival / seconds, "times", at_least=200, note=note)


def test_augmentation(shared_data, timed, baseline, report):
    graph, found = read_graph(shared_data, "topozoo_TataNld"), []
    run = functools.partial(call, "k_edge_augmentation", graph, 3)
    rival = baseline(lambda: found.append(run(backend="networkx")), 1)
    seconds = timed(lambda: found.append(run(backend="lcover")), 30)
    assert nx.is_k_edge_connected(nx.Graph([*graph.edges, *found[-1]]), 3)
    case = "backend: k_edge_augmentation against NetworkX, topozoo_TataNld, k = 3"
    note = f"{len(found[-1])} edges in {seconds * 1e3:.2f} ms; "
    note += f"NetworkX {len(found[0])} in {rival:.1f} s"
    report(case, rival / seconds, "times", at_least=1000, note=note)


# NetworkX's slower methods get only the networks on which they end within seconds.
CALLS = [
    *((function, (), SMALL + MEDIUM) for function in GLOBAL_CUTS),
    *(("is_k_edge_connected", (k,), SMALL + MEDIUM + LARGE) for k in (1, 2, 3)),
    *(("k_edge_subgraphs", (k,), SMALL + MEDIUM + LARGE * (k < 3)) for k in (1, 2, 3)),
    *(("k_edge_augmentation", (k,), SMALL + (MEDIUM + LARGE) * (k < 3)) for k in (1, 2, 3)),
]


@pytest.mark.parametrize(("function", "args", "names"), CALLS)
def test_the_worst_network(shared_data, baseline, report, function, args, names):
    """Unchanged code under a priority, and the same with `backend="lcover"`, which always pays
    NetworkX's dispatch."""
    ways = {"a priority": None, "backend=": "lcover", "NetworkX": "networkx"}
    seconds = {way: dict.fromkeys(names, math.inf) for way in ways}
    for name in names:
        run = functools.partial(call, function, read_graph(shared_data, name), *args)
        for way in [*ways] * (15 if name in SMALL or function == "is_k_edge_connected" else 2):
            with nx.config.backend_priority(algos=["lcover"] * (way == "a priority")):
                once = baseline(functools.partial(run, backend=ways[way]), 1)
            seconds[way][name] = min(seconds[way][name], once)
    theirs = seconds.pop("NetworkX")
    for way, ours in seconds.items():
        ratio, name = max((ours[name] / theirs[name], name) for name in names)
        case = f"backend: {function}{''.join(f', k = {k}' for k in args)}, by {way}, at worst"
        note = f"{name}: {ours[name] * 1e3:.3f} ms; NetworkX {theirs[name] * 1e3:.3f} ms"
        report(case, ratio, "times as long", at_most=1.5, note=note)


def test_the_dispatch_alone(shared_data, baseline, report, monkeypatch):
    """What any backend pays, set against the quickest of NetworkX's own answers."""
    monkeypatch.setattr(backend, "is_k_edge_connected", lambda graph, k: False)
    run = functools.partial(call, "is_k_edge_connected", read_graph(shared_data, LARGE[0]), 2)
    empty, own = (
        baseline(functools.partial(run, backend=name), 200) for name in ("lcover", "networkx")
    )
    case = "backend: is_k_edge_connected, k = 2, by backend=, with a function that does nothing"
    note = f"{empty * 1e6:.0f} µs; NetworkX {own * 1e6:.0f} µs"
    report(case, empty / own, "times as long", note=note)
