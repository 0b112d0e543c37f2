"""Real networks with known answers."""

import backbone
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import lcover

NETWORKS = [
    "power_case118.csv",
    "power_case1354pegase.csv",
    "power_case9241pegase.csv",
    "road_FLA.csv.gz",
    "road_NY.csv.gz",
    "sndlib_abilene.csv",
    "sndlib_cost266.csv",
    "sndlib_germany50.csv",
    "topozoo_Geant2012.csv",
    "topozoo_TataNld.csv",
    "water_Net3.csv",
    "water_Net6.csv",
]


@pytest.fixture
def answers(shared_data):
    return pd.read_csv(shared_data / "network_answers.csv")


def test_every_network_is_listed(answers):
    assert sorted(set(answers.network)) == NETWORKS


def least_flow(edges, n):
    """By SciPy, from node 0 to every other node; in a large network, to a sample of them."""
    u, v, capacity = (np.asarray(edges[column], np.int32) for column in ("u", "v", "capacity"))
    one_way = sparse.csr_array((capacity, (u, v)), (n, n))
    both_ways = one_way + one_way.T
    sinks = np.random.default_rng(0).permutation(np.arange(1, n))[: 200_000 // n + 1]
    return min(maximum_flow(both_ways, 0, sink).flow_value for sink in sinks)


@pytest.mark.parametrize("name", NETWORKS)
def test_known_answers(shared_data, answers, name):
    # Outside the roads, one column may be all digits where the other is not.
    label = int if name.startswith("road") else str
    edges = pd.read_csv(shared_data / "networks" / name, dtype={"u": label, "v": label})
    edges["u"], edges["v"] = pd.factorize(pd.concat([edges.u, edges.v]), sort=True)[0].reshape(
        2, -1
    )
    network = lcover.Network.from_edges(edges.u, edges.v, edges.capacity)
    degree = np.bincount(pd.concat([edges.u, edges.v]))
    cost = lcover.FixedCharge(unit=degree, fixed=12 / degree)
    for row in answers[answers.network == name].itertuples():
        assert lcover.locate_sources(network, row.k).cost == row.fewest_sources
        priced = lcover.locate_sources(network, row.k, cost).cost
        assert priced == pytest.approx(row.priced_sources, abs=1e-6, rel=1e-11)

        new = pd.DataFrame(lcover.augment(network, row.k).edges, columns=edges.columns, dtype=int)
        assert new.capacity.sum() == row.fewest_edges
        both = pd.concat([edges, new])
        augmented = lcover.Network.from_edges(both.u, both.v, both.capacity)
        assert lcover.connectivity(augmented) == row.k
        if network.n_nodes < 10_000:
            assert least_flow(both, network.n_nodes) >= row.k


@pytest.mark.filterwarnings("ignore:unclosed file.*topohub:ResourceWarning")
def test_backbone_example(capsys):
    backbone.main([])
    printed = capsys.readouterr().out
    assert "12 links would do" in printed
    assert "connectivity is now 3" in printed
