"""`min_cut`, `capacity=None`, `parallel=False` and `feeds`, against enumeration and flows."""

import itertools
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import Graph, all_cuts, clustered_graph, graphs, least_cut
from scipy.sparse import csr_array

from lcover import (
    FixedCharge,
    InfeasibleError,
    LcoverError,
    Network,
    augment,
    connectivity,
    extreme_sets,
    locate_sources,
    min_cut,
)


def cut_of(graph, side):
    return sum(size for u, v, size in graph.edges if (u in side) != (v in side))


@given(graphs() | st.integers(0, 10**6).map(lambda seed: clustered_graph(seed, 40)), st.booleans())
def test_min_cut(graph, fractions):
    scale = 0.1 if fractions else 1
    cut, side = min_cut(graph.network(scale))
    assert cut == pytest.approx(least_cut(graph) * scale, rel=1e-9 * fractions, abs=0)
    if graph.n > 1:
        assert side == sorted(set(side)) and 0 < len(side) <= graph.n / 2
        assert cut_of(graph, set(side)) * scale == pytest.approx(cut, rel=1e-12)
    else:
        assert side == []


@pytest.mark.slow
@given(graphs(tops=(1, 12)), st.sampled_from([nx.Graph, nx.MultiGraph]), st.integers(1, 4))
def test_with_no_capacity_every_link_counts_1(graph, kind, k):
    given = kind()
    given.add_nodes_from(range(graph.n))
    given.add_weighted_edges_from(graph.edges, "capacity")
    unit = Graph(graph.n, [(u, v, 1) for u, v in given.edges()])
    network = Graph(graph.n, list(given.edges(data="capacity"))).network()
    for form in given, network:
        assert connectivity(form, capacity=None) == min_cut(form, capacity=None)[0]
        assert connectivity(form, capacity=None) == least_cut(unit)
        assert [*extreme_sets(form, capacity=None)[1]] == [*extreme_sets(unit.network())[1]]
        assert locate_sources(form, k, capacity=None).cost == locate_sources(unit.network(), k).cost
        result = augment(form, k, capacity=None)
        assert result.cost == augment(unit.network(), k).cost
        built = result.add_to(form)
        assert built.number_of_edges() == len(unit.edges) + result.cost
        assert connectivity(built, k, capacity=None) == k
    kept = [data for *_, data in result.add_to(given).edges(data=True) if data]
    assert sorted(map(repr, kept)) == sorted(repr(data) for *_, data in given.edges(data=True))


def test_a_stored_zero_of_a_matrix_is_no_link():
    matrix = csr_array(([5, 5, 0, 0], ([0, 1, 1, 2], [1, 0, 2, 1])))
    assert min_cut(matrix, capacity=None) == (0, [2])
    assert connectivity(matrix[:2, :2], capacity=None) == 1


def test_a_fraction_of_a_link_cannot_count_1():
    with pytest.raises(LcoverError, match=r"capacity of 0\.5"):
        augment(nx.star_graph(3), 2, capacity=None, integer=False).add_to(nx.star_graph(3))


@given(graphs(tops=(12,)), st.sampled_from([nx.Graph, nx.MultiGraph]), st.data())
def test_a_view_of_a_graph_keeps_each_capacity_with_its_edge(graph, kind, data):
    whole = kind()
    whole.add_nodes_from(data.draw(st.permutations(range(3 * graph.n))))
    whole.add_weighted_edges_from(graph.edges, "capacity")
    view = whole.subgraph(range(graph.n))
    assert connectivity(view) == least_cut(Graph(graph.n, list(view.edges(data="capacity"))))


def least_price(graph, k, rows, feeds=(), parallel=True):
    """By trying every choice of (u, v, price, capacity). None if no choice is enough."""
    inside, cuts = all_cuts(graph)
    fed = inside[:, list(feeds)].any(axis=1) if feeds else inside.all(axis=1)
    inside, cuts = inside[~fed], cuts[~fed]
    choices = np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1
    adds = np.array([(inside[:, u] ^ inside[:, v]) * size for u, v, _, size in rows], float)
    good = (choices @ adds.reshape(len(rows), len(cuts)) + cuts >= k).all(axis=1)
    if not parallel:
        pairs, joined = [{u, v} for u, v, *_ in rows], [{u, v} for u, v, _ in graph.edges]
        for pair in pairs:
            good &= choices @ [other == pair for other in pairs] + (pair in joined) <= 1
    return min(choices[good] @ np.array([row[2] for row in rows]), default=None)


