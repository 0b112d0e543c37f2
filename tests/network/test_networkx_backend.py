"""The backend through NetworkX's dispatcher, against NetworkX's own answers and enumeration."""

import itertools
import math
import os
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import Graph, all_cuts, clustered_graph, graphs

from lcover import LcoverError, LcoverWarning
from lcover.network import backend

pytestmark = pytest.mark.filterwarnings("error")  # such as NetworkX's about a cached conversion


def as_networkx(graph, loops=False):
    result = nx.empty_graph(map(str, range(graph.n)))
    result.add_weighted_edges_from(
        (str(u), str(v), size) for u, v, size in graph.edges if loops or u != v
    )
    nx.set_edge_attributes(result, 7, "capacity")
    return result


GRAPHS = graphs() | st.integers(0, 10**6).map(lambda seed: clustered_graph(seed, 32))


def outcome(function, *args, **kwargs):
    """What a call gives, as a list if it is lazy, or the kind of its exception."""
    try:
        result = function(*args, **kwargs)
        return list(result) if hasattr(result, "__next__") else result
    except Exception as error:
        return type(error)


def both(function, *args, **kwargs):
    return [outcome(function, *args, backend=name, **kwargs) for name in ("lcover", "networkx")]


@given(GRAPHS, st.sampled_from([None, 0, 1, 2, 2.5]), st.sampled_from([0, 1, 1.5, 2, 3, math.inf]))
def test_connectivity_as_in_networkx(graph, cutoff, k):
    graph = as_networkx(graph)
    for ours, theirs in (
        both(nx.edge_connectivity, graph, cutoff=cutoff),
        both(nx.is_k_edge_connected, graph, k),
    ):
        assert (ours, type(ours)) == (theirs, type(theirs))
    ours, theirs = both(nx.minimum_edge_cut, graph)
    if isinstance(theirs, set) and theirs:
        assert type(ours) is set and len(ours) == len(theirs)
        assert all(graph.has_edge(*edge) for edge in ours)
        assert not nx.is_connected(nx.restricted_view(graph, [], ours))
    else:
        assert ours == theirs


@given(GRAPHS, st.sampled_from([1, 0.25, np.float32(2), Fraction(1, 3), 2**60]), st.booleans())
def test_stoer_wagner_as_in_networkx(graph, scale, some_bare):
    graph = as_networkx(graph, loops=True)
    for at, (_, _, data) in enumerate(graph.edges(data=True)):
        if at % 3 or not some_bare:
            data["km"] = data["weight"] % 1000 * scale
    ours, theirs = both(nx.stoer_wagner, graph, "km")
    if not isinstance(theirs, tuple):
        assert ours == theirs
        return
    cut, (side, rest) = ours
    assert cut == theirs[0] == nx.cut_size(graph, side, weight="km")
    assert some_bare or type(cut) is type(theirs[0])
    assert type(ours[1]) is tuple and side and rest and sorted(side + rest) == sorted(graph)


@given(GRAPHS, st.sampled_from([0, 1, 2, 2.5, 3, 4, 5, 10**30]))
def test_subgraphs_as_in_networkx(graph, k):
    # A loop inflates a degree, by which NetworkX can miss a cut.
    ours = outcome(nx.k_edge_subgraphs, as_networkx(graph, loops=True), k, backend="lcover")
    theirs = outcome(nx.k_edge_subgraphs, as_networkx(graph), k)
    if k:
        assert {type(part) for part in ours} == {set}
        ours, theirs = sorted(map(sorted, ours)), sorted(map(sorted, theirs))
    assert ours == theirs


