"""The forms of candidates and positions, what is refused, and the result's tables."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from network_twins import graphs

from lcover import (
    FixedCharge,
    InfeasibleError,
    LcoverError,
    LcoverWarning,
    Network,
    augment,
    nearby_links,
)

PATH = nx.path_graph("abc")
ROWS = [("a", "c", 9), ("b", "a", 3), ("b", "c", 4)]
COLUMNS = dict(zip(["u", "v", "price"], map(list, zip(*ROWS, strict=True)), strict=True))
PLACES = {"a": (0, 0), "b": (3, 0), "c": (3, 4)}


@pytest.mark.parametrize(
    "form",
    [
        lambda: ROWS,
        lambda: iter(ROWS),
        lambda: [[*ROWS[0], 1], *ROWS[1:]],
        lambda: np.array(ROWS, object),
        lambda: {(u, v): price for u, v, price in ROWS},
        lambda: pd.DataFrame(ROWS),
        lambda: pd.DataFrame(COLUMNS).set_index(["u", "v"]).price,
        lambda: pd.DataFrame(COLUMNS).itertuples(index=False),
        lambda: pd.DataFrame(COLUMNS).convert_dtypes().rename(columns=str.upper).iloc[:, ::-1],
        lambda: pl.DataFrame({**COLUMNS, "note": ["x", None, "z"]}),
        lambda: pl.LazyFrame(COLUMNS),
        lambda: pa.table({**COLUMNS, "capacity": [1, 1, 1]}),
    ],
)
def test_forms_of_candidates(form):
    result = augment(PATH, 2, candidates=form())
    assert result.edges == [("a", "b", 1), ("b", "c", 1)]
    assert (result.cost, result.chosen.tolist(), result.prices.tolist()) == (7, [1, 2], [3, 4])


@pytest.mark.parametrize("nodes", [range(3), range(5, 8), (7, 2, 40)])
def test_numbers_as_names(nodes):
    a, b, c = nodes
    network = Network.from_edges([a, b], [b, c], nodes=nodes)
    rows = np.array([[a, c, 1.5], [a, b, 1], [b, c, 1]])
    assert augment(network, 2, candidates=rows).edges == [(a, c, 1)]
    for stranger in 99, -1, a + 0.5:
        with pytest.raises(LcoverError, match=f"unknown node {stranger} in candidates"):
            augment(network, 2, candidates=np.array([[a, stranger, 1]]))


def test_parallel_candidates_loops_and_barred_links():
    rows = [("a", "a", 0), ("a", "c", math.inf), ("a", "c", 2), ("c", "a", 3), ("a", "c", 0, 0)]
    result = augment(PATH, 3, candidates=[*rows, ("a", "b", 0)])
    assert result.edges == [("a", "b", 1), ("a", "c", 2)]
    assert (result.prices.tolist(), result.chosen.tolist()) == ([0, 5], [2, 3, 5])


@pytest.mark.parametrize(
    ("graph", "k"), [(PATH, 0), (PATH, 1), (nx.Graph(), 3), (nx.cycle_graph(4), 2)]
)
def test_nothing_to_add(graph, k):
    result = augment(graph, k, candidates=[])
    assert (result.edges, result.cost, result.status) == ([], 0, "optimal")
    assert result.to_frame().shape == (0, 4)


def test_a_cut_that_stays_short():
    with pytest.raises(
        InfeasibleError, match=r"\{'c'\} have a cut of 1, which is 2 short"
    ) as caught:
        augment(PATH, 3, candidates=[("a", "b", 1, 5)])
    assert caught.value.set == ("c",)


def test_a_table_of_distances_is_doubted():
    with pytest.warns(LcoverWarning, match="both directions"):
        augment(PATH, 2, candidates={("a", "c"): 1, ("c", "a"): 1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": [("a", "z", 1)]}, "unknown node 'z' in candidates"),
        ({"candidates": [("a", ["c"], 1)]}, r"unknown node \['c'\]"),
        ({"candidates": [("a", "c", -1)]}, r"price of candidate \('a', 'c'\) is -1"),
        ({"candidates": {("a", "c"): math.nan}}, r"price of candidate \('a', 'c'\) is nan"),
        ({"candidates": [("a", "c", "1")]}, r"\('a', 'c'\) must be a real number, not '1'"),
        ({"candidates": [("a", "c", {"weight": 1})]}, "must be a real number"),
        ({"candidates": [("a", "c", 1, -2)]}, r"capacity of candidate \('a', 'c'\) is -2"),
        ({"candidates": [("a", "c", 1, math.inf)]}, "capacity of candidate .* is inf"),
        ({"candidates": [("a", "c", 1e308)] * 2}, "prices add up"),
        ({"candidates": [("a", "c")]}, r"candidate 0 is \('a', 'c'\): it must be \(u, v, price\)"),
        ({"candidates": ["ac1"]}, "candidate 0 is 'ac1'"),
        ({"candidates": {"ac": 1}}, r"must map \(u, v\) to a price, not 'ac'"),
        ({"candidates": "links.csv"}, "must be rows of"),
        ({"candidates": pl.DataFrame({**COLUMNS, "price": [1, None, 2]})}, r"\('b', 'a'\) is nan"),
        ({"candidates": pd.DataFrame(COLUMNS).drop(columns="v")}, "has no column 'v'"),
        ({"candidates": pd.DataFrame({**COLUMNS, "capacity_mw": 5})}, "'capacity_mw' but none"),
        ({"candidates": pd.DataFrame({**COLUMNS, "Price": 5})}, "2 columns called 'price'"),
        ({"candidates": ROWS, "cost": FixedCharge(1)}, "not both"),
        ({"candidates": ROWS, "method": "table"}, "method is 'table'"),
        ({"candidates": ROWS, "gap": -0.1}, "gap is -0.1"),
        ({"candidates": ROWS, "time_limit": -1}, "time_limit is -1"),
    ],
)
def test_bad_candidates(options, message):
    with pytest.raises(LcoverError, match=message):
        augment(PATH, 2, **options)


def great_circle(a, b):
    (x, y), (other_x, other_y) = map(np.radians, (a, b))
    east = math.cos(other_y) * math.sin(other_x - x)
    along = math.cos(other_y) * math.cos(other_x - x)
    north = math.cos(y) * math.sin(other_y) - math.sin(y) * along
    up = math.sin(y) * math.sin(other_y) + math.cos(y) * along
    return 6371 * math.atan2(math.hypot(east, north), up)


@given(graphs(most_nodes=14, tops=(1,)), st.sampled_from([1, 2, 5, None]), st.integers(0, 10**6))
def test_nearby_links_against_every_pair(graph, nearest, seed):
    rng, geographic = np.random.default_rng(seed), seed % 2 == 0
    if seed % 3:
        places = rng.uniform(-1, 1, (graph.n, 2)) * [180, 90]
    else:  # ties, nodes at one spot, the poles and the date line
        places = rng.choice([-1, 0, 0.5, 1], (graph.n, 2)) * [180, 90]
    distance = great_circle if geographic else math.dist
    links = nearby_links(graph.network(), places, nearest, geographic=geographic, fixed=7)
    found = {frozenset(row[:2]) for row in links}
    assert len(found) == len(links)
    for u, v, price in links:
        assert price == pytest.approx(7 + distance(places[u], places[v]), rel=1e-7)
    joined = {frozenset(edge[:2]) for edge in graph.edges}
    allowed = set()
    for u in range(graph.n):
        others = (v for v in range(graph.n) if v != u and {u, v} not in joined)
        ranked = sorted((distance(places[u], places[v]), v) for v in others)
        reach = ranked[:nearest][-1][0] if ranked else 0
        within = {frozenset([u, v]) for length, v in ranked if length <= reach + 1e-6}
        assert {frozenset([u, v]) for length, v in ranked if length < reach - 1e-6} <= found
        assert len(within & found) >= len(ranked[:nearest])
        allowed |= within
    islands = nx.Graph([edge[:2] for edge in graph.edges])
    islands.add_nodes_from(range(graph.n))
    assert found <= allowed | {pair for pair in found if not nx.has_path(islands, *pair)}


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3, 6]), st.booleans())
@example(263838, 2, False)  # A node lies equally far from two islands that are nearer each other.
def test_islands_are_joined_as_cheaply_as_with_every_pair(seed, nearest, geographic):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 60))
    cluster = np.sort(rng.integers(0, rng.integers(1, 9), n))
    places = rng.uniform(-80, 80, (9, 2))[cluster] + rng.uniform(-9, 9, (n, 2))
    places = np.round(places / 5) * 5 if seed % 3 == 0 else places  # ties, and nodes at one spot
    u = np.flatnonzero((np.diff(cluster) == 0) & (rng.random(n - 1) < rng.choice([0, 0.8, 1])))
    network = Network.from_edges(u, u + 1, nodes=range(n))
    links = nearby_links(network, places, nearest, geographic=geographic)
    assert len({frozenset(row[:2]) for row in links}) == len(links)
    distance = great_circle if geographic else math.dist
    every = nx.Graph()
    for a, b in itertools.combinations(range(n), 2):
        every.add_edge(a, b, weight=0 if b == a + 1 and a in u else distance(places[a], places[b]))
    least = nx.minimum_spanning_tree(every).size("weight")
    assert augment(network, 1, candidates=links).cost == pytest.approx(least, rel=1e-7, abs=1e-6)


def test_far_islands_are_offered_enough_links_for_a_larger_k():
    graph = nx.disjoint_union_all([nx.cycle_graph(30)] * 3)
    places = np.random.default_rng(0).random((90, 2)) + np.repeat([0, 50, 120], 30)[:, None]
    links = nearby_links(graph, places)
    across = sorted(row for row in links if row[0] < 30 <= row[1])
    pairs = itertools.product(range(30), range(30, 60))
    shortest = sorted(pairs, key=lambda pair: math.dist(*places[list(pair)]))[:20]
    assert {row[:2] for row in across} >= set(shortest)
    assert augment(graph, 3, candidates=links, gap=0.1).cost < 3 * math.sqrt(2) * 121


def test_a_hub_looks_past_its_neighbours():
    graph = nx.star_graph(200)
    graph.add_nodes_from([201, 202])
    places = np.column_stack([np.arange(203), np.zeros(203)])
    assert [row for row in nearby_links(graph, places, 1) if row[0] == 0] == [(0, 201, 201)]


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_forms_of_positions(unit):
    places = {node: (x * unit, y * unit) for node, (x, y) in PLACES.items()}
    table = {"name": [*places], **dict(zip("xy", zip(*places.values(), strict=True), strict=True))}
    frames = pd.DataFrame(table).set_index("name"), pl.DataFrame(table)[::-1], pa.table(table)
    for form in {**places, "elsewhere": (9, 9)}, np.array([*places.values()]), *frames:
        assert nearby_links(PATH, form, 1) == [("a", "c", pytest.approx(5 * unit, abs=0))]


def test_nearby_links_act_as_rows():
    graph = nx.empty_graph("abc")
    links = nearby_links(graph, PLACES)
    rows = [("a", "b", 3), ("a", "c", 5), ("b", "c", 4)]
    assert links == rows == list(links) == pickle.loads(pickle.dumps(links))
    assert (links[-1], links[1:], links + ROWS, ROWS + links) == (
        rows[-1],
        rows[1:],
        rows + ROWS,
        ROWS + rows,
    )
    assert list(pd.DataFrame(links).itertuples(index=False)) == rows
    for order in itertools.permutations("abc"):
        assert augment(nx.empty_graph(order), 1, candidates=links).cost == 7


@pytest.mark.parametrize(
    ("positions", "options", "message"),
    [
        ({"a": (0, 0), "b": (1, 1)}, {}, "positions leaves out node 'c'"),
        ({**PLACES, "b": (1, math.nan)}, {}, "positions of node 'b' is"),
        ({**PLACES, "b": (1, 2, 3)}, {}, r"not to \(1, 2, 3\) for node 'b'"),
        ({**PLACES, "b": None}, {}, "not to None for node 'b'"),
        ({**PLACES, "b": ("1", 2)}, {}, "'b' must be a real number"),
        ({**PLACES, "b": (1, -90.5)}, {"geographic": True}, "latitude of node 'b' is -90.5"),
        ({**PLACES, "b": (400, 0)}, {"geographic": True}, "longitude of node 'b' is 400"),
        ({**PLACES, "c": (1e308, 0)}, {}, "prices add up"),
        (np.zeros((2, 2)), {}, r"shape \(2, 2\)"),
        (pd.DataFrame(PLACES, ["longitude", "latitude"]).T, {}, "with geographic=True"),
        (pl.DataFrame({"name": list("abca"), "x": [1] * 4, "y": [1] * 4}), {}, "'a' is repeated"),
        (PLACES, {"nearest": 0}, "nearest is 0"),
        (PLACES, {"nearest": 2.5}, "nearest is 2.5"),
        (PLACES, {"fixed": -1}, "fixed is -1"),
    ],
)
def test_bad_positions(positions, options, message):
    with pytest.raises(LcoverError, match=message):
        nearby_links(PATH, positions, **options)


def test_frames_of_results():
    priced = pickle.loads(pickle.dumps(augment(PATH, 2, candidates=ROWS))).to_frame()
    assert list(priced) == ["u", "v", "capacity", "cost"]
    assert priced.to_numpy().tolist() == [["a", "b", 1, 3], ["b", "c", 1, 4]]
    plain = augment(nx.star_graph(3), 3)
    assert plain.to_frame().cost.tolist() == [size for _, _, size in plain.edges]


def test_a_cost_on_nodes_is_shared_among_their_edges():
    result = augment(nx.star_graph(2), 3, FixedCharge(unit=[1, 2, 3], fixed=12))
    assert (result.edges, result.cost) == ([(0, 1, 1), (0, 2, 1), (1, 2, 1)], 14 + 16 + 18)
    assert result.to_frame().cost.tolist() == [7 + 8, 7 + 9, 8 + 9]


def test_the_notebook_view_is_short_and_escapes_names():
    graph = nx.empty_graph([f"<i>{at}" for at in range(30)])
    html = augment(graph, 1)._repr_html_()
    assert "<i>" not in html and "&lt;i&gt;" in html
    assert "and 19 more" in html and "distance was not considered" in html
    assert "distance" not in augment(PATH, 2, candidates=ROWS)._repr_html_()
