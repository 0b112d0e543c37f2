"""The ways to give a network, and what is refused."""

import copy
import math
import pickle
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import as_sets, extreme_by_enumeration, graphs
from scipy import sparse

from lcover import (
    LcoverError,
    LcoverWarning,
    Network,
    augment,
    connectivity,
    extreme_sets,
    locate_sources,
)
from lcover.network.graph import wiring_of

FUNCTIONS = [extreme_sets, connectivity, locate_sources, augment]


@given(graphs(6), st.sampled_from(["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]))
def test_every_kind_of_graph_gives_the_same_sets(graph, layout):
    multi = nx.empty_graph(graph.n, nx.MultiGraph)
    multi.add_weighted_edges_from(graph.edges, weight="capacity")
    expected = extreme_by_enumeration(graph)
    assert as_sets(*extreme_sets(multi)) == expected
    simple = nx.from_numpy_array(graph.matrix())
    assert as_sets(*extreme_sets(simple, capacity="weight")) == expected
    for kind in sparse.coo_array, sparse.coo_matrix:
        assert as_sets(*extreme_sets(kind(graph.matrix()).asformat(layout))) == expected


@given(
    st.lists(st.tuples(*[st.integers(-3, 9) | st.sampled_from([-(2**63), 2**63 - 1])] * 2)),
    st.sampled_from([list, iter, np.array, pd.Series, lambda ends: pd.array(ends, "Int64")]),
)
def test_integer_labels_are_sorted_and_plain(edges, column):
    network = Network.from_edges(*(column([edge[end] for edge in edges]) for end in (0, 1)))
    nodes, (u, v, _) = network.nodes, wiring_of(network).edges
    assert list(nodes) == sorted({end for edge in edges for end in edge})
    assert [(nodes[a], nodes[b]) for a, b in zip(u.tolist(), v.tolist(), strict=True)] == edges


@pytest.mark.parametrize(
    ("u", "v", "nodes"),
    [
        (["c", "a"], ["b", "c"], ("a", "b", "c")),
        (np.array(["c", "a"]), pd.Series(["b", "c"]), ("a", "b", "c")),
        ([(1, 0), (0, 0)], [(0, 1), (0, 1)], ((0, 0), (0, 1), (1, 0))),
        ([2, "2"], [(2,), 1.5], (2, (2,), "2", 1.5)),
        (
            [frozenset("ab"), frozenset("c")],
            [frozenset("a"), frozenset("a")],
            (frozenset("ab"), frozenset("a"), frozenset("c")),
        ),
        ([2**70, 0], [1, 1], (0, 1, 2**70)),
        (np.array([2**63], np.uint64), np.array([-1], np.int8), (-1, 2**63)),
    ],
)
def test_any_hashable_labels(u, v, nodes):
    network = Network.from_edges(u, v)
    assert network.nodes == nodes
    assert tuple(locate_sources(network, 9).to_dict()) == nodes
    assert {end for edge in augment(network, 9).edges for end in edge[:2]} == set(nodes)


def test_given_nodes_set_the_order_and_add_isolated_ones():
    network = Network.from_edges([5], [7], 2, nodes=[7, "alone", 5])
    assert (network.nodes, network.n_nodes, network.n_edges) == ((7, "alone", 5), 3, 1)
    assert locate_sources(network, 2).x[1] == 2
    assert extreme_sets(nx.Graph([("z", "a")]))[0].elements == ("z", "a")


def test_a_network_keeps_its_own_copy_and_pickles():
    u, v, capacity = np.array([1, 2], np.int32), np.array([2, 3]), np.array([2.0, 3.0])
    network = Network.from_edges(u, v, capacity)
    assert v.tolist() == [2, 3]
    u[:], capacity[:] = 99, -1
    for same in network, pickle.loads(pickle.dumps(network)):
        assert connectivity(same) == 2
        assert repr(same) == "<Network of 3 nodes and 2 edges>"


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_callers_graph_is_never_changed(function):
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 1), (1, 2)])
    before = copy.deepcopy(graph)
    function(graph, 3)
    assert nx.utils.graphs_equal(graph, before)
    matrix = sparse.csr_array(([1.0, 0, 1, 2], [1, 0, 1, 0], [0, 3, 4]))
    function(matrix, 3)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([1, 0, 1, 2], [1, 0, 1, 0])


