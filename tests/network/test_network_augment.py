"""Augmentation: the edges themselves."""

import functools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import Graph, clustered_graph, graphs, least_cut, pair_matrices
from scipy import optimize

import lcover
from lcover import Network, augment
from lcover._base.watch import Watch
from lcover.network import budgets
from lcover.network.checker import Checker
from lcover.network.edges import Edges
from lcover.network.splitting import Splitter


def checked_total(graph, k, result, slack=0):
    """The capacity added, once the edges are seen to reach k and to match the degrees."""
    assert least_cut(graph.plus(result.edges)) >= k * (1 - slack)
    assert all(u < v and capacity > 1e-10 * k * bool(slack) for u, v, capacity in result.edges)
    assert len({edge[:2] for edge in result.edges}) == len(result.edges)
    degree = Graph(graph.n, result.edges).matrix().sum(axis=1)
    assert result.degree == pytest.approx(degree, rel=slack, abs=0)
    return sum(capacity for _, _, capacity in result.edges)


def least_total_by_milp(graph, k, integer):
    _, crosses, cuts = pair_matrices(graph)
    if graph.n < 2:
        return 0
    constraints = optimize.LinearConstraint(crosses.T, k - cuts)
    ones = np.ones(len(crosses))
    return optimize.milp(ones, constraints=constraints, integrality=ones * integer).fun


@given(graphs(7, tops=(1, 3, 9)), st.integers(0, 12))
def test_whole_edges_match_a_milp(graph, k):
    result = augment(graph.network(), k)
    assert all(type(capacity) is int for _, _, capacity in result.edges)
    assert checked_total(graph, k, result) == result.cost == result.lower_bound
    assert result.cost == round(least_total_by_milp(graph, k, True))


@given(graphs(7, tops=(1, 3, 9)), st.integers(1, 12), st.sampled_from([1, 0.1, 1 / 7, 1e-30]))
def test_real_edges_match_a_linear_program(graph, k, scale):
    scaled = Graph(graph.n, [(u, v, capacity * scale) for u, v, capacity in graph.edges])
    result = augment(scaled.network(), k * scale, integer=False)
    total = checked_total(scaled, k * scale, result, slack=1e-11)
    assert total / scale == pytest.approx(result.cost / scale)
    assert total / scale == pytest.approx(least_total_by_milp(graph, k, False))


@given(graphs(tops=(2**36,)), st.integers(1, 2**38))
def test_huge_capacities_stay_exact(graph, k):
    result = augment(graph.network(), k)
    assert checked_total(graph, k, result) == result.cost


@pytest.mark.parametrize("rounds", [0, 1])
@given(graph=graphs(), k=st.integers(2, 30), integer=st.booleans())
def test_the_sure_method_finishes_what_random_rounds_leave(rounds, graph, k, integer):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Splitter, "split", functools.partialmethod(Splitter.split, rounds=rounds))
        result = augment(graph.network(), k, integer=integer)
    total = checked_total(graph, k, result, slack=0 if integer else 1e-11)
    assert total == pytest.approx(result.cost, rel=1e-11)


@pytest.mark.parametrize("seed", range(16))
def test_larger_graphs_under_concave_costs(seed):
    graph = clustered_graph(seed, most_nodes=80)
    k = 1 if seed < 4 else int(np.median(graph.matrix().sum(axis=1))) + 1
    scale = np.random.default_rng(seed).uniform(1, 9, graph.n)
    result = augment(graph.network(), k, lcover.Power(scale, 0.6))
    checked_total(graph, k, result)
    assert result.cost == pytest.approx(scale @ result.degree**0.6)
    assert result.cost == pytest.approx(sum(reason.share for reason in result.reasons))


@given(*[st.lists(st.integers(0, 4), min_size=1)] * 2)
def test_sweeps_match_counting_unit_by_unit(left, right):
    lengths = np.array(left, dtype=float)
    piece, before = budgets.middle(lengths)
    assert 0 <= before <= left[piece]
    assert sum(left[:piece]) + before == sum(left) / 2
    i, j, length = budgets.overlaps(lengths, np.array(right, dtype=float), 0)
    units = (np.repeat(np.arange(len(row)), row) for row in (left, right))
    found = (np.repeat(side, length.astype(int)) for side in (i, j))
    assert list(zip(*found, strict=True)) == list(zip(*units, strict=False))