@pytest.mark.parametrize(("k", "size"), [(2, 3), (3, 1), (3, 4)])
def test_a_long_chain_of_weak_cuts(k, size):
    n = 12_000
    graph = nx.ladder_graph(n // 2) if size == 1 else nx.empty_graph(n)
    for start in range(0, n, size) if size > 1 else ():
        graph.add_edges_from(itertools.combinations(range(start, start + size), 2))
        graph.add_edges_from((at - size, at) for at in range(start, start + k - 1) if start)
    parts = sorted(map(sorted, nx.k_edge_subgraphs(graph, k, backend="lcover")))
    assert parts == np.arange(n).reshape(-1, size).tolist()


FORMS = {
    "dict": lambda rows: {(u, v): price for u, v, price in rows},
    "triples": list,
    "set": set,
    "data": lambda rows: [(u, v, {"km": price}) for u, v, price in rows],
    "view": lambda rows: nx.DiGraph((u, v, {"km": p}) for u, v, p in rows).edges(data=True),
    "pairs": lambda rows: [[u, v] for u, v, _ in rows],
    "none": lambda rows: None,
}


@given(graphs(most_nodes=5), st.integers(1, 4), st.sampled_from(list(FORMS)), st.integers(0, 10**6))
def test_augmentation_against_enumeration(graph, k, form, seed):
    given, rng = as_networkx(graph, loops=True), np.random.default_rng(seed)
    offers = [*itertools.product(given, given)]
    price = {offers[at]: int(rng.integers(9)) for at in rng.permutation(len(offers))[:13]}
    if form in ("pairs", "none"):
        price = dict.fromkeys(price if form == "pairs" else itertools.combinations(given, 2), 1)
    avail = FORMS[form]([(*pair, cost) for pair, cost in price.items()])
    added = outcome(nx.k_edge_augmentation, given, k, avail, "km", backend="lcover")

    absent = [pair for pair in sorted(nx.non_edges(given)) if {pair, pair[::-1]} & set(price)]
    inside, cuts = all_cuts(Graph(graph.n, [(int(u), int(v), 1) for u, v in given.edges]))
    adds = np.array([inside[:-1, int(u)] ^ inside[:-1, int(v)] for u, v in absent])
    choices = np.arange(2 ** len(absent))[:, None] >> np.arange(len(absent)) & 1
    good = (choices @ adds.reshape(len(absent), len(cuts) - 1) + cuts[:-1] >= k).all(axis=1)
    if graph.n <= k or not good.any():
        assert added is nx.NetworkXUnfeasible
        return
    costs = [min(price.get(pair, 99), price.get(pair[::-1], 99)) for pair in absent]
    assert sum(price[pair] for pair in added) == (choices[good] @ costs).min()
    built = nx.Graph([*given.edges, *added])
    assert built.number_of_edges() == given.number_of_edges() + len(added)
    assert nx.stoer_wagner(built)[0] >= k


@pytest.mark.parametrize(
    "arguments",
    [
        (0,),
        (4,),
        (2, []),
        (1, []),
        (2, [(0, 3, -1)]),
        (2, [(0, 3, math.inf)]),
        (2, [(0, 9)]),
        (2, [(0, 3, {"km": 1})]),
    ],
)
def test_odd_arguments_as_in_networkx(arguments):
    lazy = nx.k_edge_augmentation(nx.path_graph(4), *arguments, backend="lcover")
    assert outcome(list, lazy) == outcome(nx.k_edge_augmentation, nx.path_graph(4), *arguments)


@pytest.mark.parametrize("weight", [-1, math.inf, None, "2", [1, 2]])
def test_odd_weights_as_in_networkx(weight):
    graph = nx.cycle_graph(4)
    graph[0][1]["weight"] = weight
    ours, theirs = both(nx.stoer_wagner, graph)
    assert ours == theirs


@pytest.mark.parametrize("name", nx.utils.backends.backend_info["lcover"]["functions"])
def test_a_null_graph_as_in_networkx(name):
    ours, theirs = both(getattr(nx, name), nx.Graph(), *[2] * ("k_" in name))
    assert ours == theirs


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: nx.edge_connectivity(nx.cycle_graph(4, nx.DiGraph), **how),
        lambda **how: nx.edge_connectivity(nx.MultiGraph([(0, 1)] * 2), **how),
        lambda **how: nx.edge_connectivity(nx.lollipop_graph(4, 1), 0, 1, **how),
        lambda **how: nx.minimum_edge_cut(nx.lollipop_graph(4, 1), s=0, t=1, **how),
        lambda **how: len([*nx.k_edge_subgraphs(nx.cycle_graph(4, nx.DiGraph), 2, **how)]),
        lambda **how: [*nx.k_edge_augmentation(nx.path_graph(4), 2, [(0, 2)], None, True, **how)],
    ],
)
def test_what_is_declined_falls_back(call):
    with pytest.raises(NotImplementedError):
        call(backend="lcover")
    with nx.config.backend_priority(algos=["lcover"]):
        assert call() == call(backend="networkx")


@pytest.mark.parametrize(("k", "by_lcover"), [(1, False), (2, True), (3, False)])
def test_a_priority_leaves_networkx_its_quick_answers(k, by_lcover, caplog):
    with caplog.at_level("DEBUG", "networkx"), nx.config.backend_priority(algos=["lcover"]):
        assert nx.is_k_edge_connected(nx.cycle_graph(5), k=k) == (k < 3)
    assert ("Using backend 'lcover'" in caplog.text) == by_lcover


def test_networkx_finds_just_the_functions_that_are_declared():
    found = set(dir(backend)) & set(nx.utils.backends._registered_algorithms)
    assert found == set(nx.utils.backends.backend_info["lcover"]["functions"])


def test_a_weight_that_is_changed_in_place_is_seen():
    graph = nx.path_graph(3)
    for weight in 3, 5:
        graph[0][1]["weight"] = graph[1][2]["weight"] = weight
        assert nx.stoer_wagner(graph, backend="lcover")[0] == weight


def test_a_time_limit_gives_a_plan_and_a_warning():
    graph, rng = nx.empty_graph(30), np.random.default_rng(0)
    avail = {pair: rng.random() for pair in nx.non_edges(graph)}
    with pytest.warns(LcoverWarning, match="short of a proof"):
        added = list(nx.k_edge_augmentation(graph, 3, avail, backend="lcover", time_limit=0))
    assert nx.is_k_edge_connected(nx.Graph(added), 3)
    assert list(nx.k_edge_augmentation(graph, 3, avail, backend="lcover", gap=0.9))
    with pytest.raises(LcoverError, match="time_limit is -1"):
        nx.k_edge_augmentation(graph, 3, backend="lcover", time_limit=-1)


@pytest.mark.parametrize("priority", ["", "lcover"])
def test_lcover_loads_only_when_it_is_asked_for(priority):
    script = """
import sys
sys.modules["highspy"] = None
import networkx as nx
assert "lcover" in nx.stoer_wagner.backends and not {"lcover", "numpy"} & set(sys.modules)
print(list(nx.k_edge_augmentation(nx.path_graph(4), 2, [(0, 3)])), "lcover" in sys.modules)
"""
    environment = {**os.environ, "NETWORKX_BACKEND_PRIORITY": priority}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed == f"[(0, 3)] {bool(priority)}\n"