def test_repeated_matrix_entries_do_not_overflow():
    entries = np.full(4, 100, np.int8), ([0, 0, 1, 1], [1, 1, 0, 0])
    assert connectivity(sparse.coo_array(entries)) == 200


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 9)), min_size=1),
    st.sampled_from([bool, np.int64, np.float32, np.float64]),
    st.sampled_from(["coo", "csr", "csc"]),
)
def test_a_mirrored_edge_list_means_what_scipy_makes_of_it(edges, dtype, layout):
    u, v, tenths = np.array(edges).T
    values = (tenths / 10 if np.dtype(dtype).kind == "f" else tenths).astype(dtype)
    both_ways = np.append(values, values[::-1]), (np.append(u, v[::-1]), np.append(v, u[::-1]))
    matrix = sparse.coo_array(both_ways, (4, 4)).asformat(layout)
    expected = connectivity(nx.from_numpy_array(matrix.toarray().astype(float)), capacity="weight")
    assert connectivity(matrix) == pytest.approx(expected, rel=1e-5)


def test_repeated_booleans_are_one_edge():
    assert connectivity(sparse.coo_array(([True] * 4, ([0, 0, 1, 1], [1, 1, 0, 0])))) == 1
    assert connectivity(sparse.csr_array(([True] * 3, [1, 1, 0], [0, 2, 3]))) == 1


@pytest.mark.parametrize("layout", ["coo", "csr", "lil"])
def test_sums_taken_in_two_orders_are_symmetric(layout):
    entries = [0.1, 0.2, 0.4, 0.1, 0.4, 0.2], ([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0])
    matrix = sparse.coo_array(entries).asformat(layout)
    assert matrix.toarray()[0, 1] != matrix.toarray()[1, 0]
    assert connectivity(matrix) == connectivity(matrix.T) == 0.7


@pytest.mark.parametrize(
    "column",
    [
        pa.array,
        lambda ends, kind: pa.chunked_array([ends[:1], ends[1:]], kind),
        lambda ends, kind: list(pa.array(ends, kind)),
        lambda ends, kind: pl.from_arrow(pa.array(ends, kind)),
        lambda ends, kind: pd.Series(ends, dtype=pd.ArrowDtype(kind)),
    ],
)
@pytest.mark.parametrize(
    ("names", "kinds"),
    [([1, 2, 3], (pa.int32(), pa.int64())), (["a", "b", "c"], (pa.string(), pa.large_string()))],
)
def test_arrow_and_polars_columns_give_plain_labels(column, names, kinds):
    u, v = column(names, kinds[0]), column(names[1:] + names[:1], kinds[1])
    for nodes, expected in (None, names), (column(names[::-1], kinds[1]), names[::-1]):
        triangle = Network.from_edges(u, v, pa.array([1, 2, 3]), nodes)
        assert [(type(node), node) for node in triangle.nodes] == [(type(n), n) for n in expected]
        assert connectivity(triangle) == 3
    with pytest.raises(LcoverError, match=r"edge 1 has (None|<NA>) in place of a node"):
        Network.from_edges(column([names[0], None, names[1]], kinds[0]), v)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("asked", "present"),
    [("Weight", "weight"), ("wieght", "weight"), ("capacity", "Capacity "), ("cap", "cap_gbps")],
)
def test_a_slip_in_the_name_of_the_capacity_is_doubted(function, asked, present):
    graph = nx.Graph([(0, 1, {present: 5, 7: "not text"})])
    with pytest.warns(LcoverWarning, match=f"{asked!r}.* 1: .*capacity={present!r}") as caught:
        function(graph, 2, capacity=asked)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("asked", ["capacity", "links", "", "no such weight"])
def test_a_name_unlike_any_other_counts_edges_in_silence(asked):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert connectivity(nx.Graph([(0, 1, {"weight": 5, "city": "Oslo"})]), capacity=asked) == 1


@pytest.mark.parametrize("capacity", [Fraction(1, 2), Decimal("0.5"), np.float32(0.5)])
def test_other_number_types(capacity):
    graph = nx.Graph([(0, 1, {"capacity": capacity})])
    assert connectivity(graph) == 0.5
    assert connectivity(augment(graph, 2, integer=False).add_to(graph)) == 2