@pytest.mark.parametrize("short", [0.5e-9, 0.9e-9, 1e-9, 1.1e-9, 1.5e-9, 1.9e-9, 3e-9])
@pytest.mark.parametrize("seed", range(6))
def test_fractions_end_within_one_tolerance_of_k(seed, short):
    # Pairing the two ends on each side would leave only the bridge between the sides.
    side = [(0, 1, 0.6), (0, 2, 0.6), (0, 3, 3.0 + seed)]
    edges = [*side, *((u + 4, v + 4, c) for u, v, c in side), (3, 7, 1 - short)]
    order = np.random.default_rng(seed).permutation(8).tolist()
    graph = Graph(8, [(order[u], order[v], c) for u, v, c in edges])
    result = augment(graph.network(), 1, integer=False)
    assert least_cut(graph.plus(result.edges)) >= 1 - 1.02e-9


@pytest.mark.parametrize("short", [1.1e-9, 1.5e-9, 1.9e-9])
def test_a_trial_just_short_of_k_fails_the_check(short):
    edges = Edges(np.int32([0, 1, 2]), np.int32([1, 2, 3]), np.array([5, 0.5, 5]))
    trial = Edges(np.int32([0]), np.int32([3]), np.array([0.5 - short]))
    checker = Checker(4, edges, 1.0, False, Watch())
    assert len(checker.deficient_sets(trial).cut) == 3
    assert not checker.proves_joined(np.array([0, 3]), trial)


def test_remainders_do_not_add_up_along_a_row():
    dust = 1e-12
    left, right = np.full(10_000, 0.5 + 0.9 * dust), np.append(np.full(10_000, 0.5), 9000 * dust)
    i, j, length = budgets.overlaps(left, right, dust)
    assert math.fsum(length) == pytest.approx(math.fsum(left), abs=4 * dust, rel=0)
    assert np.bincount(i, length) == pytest.approx(left, abs=2 * dust, rel=0)
    assert np.bincount(j, length) == pytest.approx(right, abs=2 * dust, rel=0)


def triangles(capacity):
    return [(at + u, at + v, capacity) for at in (0, 3) for u, v in [(0, 1), (1, 2), (0, 2)]]


@pytest.mark.parametrize(
    ("graph", "k", "total"),
    [
        (Graph(6, triangles(1)), 2, 2),
        (Graph(6, [*triangles(2), (2, 3, 3)]), 4, 1),
        (Graph(3, [(0, 1, 1), (0, 1, 1), (1, 2, 1), (2, 2, 1)]), 2, 1),
        (Graph(20, [(at, (at + 1) % 20, 1) for at in range(20)]), 3, 10),
        (Graph(6, triangles(1)), 1, 1),
        (Graph(6, triangles(1)), 0, 0),
        (Graph(3, triangles(1)[:3]), 2, 0),
        (Graph(3, [(0, 1, 0), (1, 2, 0)]), 1, 2),
        (Graph(2, []), 5, 5),
        (Graph(1, [(0, 0, 1)]), 3, 0),
        (Graph(1, []), 1, 0),
        (Graph(0, []), 1, 0),
        (Graph(0, []), 3, 0),
    ],
)
def test_known_totals(graph, k, total):
    assert checked_total(graph, k, augment(graph.network(), k)) == total


def test_a_price_list_is_refused():
    # Its three orders of 5 would need edges of 2.5.
    with pytest.raises(lcover.LcoverError, match="concave cost, which a PriceList is not"):
        augment(nx.star_graph(3), 2, lcover.PriceList([(5, 9, 0, 1)]))


def test_long_path():
    path = Network.from_edges(range(99_999), range(1, 100_000))
    assert augment(path, 2).edges == [(0, 99_999, 1)]