def least_draw_from(graph, feeds):
    flows = nx.from_numpy_array(graph.matrix()).to_directed()
    flows.add_edges_from(("well", feed) for feed in feeds)
    others = set(range(graph.n)) - set(feeds)
    return min((nx.maximum_flow_value(flows, "well", v, "weight") for v in others), default=np.inf)


def assert_undoubled(graph, result):
    pairs = [frozenset(edge[:2]) for edge in result.edges]
    assert len(set(pairs)) == len(pairs) and all(len(pair) == 2 for pair in pairs)
    assert not set(pairs) & {frozenset(edge[:2]) for edge in graph.edges}


def check(graph, k, rows, feeds, parallel, **options):
    least = least_price(graph, k, rows, feeds, parallel)
    options |= {"feeds": feeds or None, "parallel": parallel}
    if least is None:
        with pytest.raises(InfeasibleError) as caught:
            augment(graph.network(), k, **options)
        side = set(caught.value.set)
        assert 0 < len(side) < graph.n and not side & set(feeds) and cut_of(graph, side) < k
        return None
    result = augment(graph.network(), k, **options)
    assert (result.cost, result.lower_bound, result.status) == (least, least, "optimal")
    built = graph.plus(result.edges)
    assert (least_draw_from(built, feeds) if feeds else least_cut(built)) >= k
    if not parallel:
        assert_undoubled(graph, result)
    return result


def some_nodes(graph):
    return st.just([]) | st.lists(st.integers(0, graph.n - 1), max_size=3)


@given(graphs(most_nodes=6, tops=(1, 1, 3)), st.integers(0, 6), st.data())
def test_undoubled_links_against_enumeration(graph, k, data):
    joined = {frozenset(edge[:2]) for edge in graph.edges}
    pairs = itertools.combinations(range(graph.n), 2)
    rows = [(u, v, 1, 1) for u, v in pairs if frozenset((u, v)) not in joined]
    if result := check(graph, k, rows, data.draw(some_nodes(graph)), parallel=False):
        assert [size for *_, size in result.edges] == [1] * int(result.cost)
        assert result.prices is result.chosen is None
        if result.reasons:
            assert sum(reason.share for reason in result.reasons) == result.cost


@pytest.mark.slow
@given(st.integers(0, 10**6), st.booleans())
def test_candidates_with_feeds_and_rival_sizes_against_enumeration(seed, parallel):
    rng = np.random.default_rng(seed)
    n, unit = int(rng.integers(2, 6)), rng.choice([1, 0.25])
    graph = Graph(n, [(*rng.integers(n, size=2).tolist(), 2 * unit) for _ in range(n - 2)])
    ends = [rng.permutation(n)[:2].tolist() for _ in range(12)]
    sizes = rng.choice([1, 2, 3, 5], 12).tolist()
    rows = [(*ends[at], int(rng.integers(3 * s)), s * unit) for at, s in enumerate(sizes)]
    feeds = rng.integers(n, size=rng.integers(3)).tolist()
    if result := check(graph, rng.integers(1, 7) * unit, rows, feeds, parallel, candidates=rows):
        assert sum(rows[at][2] for at in result.chosen) == result.cost
        assert parallel or len(result.chosen) == len(result.edges)


@given(graphs(most_nodes=7, tops=(1, 3)), st.integers(1, 5), st.booleans(), st.data())
def test_feeds_act_as_one_node(graph, k, integer, data):
    feeds = data.draw(st.sets(st.integers(0, graph.n - 1), min_size=1))
    number = np.unique([-1 if v in feeds else v for v in range(graph.n)], return_inverse=True)[1]
    merged = Graph(number.max() + 1, [(number[u], number[v], c) for u, v, c in graph.edges])
    result = augment(graph.network(), k, feeds=feeds, integer=integer)
    assert result.cost == augment(merged.network(), k, integer=integer).cost
    assert result.status == "optimal" and least_draw_from(graph.plus(result.edges), feeds) >= k
    assert result.add_to(graph.network()).size("capacity") == result.cost + sum(
        size for *_, size in graph.edges
    )


