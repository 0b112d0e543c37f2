"""Network times in J, one SciPy Dijkstra on the same graph, and against NetworkX and igraph."""

import functools
import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import lcover

ROADS = ["road_NY", "road_FLA"]


@functools.cache
def read_ends(folder, name):
    """Two rows of node positions."""
    edges = pd.read_csv(next((folder / "networks").glob(f"{name}.csv*")))
    return np.unique(edges[["u", "v"]].to_numpy().T, return_inverse=True)[1].reshape(2, -1)


def capacities(kind, count):
    return np.ones(count) if kind == "unit" else np.random.default_rng(0).integers(1, 11, count)


@pytest.fixture
def in_j(timed, baseline):
    """Time `run(network)`, and Dijkstra on either side of it. Both get their input ready-made."""

    def measure(run, ends, capacity, rounds=3):
        network = lcover.Network.from_edges(*ends, capacity)
        shape = (network.n_nodes,) * 2
        one_way = sparse.csr_array((capacity.astype(float), tuple(ends.astype(np.int32))), shape)
        matrix = one_way + one_way.T
        before = baseline(lambda: dijkstra(matrix, indices=0), 3)
        seconds = timed(lambda: run(network), rounds)
        j = min(before, baseline(lambda: dijkstra(matrix, indices=0), 3))
        return seconds / j, f"{seconds * 1e3:,.0f} ms"

    return measure


@pytest.mark.parametrize(
    ("kind", "k", "target"), [("unit", 2, 8), ("unit", 3, 8), ("unit", 4, 8), ("1..10", 16, 20)]
)
@pytest.mark.parametrize("name", ROADS)
def test_sources_on_roads(shared_data, in_j, report, name, kind, k, target):
    ends = read_ends(shared_data, name)
    capacity = capacities(kind, ends.shape[1])
    ratio, note = in_j(lambda network: lcover.locate_sources(network, k), ends, capacity)
    case = f"locate_sources, {name}, {kind} capacities, k = {k}"
    report(case, ratio, "J", at_most=target, note=note)


# A process of its own, whose peak resident size shows what the kernels allocate too.
MEMORY_PROBE = """
import re, sys, numpy, lcover
def resident(field):
    return 1024 * int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
ends = numpy.load(sys.argv[1])
before = resident("VmRSS")
network = lcover.Network.from_edges(*ends)
for k in 2, 3, 4:
    lcover.locate_sources(network, k)
print((resident("VmHWM") - before) / network.n_edges)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", ROADS)
def test_memory_on_roads(shared_data, report, tmp_path, name):
    np.save(tmp_path / "ends.npy", read_ends(shared_data, name))
    peak = float(
        subprocess.check_output([sys.executable, "-c", MEMORY_PROBE, tmp_path / "ends.npy"])
    )
    case = f"locate_sources, {name}, k = 2, 3, 4: peak memory"
    report(case, peak, "bytes an edge", at_most=300, note="the Network included")


SHAPES = {
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(316, 317)),
    "circular ladder": lambda: nx.circular_ladder_graph(50_000),
    "random 4-regular graph": lambda: nx.random_regular_graph(4, 100_000, seed=0),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_sources_on_regular_shapes(in_j, report, shape):
    ends = np.array(SHAPES[shape]().edges).T
    capacity = capacities("unit", ends.shape[1])
    ratio, note = in_j(lambda network: lcover.locate_sources(network, 4), ends, capacity, 5)
    report(f"locate_sources, {shape} of 10^5 nodes, k = 4", ratio, "J", at_most=25, note=note)


@pytest.mark.parametrize(("name", "target"), [("road_NY", 40), ("road_FLA", 100)])
def test_augment_on_roads(shared_data, in_j, report, name, target):
    ends = read_ends(shared_data, name)
    capacity = capacities("unit", ends.shape[1])
    ratio, note = in_j(lambda network: lcover.augment(network, 3), ends, capacity)
    report(f"augment, {name}, k = 3", ratio, "J", at_most=target, note=note)


@pytest.mark.parametrize(
    ("function", "kind", "k"), [("locate_sources", "1..10", 16), ("augment", "unit", 3)]
)
def test_large_capacities_cost_no_time(shared_data, beside, report, function, kind, k):
    ends, run = read_ends(shared_data, "road_NY"), getattr(lcover, function)
    capacity = capacities(kind, ends.shape[1])
    small, large = (lcover.Network.from_edges(*ends, capacity * scale) for scale in (1, 10**9))
    scaled, plain = beside(lambda: run(large, k * 10**9), lambda: run(small, k), rounds=9)
    case = f"{function}, road_NY, {kind} capacities and k = {k}, all times 10^9"
    report(case, scaled / plain, "times as long", note="should be about 1")


@pytest.mark.parametrize("k", [3, 4])
def test_augment_against_networkx(shared_data, timed, baseline, report, k):
    graph = nx.Graph(read_ends(shared_data, "topozoo_TataNld").T.tolist())
    theirs = []
    rival = baseline(lambda: theirs.extend(nx.k_edge_augmentation(graph, k)), 1)
    seconds = timed(lambda: lcover.augment(graph, k), 50)
    result = lcover.augment(graph, k)
    assert nx.stoer_wagner(result.add_to(graph), weight="capacity")[0] == k
    note = (
        f"{result.cost:g} edges in {seconds * 1e3:.2f} ms; NetworkX {len(theirs)} in {rival:.1f} s"
    )
    case = f"augment against NetworkX, topozoo_TataNld, k = {k}"
    report(case, rival / seconds, "times", at_least=1000, note=note)


def test_connectivity_against_igraph(shared_data, timed, baseline, report):
    ends = read_ends(shared_data, "power_case9241pegase")
    graph, network = igraph.Graph(ends.T.tolist()), lcover.Network.from_edges(*ends)
    theirs = []
    rival = baseline(lambda: theirs.append(graph.mincut_value()), 1)
    seconds = timed(lambda: lcover.connectivity(network), 50)
    assert theirs == [lcover.connectivity(network)]
    note = f"{seconds * 1e3:.2f} ms; igraph {rival:.1f} s"
    case = "connectivity against igraph, power_case9241pegase"
    report(case, rival / seconds, "times", at_least=1000, note=note)
