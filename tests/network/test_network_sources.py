"""Source location, and the costs and options that it shares with augmentation."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import cheapest_edges, cheapest_supply, clustered_graph, graphs, least_draw

import lcover
from lcover import Network, augment, locate_sources


@st.composite
def priced(draw, most_nodes):
    """A graph, one of lcover's costs, and the same cost as a function of rows of loads."""
    graph = draw(graphs(most_nodes, tops=(1, 2)))
    prices = st.lists(st.integers(0, 6), min_size=graph.n, max_size=graph.n)
    unit, fixed = np.array(draw(prices)), np.array(draw(prices))

    def lines(x):
        return (fixed * (x > 0) + unit * x).sum(axis=-1)

    def roots(x):
        return (fixed * (x > 0) + unit * np.sqrt(x)).sum(axis=-1)

    def tiers(x):
        return (fixed * (x > 0) + np.minimum(3 * x, 2 + x)).sum(axis=-1)

    def joint(x):
        return np.sqrt(x @ unit) + np.sqrt(x @ fixed)

    choices = [
        (lcover.FixedCharge(unit, fixed), lines),
        (lcover.Power(unit, 0.5, fixed), roots),
        (lcover.Separable(lambda node, t: fixed[node] + unit[node] * math.sqrt(t)), roots),
        (lcover.PiecewiseLinear([1], [3, 1], fixed), tiers),
        (lcover.Oracle(joint), joint),
    ]
    return graph, *choices[draw(st.integers(0, len(choices) - 1))]


@given(priced(most_nodes=6), st.integers(0, 4))
def test_sources_match_brute_force(case, k):
    graph, cost, price = case
    sources = locate_sources(graph.network(), k, cost)
    assert sources.status == "optimal"
    assert least_draw(graph, sources.x) >= k
    assert sources.cost == pytest.approx(price(sources.x))
    assert sources.cost == pytest.approx(cheapest_supply(graph, k, price))


@given(priced(most_nodes=4), st.integers(0, 4))
def test_new_edges_match_brute_force(case, k):
    graph, cost, price = case
    result = augment(graph.network(), k, cost)
    assert result.status == "optimal"
    assert lcover.connectivity(graph.plus(result.edges).network(), k) == k
    assert result.cost == pytest.approx(price(result.degree))
    assert result.cost == pytest.approx(cheapest_edges(graph, k, price))


@given(graphs(6, tops=(1, 3)), st.integers(0, 4), st.sampled_from([1, 0.1, 10**9]))
def test_fewest_sources_at_any_scale(graph, k, scale):
    sources = locate_sources(graph.network(scale), k * scale)
    assert sources.cost == cheapest_supply(graph, k, lambda x: (x > 0).sum(axis=1))
    assert least_draw(graph, np.round(sources.x / scale, 9)) >= k


@pytest.mark.parametrize("seed", range(6))
def test_reasons_prove_the_number_of_sources(seed):
    graph = clustered_graph(seed, most_nodes=40)
    weight = graph.matrix()
    k = np.median(weight.sum(axis=1)) + 1
    sources = locate_sources(graph.network(), k)
    assert least_draw(graph, sources.x) >= k
    for reason in sources.reasons:
        assert reason.cut == np.delete(weight[reason.nodes], reason.nodes, axis=1).sum()
        assert reason.demand == k - reason.cut > 0
    # Disjoint deficient sets need a source each.
    paid = [reason.nodes for reason in sources.reasons if reason.share]
    assert len(paid) == sources.cost
    assert sum(map(len, paid)) == len(set().union(*paid))