def with_capacities(*capacities):
    edges = zip(["ab", "bc"], capacities, strict=False)
    return nx.Graph([(*ends, {"capacity": capacity}) for ends, capacity in edges])


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1), (1, 0)]), r"directed graph \(DiGraph\)"),
        (nx.MultiDiGraph(), "directed graph"),
        (sparse.csr_array([[0, 1], [2, 0]]), r"not symmetric: \[0, 1\] is 1, but \[1, 0\] is 2"),
        (sparse.csr_array([[0, 0], [-2, 0]]), r"not symmetric: .* \[1, 0\] is -2"),
        (sparse.csr_array([[0, math.nan], [math.nan, 0]]), r"edge \(0, 1\) is nan"),
        (sparse.csr_array([[0, 0.5], [math.nan, 0]]), r"not symmetric: .* is nan"),
        (sparse.csr_array([[0, 0.5], [math.inf, 0]]), r"not symmetric: .* is inf"),
        (sparse.csr_array([[0, 0.5], [0.5 + 1e-10, 0]]), "not symmetric"),
        (sparse.csr_array([[0, 1e-300], [0, 0]]), "not symmetric"),
        (sparse.csr_array([[0, 2.0**50], [2.0**50 + 1, 0]]), "not symmetric"),
        (sparse.csr_array([[0, 1j], [1j, 0]]), "real number"),
        (sparse.csr_array((2, 3)), r"square, not of shape \(2, 3\)"),
        (with_capacities(1, -2), r"edge \('b', 'c'\) is -2"),
        (with_capacities(math.nan, 1), r"edge \('a', 'b'\) is nan"),
        (with_capacities(1, math.inf), r"edge \('b', 'c'\) is inf"),
        (with_capacities(1, "10G"), r"at \('b', 'c'\) must be a real number, not '10G'"),
        (with_capacities(1, None), r"at \('b', 'c'\) must be a real number, not None"),
        (with_capacities([1], [2]), r"at \('a', 'b'\) must be a real number"),
        (with_capacities(2**52, 1), "at node 'b' .* too large to be exact"),
        (with_capacities(1e308, 1e308), "too large to be exact"),
        (with_capacities(10**400), "does not fit"),
        (nx.Graph([(0, 1, {"capacity": 2}), (1, 2)]), r"edge \(1, 2\) has no 'capacity'"),
        (np.ones((2, 2)), "not ndarray"),
        ([(0, 1)], "Network.from_edges"),
    ],
)
def test_bad_graphs(function, graph, message):
    with pytest.raises(LcoverError, match=message):
        function(graph, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1]), "u has length 2, but v has length 1"),
        (([0], [1], [1, 2]), "needs one per edge: 1"),
        (([0], [1], {0: 1}), "not a mapping"),
        (([0], [1], 1, [0]), "unknown node 1 in the edges"),
        (([0], [2], 1, range(2)), "unknown node 2 in the edges"),
        (([-1], [1], 1, range(2)), "unknown node -1 in the edges"),
        (([0], [1], 1, [0, 1, 0]), "node 0 is repeated"),
        (([[0]], [1]), "hashable"),
        (("ab", "bc"), "u must list one node per edge"),
        (([0], {1}), "v must list one node per edge"),
        ((np.zeros((2, 2), int), [0, 1]), "has 2 dimensions"),
        ((np.ma.array([0, 1], mask=[0, 1]), [1, 2]), "masked at position 1"),
        ((np.array([0, math.nan]), [1, 2]), "edge 1 has nan"),
        ((["a", "b"], ["b", None]), "edge 1 has None"),
        ((pd.array([None, 1], "Int64"), [1, 2]), "edge 0 has <NA>"),
    ],
)
def test_bad_edge_lists(arguments, message):
    with pytest.raises(LcoverError, match=message):
        Network.from_edges(*arguments)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("k", [-1, math.nan, "2", None, [2, 3]])
def test_bad_k(function, k):
    with pytest.raises(LcoverError, match=r"^(k|below) "):
        function(nx.path_graph(3), k)


@pytest.mark.parametrize("function", [locate_sources, augment])
@pytest.mark.parametrize(
    ("k", "message"),
    [(math.inf, "finite"), (2**53 + 1, "too large to be exact"), (2**51, "add up to .* exact")],
)
def test_k_too_large(function, k, message):
    with pytest.raises(LcoverError, match=message):
        function(nx.path_graph(5), k)


def test_integer_refuses_fractions():
    with pytest.raises(LcoverError, match=r"k is 2\.5: integer=True"):
        augment(nx.path_graph(3), 2.5)
    with pytest.raises(LcoverError, match=r"edge \('b', 'c'\) is 0\.5: integer=True"):
        augment(with_capacities(1, 0.5), 2)


def test_networks_load_on_first_use_and_need_only_numpy():
    script = """
import sys, lcover
assert "lcover.network" not in sys.modules and "augment" in dir(lcover)
assert not hasattr(lcover, "augmented")
print(lcover.augment(lcover.Network.from_edges([0, 1], [1, 2]), 2).edges)
assert not {"networkx", "scipy", "pandas", "matplotlib"} & set(sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"[(0, 2, 1)]"


def test_capacity_names_an_attribute():
    with pytest.raises(LcoverError, match="must name an edge attribute"):
        connectivity(nx.path_graph(3), capacity=[1, 2])
    assert connectivity(with_capacities(5, 6), capacity="links") == 1