def test_feeds_with_a_cost_on_nodes():
    cost = FixedCharge(unit={"a": 9, "b": 9, "c": 1, "d": 5, "e": 2})
    graph = nx.Graph(["ab", "bc", "de"])
    result = augment(graph, 2, cost, feeds=["a", "d", "e"])
    assert (result.edges, result.cost) == ([("c", "e", 1)], 3)
    assert "k = 2 from 3 feeds" in repr(result)
    assert "can draw 2 from the feeds" in result.plot().get_title("left")


@pytest.mark.parametrize("feeds", [(0, 0), [(0, 0)], {(0, 0)}, iter([(0, 0)] * 2)])
def test_one_feed_asks_k_of_every_cut(feeds):
    assert augment(nx.grid_2d_graph(3, 3), 3, feeds=feeds).cost == 2


def pendant_clique(n, size):
    """A strong ring, and off it a clique of nodes with two links each to the ring."""
    graph = nx.circulant_graph(n, range(1, size // 2 + 2))
    graph.add_edges_from(itertools.combinations(range(n, n + size), 2))
    graph.add_edges_from((n + at // 2, 3 * at) for at in range(2 * size))
    return graph


@pytest.mark.parametrize("size", [2, 4])
def test_a_dearer_optimum_is_proved_on_a_large_network(size):
    # Each node of the clique lacks one link. Doubling would serve two of them with one.
    graph = pendant_clique(5000, size)
    assert augment(graph, size + 2).cost == size / 2
    result = augment(graph, size + 2, parallel=False)
    assert (result.cost, result.status, result.reasons) == (size, "optimal", ())
    assert connectivity(result.add_to(graph)) == size + 2
    assert not any(graph.has_edge(u, v) for u, v, _ in result.edges)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"gap": 0.5}])
def test_an_early_stop_doubles_nothing(options):
    graph = pendant_clique(60, 4)
    result = augment(graph, 6, parallel=False, **options)
    assert result.lower_bound <= 4 <= result.cost == len(result.edges)
    assert (result.status == "optimal") == (result.lower_bound == result.cost)
    assert nx.is_k_edge_connected(nx.Graph([*graph.edges, *(e[:2] for e in result.edges)]), 6)


@pytest.mark.parametrize(("n", "k"), [(40, 39), (40, 30), (3000, 12)])
def test_many_links_at_each_node(n, k):
    result = augment(nx.path_graph(n), k, parallel=False)
    assert (result.cost, result.status) == (n * k / 2 - (n - 1), "optimal")
    assert all(size == 1 and v - u > 1 for u, v, size in result.edges)
    assert connectivity(result.add_to(nx.path_graph(n))) == k


def test_a_huge_k_is_refused_without_listing_the_pairs():
    n = 10**5
    with pytest.raises(InfeasibleError, match=r"every absent pair .* \{0\} have a cut of 99,999"):
        augment(Network.from_edges(range(n - 1), range(1, n)), 10**9, parallel=False)
    assert augment(nx.Graph(), 3, parallel=False).edges == []


def test_undoubled_links_mostly_need_no_extra():
    script = """
import sys
sys.modules["highspy"] = sys.modules["scipy"] = None
import lcover
star = lcover.Network.from_edges([0] * 5, range(1, 6))
print([lcover.augment(star, k, parallel=False).cost for k in (1, 2, 3)])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[0.0, 3.0, 5.0]\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"feeds": ["a", "B"]}, "unknown node 'B' in feeds: did you mean 'b'"),
        ({"feeds": "ab"}, "unknown node 'ab' in feeds"),
        ({"feeds": []}, "feeds is empty"),
        ({"feeds": {"a": 5}}, "not be a mapping"),
        ({"parallel": False, "cost": FixedCharge(1)}, "cost or parallel=False"),
        ({"parallel": False, "integer": False}, "links of capacity 1"),
        ({"parallel": False, "method": "table"}, "only 'auto'"),
        ({"parallel": False, "time_limit": math.nan}, "time_limit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(LcoverError, match=message):
        augment(nx.path_graph("abc"), 2, **options)
