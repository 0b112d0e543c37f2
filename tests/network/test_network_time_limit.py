"""A time limit that ends the work on the graph."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import (
    as_sets,
    cheapest_supply,
    clustered_graph,
    extreme_by_enumeration,
    graphs,
    lattice,
    least_cut,
    least_draw,
    regular,
)

import lcover
from lcover import Network, augment, connectivity, locate_sources
from lcover._base.watch import Watch
from lcover.network.cuts import find_extreme_sets
from lcover.network.deadline import Deadline
from lcover.network.graph import wiring_of


def expired():
    watch = Watch(0)
    assert watch.expired(0)
    return watch


def stop(patch, stage):
    """Let time be up as the search for sets begins, or the pairing."""
    late = {"search": lambda share: share < 1, "pairing": lambda share: share == 1}[stage]
    patch.setattr(Deadline, "watch", lambda _, share=1: expired() if late(share) else Watch())


def with_edges(network, edges):
    u, v, capacity = wiring_of(network).edges
    new = np.array(edges).reshape(-1, 3).T
    ends = (np.append(old, more.astype(int)) for old, more in zip((u, v), new, strict=False))
    return Network.from_edges(*ends, np.append(capacity, new[2]), range(network.n_nodes))


@given(graphs(7, tops=(1, 3, 9)), st.integers(1, 12))
def test_every_set_that_is_missed_has_a_stand_in(graph, k):
    cuts = find_extreme_sets(graph.n, wiring_of(graph.network()).edges, float(k), True, expired())
    expected = extreme_by_enumeration(graph, k)
    found = as_sets(lcover.Family.from_parents(cuts.parent, cuts.home), cuts.cut)
    assert found.items() <= expected.items()
    if cuts.stand_ins is None:
        assert found == expected
        return
    sets, assumed_cut = cuts.stand_ins
    family = lcover.Family.from_parents(sets.parent, sets.home)
    for nodes, cut in as_sets(family, sets.cut).items():
        assert cut == np.delete(graph.matrix()[list(nodes)], list(nodes), axis=1).sum()
    assumed = as_sets(family, assumed_cut).items()
    for nodes, cut in expected.items():
        assert any(inner <= nodes and least <= cut for inner, least in assumed)


@given(graphs(6, tops=(1, 3)), st.integers(1, 4))
def test_sources_out_of_time_reach_k_and_bound_the_optimum(graph, k):
    with pytest.MonkeyPatch.context() as patch:
        stop(patch, "search")
        sources = pickle.loads(pickle.dumps(locate_sources(graph.network(), k)))
    best = cheapest_supply(graph, k, lambda x: (x > 0).sum(axis=1))
    assert least_draw(graph, sources.x) >= k
    assert sources.lower_bound <= best <= sources.cost == np.count_nonzero(sources.x)
    assert sources.status == "feasible" or sources.cost == best
    assert sum(reason.share for reason in sources.reasons) == sources.lower_bound
    assert all(reason.demand == k - reason.cut for reason in sources.reasons)
    assert len(sources.cut) == sources.family.n_sets


@pytest.mark.parametrize("stage", ["search", "pairing"])
@given(graph=graphs(tops=(1, 3)), k=st.integers(1, 7), scale=st.sampled_from([None, 1, 0.1]))
def test_edges_out_of_time_reach_k_and_bound_the_optimum(stage, graph, k, scale):
    integer, scale = scale is None, scale or 1
    cost = lcover.Power(np.arange(1, graph.n + 1), 0.5)
    if k % 2:
        cost = lcover.Separable(lambda node, t: (node + 1) * math.sqrt(t))
    call = graph.network(scale), k * scale, cost
    best = augment(*call, integer=integer).cost
    with pytest.MonkeyPatch.context() as patch:
        stop(patch, stage)
        result = augment(*call, integer=integer)
    unscaled = [(u, v, capacity / scale) for u, v, capacity in result.edges]
    assert least_cut(graph.plus(unscaled)) >= k * (1 - 1e-12)
    assert result.cost == pytest.approx(np.arange(1, graph.n + 1) @ np.sqrt(result.degree))
    assert result.to_frame()["cost"].sum() == pytest.approx(result.cost)
    assert result.lower_bound * (1 - 1e-12) <= best <= result.cost * (1 + 1e-12)
    assert result.status == "feasible" or result.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(30))
def test_a_search_may_stop_in_any_pass(seed):
    # A watch first looks at the clock after a fixed amount of work, so the size picks the pass.
    length = 10 + 9 * seed
    ends = lattice(length, 2 + seed % 2)
    ladder = Network.from_edges(*ends, ends.min(axis=0) // 2 + 1)
    for network, k in (ladder, length), (clustered_graph(seed, 12 * length).network(), 6):
        result, best = augment(network, k, time_limit=0), augment(network, k).cost
        assert result.lower_bound <= best <= result.cost == sum(edge[2] for edge in result.edges)
        assert connectivity(with_edges(network, result.edges), k) == k


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_the_limit_ends_the_search_of_a_large_graph(application):
    network = Network.from_edges(*regular(20_000, 6, np.random.default_rng(0)))
    result = application(network, 6, time_limit=0)
    assert result.status == "feasible"
    assert result.lower_bound <= application(network, 6).cost < result.cost


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_nodes_that_are_ruled_out_make_the_search_go_on(application, monkeypatch):
    stop(monkeypatch, "search")
    ends = lattice(8, 8, closed=True)
    network = Network.from_edges([*ends[0], 0], [*ends[1], 64])
    result = application(network, 3, lcover.FixedCharge(1, [math.inf] * 63 + [0, 0]))
    assert (result.status, result.cost) == ("optimal", 4)
    with pytest.raises(lcover.InfeasibleError, match="have a cut of 1"):
        application(network, 3, lcover.FixedCharge(1, [math.inf] * 64 + [0]))


@pytest.mark.parametrize("application", [locate_sources, augment])
@pytest.mark.parametrize("limit", [-1, math.nan, "1"])
def test_a_bad_limit_is_refused(application, limit):
    with pytest.raises(lcover.LcoverError, match="time_limit"):
        application(Network.from_edges([0], [1]), 2, time_limit=limit)