@pytest.mark.parametrize(("k", "total"), [(1, 19_999), (2, 20_000), (3, 30_000)])
def test_many_isolated_nodes(k, total):
    result = augment(Network.from_edges([], [], nodes=range(20_000)), k)
    assert result.cost == total
    assert lcover.connectivity(Network.from_edges(*zip(*result.edges, strict=True))) == k
    assert result.degree.all()


@pytest.mark.parametrize(
    ("graph", "k"),
    [
        (nx.cycle_graph(4), 3),
        (nx.cycle_graph(20), 3),
        (nx.star_graph(5), 3),
        (nx.empty_graph(6), 4),
        (nx.Graph([(0, 3), *(edge[:2] for edge in triangles(1))]), 2),
        (nx.barbell_graph(3, 0), 2),
        (nx.Graph([edge[:2] for edge in triangles(1)]), 2),
    ],
)
def test_new_edges_avoid_old_ones_where_that_is_easy(graph, k):
    simple = graph.copy()
    result = augment(graph, k)
    simple.add_edges_from(edge[:2] for edge in result.edges)
    assert simple.number_of_edges() == graph.number_of_edges() + result.cost
    assert nx.edge_connectivity(simple) == k


def test_fractions_on_whole_input_stay_exact():
    k = 10**15
    triangle = Network.from_edges([0, 1, 2], [1, 2, 0], k // 2)
    result = augment(triangle, k + 1, integer=False)
    assert (result.edges, result.cost) == ([(0, 1, 0.5), (0, 2, 0.5), (1, 2, 0.5)], 1.5)


def test_larger_capacities_need_no_more_edges():
    ring = [range(101), [*range(1, 101), 0]]
    small = augment(Network.from_edges(*ring), 3)
    large = augment(Network.from_edges(*ring, 10**9), 3 * 10**9)
    assert (small.cost, large.cost) == (51, 50.5 * 10**9)
    assert len(large.edges) <= len(small.edges) + 3


def test_an_odd_total_is_among_the_reasons():
    result = augment(nx.star_graph(3), 2)
    leaves = [([leaf], 1, 1, 0.5) for leaf in (1, 2, 3)]
    assert list(result.reasons) == [*leaves, ([0, 1, 2, 3], 0, 4, 0.5)]
    assert augment(nx.star_graph(3), 2, integer=False).cost == 1.5


def test_add_to_raises_an_existing_edge_and_leaves_the_original():
    graph = nx.Graph([("a", "b", {"gbps": np.int8(100), "km": 7})])
    copy = augment(graph, 200, capacity="gbps").add_to(graph)
    assert list(copy.edges(data=True)) == [("a", "b", {"gbps": 200, "km": 7})]
    assert graph["a"]["b"]["gbps"] == 100


def test_add_to_gives_every_edge_a_capacity():
    graph = nx.MultiGraph([("a", "b"), ("a", "b")])
    copy = augment(graph, 5).add_to(graph)
    assert [capacity for _, _, capacity in copy.edges(data="capacity")] == [1, 1, 3]
    assert list(graph.edges(data=True)) == [("a", "b", {})] * 2


@pytest.mark.parametrize(
    ("graph", "kind"),
    [
        (Network.from_edges([0, 1], [1, 2]), nx.Graph),
        (Network.from_edges([0, 1, 2], [1, 2, 1]), nx.MultiGraph),
        (nx.to_scipy_sparse_array(nx.path_graph(3)), nx.Graph),
    ],
)
def test_add_to_takes_whatever_augment_takes(graph, kind):
    copy = augment(graph, 3).add_to(graph)
    assert type(copy) is kind
    assert lcover.connectivity(copy) == 3


def test_add_to_refuses_another_graph():
    with pytest.raises(lcover.LcoverError, match="no node 2"):
        augment(nx.path_graph(3), 2).add_to(nx.path_graph(2))


def test_result_pickles_and_prints():
    result = pickle.loads(pickle.dumps(augment(nx.path_graph("abc"), 2)))
    assert (result.edges, result.nodes) == ([("a", "c", 1)], ("a", "b", "c"))
    assert [reason.nodes for reason in result.reasons] == [["a"], ["c"]]
    assert (
        repr(result) == "<Augmentation to k = 2: optimal, cost 1, 1 new edge of total capacity 1>"
    )