@pytest.mark.parametrize("application", [locate_sources, augment])
@pytest.mark.parametrize("scale", [0.1, 0.7, 1 / 3])
def test_rounding_opens_no_node_and_gives_no_reason(application, scale):
    options = {"integer": False} if application is augment else {}
    for seed, k in itertools.product(range(8), [2, 3, 5]):
        graph = clustered_graph(seed, most_nodes=60)
        cost = lcover.FixedCharge(np.random.default_rng(seed).uniform(1, 2, graph.n))
        whole = application(graph.network(), k, cost, **options)
        real = application(graph.network(scale), k * scale, cost, **options)
        assert sorted(r.nodes for r in real.reasons) == sorted(r.nodes for r in whole.reasons)
        amounts = [result.degree if options else result.x for result in (real, whole)]
        assert amounts[0] / scale == pytest.approx(amounts[1], rel=1e-9, abs=0)


def test_result_is_a_solution_that_verifies_and_pickles():
    cost = lcover.FixedCharge(unit={"a": 1, "b": 1, "c": 2}, fixed=5)
    sources = locate_sources(nx.path_graph("abc"), 2, cost)
    for result in sources, pickle.loads(pickle.dumps(sources)):
        assert isinstance(result, lcover.Solution)
        assert (result.to_dict(), result.cost, result.k) == ({"a": 1, "c": 1}, 13, 2)
        assert lcover.verify(result.family, result.demand, cost, result).optimal
        assert list(result.reasons) == [(["a"], 1, 1, 6), (["c"], 1, 1, 7)]
        assert result.reasons[-1:] == [result.reasons[1]]
        assert "{'c'}: cut 1, demand 1" in repr(result.reasons)


@pytest.mark.parametrize(
    ("graph", "k", "count"),
    [
        (nx.Graph(), 2, 0),
        (nx.empty_graph(1), 2, 1),
        (nx.empty_graph(4), 1, 4),
        (nx.path_graph(4), 0, 0),
        (nx.complete_graph(5), 4, 1),
        (nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)), 2, 2),
        (Network.from_edges([0, 0], [1, 1], [0.1, 0.2]), 0.3, 1),
        (Network.from_edges([0, 0], [1, 1], [0.1, 0.7]), 0.8, 1),
        (nx.cycle_graph(5), 2.5, 5),
    ],
)
def test_awkward_graphs(graph, k, count):
    assert locate_sources(graph, k).cost == count


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_an_infeasible_set_is_named_by_its_nodes(application):
    closed = lcover.FixedCharge(1, fixed=[math.inf] * 3 + [0] * 3)
    graph = nx.relabel_nodes(nx.barbell_graph(3, 0), dict(enumerate("abcdef")))
    with pytest.raises(lcover.InfeasibleError, match=r"\{'a', 'b', 'c'\} have a cut of 1") as error:
        application(graph, 2, closed)
    assert error.value.set == ("a", "b", "c")


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_an_error_from_a_cost_function_arrives_unchanged(application):
    mine = lcover.InfeasibleError("from a nested solve", 0)

    def cost(node, load):
        raise mine

    with pytest.raises(lcover.InfeasibleError) as error:
        application(nx.path_graph(3), 2, lcover.Separable(cost))
    assert error.value is mine


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_options_reach_the_solver(application, monkeypatch):
    seen = []

    def spy(*args, **options):
        seen.append(options)
        return lcover.solve(*args, **options)

    monkeypatch.setattr("lcover.network.covering.solve", spy)
    options = {"method": "table", "time_limit": 60, "progress": True}
    if application is locate_sources:
        options |= {"limits": lcover.Limits(), "gap": 0.5}
    assert application(nx.path_graph(3), 2, **options).status == "optimal"
    assert seen == [options | {"time_limit": pytest.approx(45, abs=15)}]  # less what is spent


def test_a_search_out_of_time_still_gives_a_working_answer():
    graph = nx.ring_of_cliques(30, 5)
    cost = lcover.Oracle(lambda x: np.sqrt(x).sum() + math.sqrt(x[::2].sum()))
    result = augment(graph, 3, cost, time_limit=1e-3)
    assert result.status == "feasible"
    assert result.lower_bound < result.cost
    assert result.cost == pytest.approx(
        np.sqrt(result.degree).sum() + math.sqrt(result.degree[::2].sum())
    )
    assert lcover.connectivity(result.add_to(graph)) == 3
