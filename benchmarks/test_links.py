"""Priced links against NetworkX, HiGHS, SCIP, and SciPy's own routines."""

import functools
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from link_peers import highs_cutting_planes, scip_branch_and_cut
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

import lcover


@functools.cache
def read_backbone(folder, name):
    """The edges, the network and the candidates. Nodes are numbered from 0."""
    edges, offers = (
        pd.read_csv(folder / "links" / f"{name}.{table}.csv.gz")
        for table in ("edges", "candidates")
    )
    return edges, lcover.Network.from_edges(edges.u, edges.v), offers


def read_answers(folder):
    answers = pd.read_csv(folder / "links" / "answers.csv")
    return [(*read_backbone(folder, name), k, least) for name, k, least in answers.to_numpy()]


PEERS = {
    "HiGHS, the cut model, LP cutting planes and then MILP rounds": highs_cutting_planes,
    "SCIP, the cut model, branch and cut": scip_branch_and_cut,
}


@pytest.mark.parametrize("peer", PEERS)
def test_the_known_answers_against_a_milp(shared_data, timed, baseline, report, peer):
    cases, ours, theirs = read_answers(shared_data), [], []

    def solve_all():
        ours[:] = [lcover.augment(net, k, candidates=offers) for _, net, offers, k, _ in cases]

    seconds = timed(solve_all, 3)
    rival = baseline(lambda: theirs.extend(PEERS[peer](e, o, k) for e, _, o, k, _ in cases), 1)
    least = [case[4] for case in cases]
    assert theirs == least
    assert [(result.cost, result.status) for result in ours] == [(p, "optimal") for p in least]
    case = f"priced links, {len(cases)} known optima, against {peer}"
    note = f"{seconds:.2f} s; the peer {rival:.1f} s"
    report(case, rival / seconds, "times", at_least=5, note=note)


@pytest.mark.parametrize("k", [3, 4])
@pytest.mark.parametrize("name", ["sndlib_germany50", "topozoo_TataNld"])
def test_against_networkx(shared_data, timed, baseline, report, name, k):
    edges, _, offers = read_backbone(shared_data, name)
    graph, rows = (
        nx.Graph(edges.to_numpy().tolist()),
        list(offers.itertuples(index=False, name=None)),
    )
    theirs = []
    rival = baseline(lambda: theirs.extend(nx.k_edge_augmentation(graph, k, avail=rows)), 1)
    seconds = timed(lambda: lcover.augment(graph, k, candidates=rows))
    price = {frozenset(row[:2]): row[2] for row in rows}
    their_cost = sum(price[frozenset(pair)] for pair in theirs)
    cost = lcover.augment(graph, k, candidates=rows).cost
    assert cost <= their_cost
    note = f"{cost:,.0f} km in {seconds * 1e3:.0f} ms; NetworkX {their_cost:,} km in {rival:.2f} s"
    case = f"priced links against NetworkX, {name}, k = {k}"
    report(case, rival / seconds, "times", at_least=10, note=note)


def test_a_gap_on_the_world(shared_data, in_u, report):
    _, network, offers = read_backbone(shared_data, "backbone_world")
    results = []
    ratio, note = in_u(
        lambda: results.append(lcover.augment(network, 3, candidates=offers, gap=0.015)), 10**6, 3
    )
    cost, bound = results[-1].cost, results[-1].lower_bound
    assert cost - bound <= 0.015 * cost
    note += f"; {cost:,.0f} km, at least {bound:,.0f}"
    report(
        "priced links to a gap of 1.5%, backbone_world, k = 3", ratio, "U", at_most=30, note=note
    )


def scattered_nodes(n):
    """Random points, half of them joined to their nearest."""
    points = np.random.default_rng(0).random((n, 2))
    nearest = cKDTree(points).query(points[: n // 2], 2)[1]
    return points, lcover.Network.from_edges(*nearest.T, nodes=range(n))


@pytest.mark.parametrize("form", ["a frame", "a list of tuples"])
def test_a_spanning_tree(beside, report, form):
    n = 100_000
    points = np.random.default_rng(0).random((n, 2))
    network = lcover.Network.from_edges([], [], nodes=range(n))
    rows = list(lcover.nearby_links(network, points, 19))
    frame = pd.DataFrame(rows, columns=["u", "v", "price"])
    matrix = sparse.csr_array(
        (frame.price, (frame.u.astype("int32"), frame.v.astype("int32"))), (n, n)
    )
    offers = frame if form == "a frame" else rows
    seconds, rival = beside(
        lambda: lcover.augment(network, 1, candidates=offers), lambda: minimum_spanning_tree(matrix)
    )
    cost = lcover.augment(network, 1, candidates=offers).cost
    assert cost == pytest.approx(minimum_spanning_tree(matrix).sum(), rel=1e-9)
    case = f"priced links, k = 1, 10^6 candidates in {form}, to SciPy's spanning tree"
    report(case, seconds / rival, "times as long", at_most=3, note=f"{seconds * 1e3:,.0f} ms")


def test_nearby_links(beside, report):
    points, network = scattered_nodes(100_000)
    positions = dict(enumerate(map(tuple, points.tolist())))

    def query():
        tree = cKDTree(points, balanced_tree=False)
        tree.query(points[tree.indices], 21)  # in the tree's own order, which is the fastest

    seconds, rival = beside(lambda: lcover.nearby_links(network, positions), query)
    case = "nearby_links, 10^5 nodes, to building and querying SciPy's cKDTree"
    report(case, seconds / rival, "times as long", at_most=2, note=f"{seconds * 1e3:,.0f} ms")


def test_memory_of_nearby_links(report):
    peaks = []
    for n in 25_000, 100_000:
        points, network = scattered_nodes(n)
        tracemalloc.start()
        lcover.nearby_links(network, points)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    case = "nearby_links, peak memory for four times the nodes"
    note = f"{peaks[1] / 100_000:,.0f} bytes a node"
    report(case, peaks[1] / peaks[0], "times as much", at_most=4.4, note=note)
