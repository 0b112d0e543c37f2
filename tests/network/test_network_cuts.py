"""Extreme sets and connectivity."""

import math
import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import (
    Graph,
    as_sets,
    clustered_graph,
    even_graph,
    extreme_by_enumeration,
    extreme_by_flat_pairs,
    graphs,
    lattice,
    least_cut,
    regular,
)

import lcover
from lcover import Network, connectivity, extreme_sets
from lcover.network.checker import merge_strong_nodes
from lcover.network.classes import prove_joined
from lcover.network.cuts import single_nodes
from lcover.network.flows import grow_cores, lower_bounds
from lcover.network.graph import wiring_of
from lcover.network.groups import Groups
from lcover.network.ordering import merge_by_ordering
from lcover.network.rewinding import merge_by_rewinding

limits = st.sampled_from([0, 1, 2, 3, 4, 7, 20, 2**35, math.inf])


@given(graphs(), limits)
def test_extreme_sets_match_enumeration(graph, below):
    assert as_sets(*extreme_sets(graph.network(), below)) == extreme_by_enumeration(graph, below)


@given(graphs(tops=(1, 3, 12)), limits, st.sampled_from([0.1, 1 / 3, 1e-200, 1e6 / 7]))
def test_rounding_changes_no_extreme_set(graph, below, scale):
    family, cut = extreme_sets(graph.network(scale), below * scale)
    expected = extreme_by_enumeration(graph, below)
    assert as_sets(family, cut / scale) == pytest.approx(expected, rel=1e-12)


@given(graphs())
def test_the_two_twins_agree(graph):
    assert extreme_by_flat_pairs(graph) == extreme_by_enumeration(graph)


@pytest.mark.parametrize("seed", range(24))
def test_larger_graphs_match_the_classical_method(seed):
    graph = clustered_graph(seed)
    expected = extreme_by_flat_pairs(graph)
    assert as_sets(*extreme_sets(graph.network())) == expected
    assert as_sets(*extreme_sets(graph.network(0.1))).keys() == expected.keys()
    for below in np.quantile(list(expected.values()), [0.1, 0.5], method="lower"):
        found = as_sets(*extreme_sets(graph.network(), below))
        assert found == {nodes: cut for nodes, cut in expected.items() if cut < below}


PASSES = {
    "lower": lower_bounds,
    "cores": grow_cores,
    "heavy": lambda groups, _: groups.merge_heavy_edges(),
    "rewinding": merge_by_rewinding,
    "ordering": lambda groups, _: merge_by_ordering(groups),
}


@given(
    st.integers(0, 10**6),
    st.sampled_from([3, 5, 20, math.inf]),
    st.lists(st.tuples(st.sampled_from(list(PASSES)), st.sampled_from([0, 40, 300, 10**9]))),
)
def test_passes_are_safe_in_any_order_and_when_cut_short(seed, below, schedule):
    graph = clustered_graph(seed, most_nodes=48)
    groups = Groups(graph.n, *wiring_of(graph.network()).edges, below, 0)
    for name, allowance in [*schedule, *[("ordering", 0)] * graph.n]:
        PASSES[name](groups, allowance)
        groups.contract()
    parent, home, cut = groups.family()
    found = as_sets(lcover.Family.from_parents(parent, home), cut)
    assert found == extreme_by_flat_pairs(graph, below)


def by_rewinding_alone(network, below=math.inf):
    wiring = wiring_of(network)
    groups = single_nodes(wiring.n_nodes, wiring.edges, float(below), wiring.whole)
    work = merge_by_rewinding(groups, 2**60)
    groups.contract()
    assert groups.n_edges == 0
    parent, home, cut = groups.family()
    return lcover.Family.from_parents(parent, home), cut, work / max(network.n_edges, 1)


@given(graphs(), limits.filter(bool))
def test_rewinding_alone_matches_enumeration(graph, below):
    family, cut, _ = by_rewinding_alone(graph.network(), below)
    assert as_sets(family, cut) == extreme_by_enumeration(graph, below)


@given(st.integers(0, 10**6), st.sampled_from([clustered_graph, even_graph]))
def test_rewinding_and_the_whole_search_match_the_classical_method(seed, make):
    graph = make(seed, most_nodes=48)
    expected = extreme_by_flat_pairs(graph)
    for search in by_rewinding_alone, extreme_sets:
        assert as_sets(*search(graph.network())[:2]) == expected
        assert as_sets(*search(graph.network(0.1))[:2]).keys() == expected.keys()


@given(graphs(7, tops=(3,)), st.data())
def test_rewinding_keeps_small_cuts_beside_huge_ones(graph, data):
    scales = st.sampled_from([1, 2**22, 2**45])
    mixed = Graph(graph.n, [(u, v, c * data.draw(scales)) for u, v, c in graph.edges])
    assert as_sets(*by_rewinding_alone(mixed.network())[:2]) == extreme_by_enumeration(mixed)
    assert connectivity(mixed.network(0.1)) == pytest.approx(least_cut(mixed) / 10, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_far_flows_find_weak_sets_among_random_clusters(seed):
    # Searches fan out here, so they are led by beacons. Rewinding shares no code with them.
    rng = np.random.default_rng(seed)
    sizes = [rng.integers(10, 100 if seed < 3 else 1500) for _ in range(4)]
    starts = np.cumsum([0, *sizes])
    clusters = [regular(size, 6, rng) + start for size, start in zip(sizes, starts, strict=False)]
    ends = np.hstack([*clusters, rng.integers(0, starts[-1], (2, 12))])
    capacity = rng.integers(10, [11, 12, 30][seed % 3], ends.shape[1])
    graph = Graph(starts[-1], list(zip(*ends.tolist(), capacity.tolist(), strict=True)))
    network = graph.network()
    expected = as_sets(*by_rewinding_alone(network)[:2])
    assert seed >= 3 or expected == extreme_by_flat_pairs(graph)
    assert as_sets(*extreme_sets(network)) == expected
    assert as_sets(*extreme_sets(graph.network(0.1))).keys() == expected.keys()
    assert connectivity(network) == min(c for nodes, c in expected.items() if len(nodes) < graph.n)


@pytest.mark.parametrize("length", [500, 5000])
def test_a_rising_ladder_takes_linear_work(length):
    ends = lattice(length, 2)
    network = Network.from_edges(*ends, ends.min(axis=0) // 2 + 1)
    assert by_rewinding_alone(network)[2] < 5
    family, cut = extreme_sets(network)
    size = family.totals(1)
    # Beside single nodes and the whole: the top rungs, from rung 1 on, above two rails.
    assert sorted(size[size > 1]) == [*range(2, 2 * length + 1, 2)]
    assert np.array_equal(cut[size > 1], 2 * length - size[size > 1])


@pytest.mark.parametrize("shape", ["torus", "closed ladder", "3-regular"])
def test_nearly_equal_cuts_take_one_round_of_passes(shape, monkeypatch):
    rng = np.random.default_rng(0)
    ends = {
        "torus": lattice(60, 60, closed=True),
        "closed ladder": lattice(1500, 2, closed=True),
        "3-regular": np.array(nx.random_regular_graph(3, 3000, seed=0).edges).T,
    }[shape]
    sizes = []
    monkeypatch.setattr(
        "lcover.network.schedule.lower_bounds",
        lambda groups, allowance: sizes.append(groups.n_edges) or lower_bounds(groups, allowance),
    )
    network = Network.from_edges(*ends, rng.uniform(1, 1.01, ends.shape[1]))
    family, _ = extreme_sets(network)
    assert sum(sizes) < 2 * ends.shape[1]
    # The whole less its weakest node is extreme.
    assert sorted(family.totals(1))[-2:] == [network.n_nodes - 1, network.n_nodes]


@given(graphs(tops=(1, 3)), st.integers(1, 6), st.data())
def test_nodes_are_proved_joined_when_every_flow_between_them_suffices(graph, k, data):
    members = data.draw(st.lists(st.integers(0, graph.n - 1), min_size=1, unique=True))
    flows = nx.from_numpy_array(graph.matrix())
    expected = all(nx.maximum_flow_value(flows, members[0], v, "weight") >= k for v in members[1:])
    groups = Groups(graph.n, *wiring_of(graph.network()).edges, k, 0)
    assert prove_joined(groups, np.array(members, np.int32), k, 10**9) == expected


@pytest.mark.parametrize("seed", range(12))
def test_strong_nodes_are_those_that_a_maximum_flow_joins(seed):
    graph = clustered_graph(seed, most_nodes=50)
    k = np.median(graph.matrix().sum(axis=1)) // 2 + 1
    number = merge_strong_nodes(graph.n, wiring_of(graph.network()).edges, k)
    first = int(number.argmin())
    flows = nx.from_numpy_array(graph.matrix())
    for node in set(range(graph.n)) - {first}:
        joined = nx.maximum_flow_value(flows, first, node, "weight") >= k
        assert joined == (number[node] == 0)
    assert np.array_equal(np.sort(number[number > 0]), np.arange(1, number.max() + 1))


@given(graphs(), limits)
def test_connectivity_matches_stoer_wagner(graph, below):
    assert connectivity(graph.network(), below) == min(least_cut(graph), below)


@pytest.mark.parametrize("seed", range(12))
def test_connectivity_under_the_least_degree(seed):
    rng = np.random.default_rng(seed)
    parts = nx.disjoint_union_all([nx.random_regular_graph(6, 20, seed + at) for at in range(3)])
    links = [(*rng.integers(0, 60, 2).tolist(), 1) for _ in range(10)]
    graph = Graph(60, [(u, v, int(rng.integers(1, 4))) for u, v in parts.edges] + links)
    assert connectivity(graph.network()) == least_cut(graph)
    assert connectivity(graph.network(0.1)) == pytest.approx(least_cut(graph) / 10)


def test_fractional_triangle():
    network = Network.from_edges(["a", "b", "a"], ["b", "c", "c"], [0.5, 0.25, 0.75])
    expected = {"a": 1.25, "b": 0.75, "c": 1, "ac": 0.75, "abc": 0}
    assert as_sets(*extreme_sets(network)) == {frozenset(s): cut for s, cut in expected.items()}


def test_cuts_within_the_tolerance_are_equal():
    network = Network.from_edges([0, 0], [1, 1], [0.1, 0.7])  # adds up to just under 0.8
    assert connectivity(network, 0.8) == 0.8
    assert extreme_sets(network, 0.8)[0].n_sets == 1
    assert extreme_sets(network, 0.8 + 1e-8)[0].n_sets == 3
    assert connectivity(nx.complete_graph(4), 0.1 * 3 * 10) == 0.1 * 3 * 10


def test_the_tolerance_does_not_add_up_over_nested_sets():
    n, step = 2000, 0.4e-9
    path = Network.from_edges(range(n - 1), range(1, n), 1 + step * np.arange(n - 1))
    family, cut = extreme_sets(path)
    ends = np.sort(cut[(family.totals(1) > 1) & (cut > 0)])
    assert ends[0] <= 1 + 1e-9
    assert np.diff(ends) == pytest.approx(3 * step, rel=1e-3)


def test_whole_cuts_are_exact_however_large():
    network = Network.from_edges([0, 1, 2], [1, 2, 3], [2**50, 2**50 - 1, 2**50])
    assert connectivity(network) == 2**50 - 1
    assert as_sets(*extreme_sets(network, 2**50)).keys() == {
        frozenset(nodes) for nodes in [(0, 1), (2, 3), (0, 1, 2, 3)]
    }


def test_a_tiny_cut_beside_huge_capacities():
    network = Network.from_edges([0, 1, 2], [1, 2, 3], [1e15, 1e-9, 1e15])
    assert connectivity(network) == 1e-9
    assert as_sets(*extreme_sets(network))[frozenset([0, 1])] == 1e-9


def test_sets_nested_a_hundred_thousand_deep():
    n = 100_000
    family, cut = extreme_sets(Network.from_edges(range(n - 1), range(1, n), np.arange(1, n)))
    size = family.totals(1)
    assert family.n_sets == 2 * n - 1
    assert np.array_equal(cut[size > 1], n - size[size > 1])


def test_fewer_than_two_nodes_have_no_cut():
    assert connectivity(nx.Graph()) == connectivity(nx.empty_graph(1)) == math.inf
    assert connectivity(nx.empty_graph(1), 3) == 3
    assert extreme_sets(nx.Graph())[0].n_sets == 0


@pytest.fixture(scope="module")
def slow_network():
    """A random regular graph: seconds of flows."""
    return Network.from_edges(*regular(400_000, 6, np.random.default_rng(0)))


@pytest.mark.parametrize("run", [extreme_sets, lambda network: lcover.augment(network, 7)])
def test_ctrl_c(assert_interruptible, slow_network, run):
    assert_interruptible(lambda: run(slow_network))


def test_threads_share_a_network():
    network = clustered_graph(1, most_nodes=5000).network()
    results = []
    threads = [
        threading.Thread(target=lambda: results.append(lcover.augment(network, 5).edges))
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [lcover.augment(network, 5).edges] * 4
