"""`augment` with candidates, against enumeration in exact arithmetic and against a plain MILP."""

import itertools
import math
import re
import subprocess
import sys
import threading
import time
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from network_twins import Graph, all_cuts, graphs, least_cut
from scipy.optimize import milp
from scipy.sparse import csr_array

import lcover
from lcover import InfeasibleError, augment, nearby_links
from lcover.network.priced import search
from lcover.network.priced.greedy import fill_and_prune
from lcover.network.priced.parity import parity_rows
from lcover.network.priced.rows import Rows
from lcover.network.priced.spanning_forest import components
from lcover.network.priced.subtrees import short_subtrees

PRICES = [
    st.integers(0, 2),
    st.integers(1, 100),
    st.floats(0, 1),
    st.integers(0, 9).map(lambda extra: 1e12 + extra),
    st.integers(1, 9).map(lambda count: count * 1e-6),
    st.sampled_from([1e-6, 3e-6, 1, 2.5, 1e6, 1e12]),
]
# Per kind: the network's capacities, the candidates', and k.
AMOUNTS = [
    ([1], [1], [1, 2, 3, 4]),
    ([0, 1, 3], [0, 1, 2, 4], [1, 3, 5, 7]),
    ([1, 10**9], [1, 2, 10**9 - 1, 10**9], [10**9, 10**9 + 1, 2 * 10**9 + 1]),
    ([Fraction(1, 10)], [Fraction(n, 10) for n in (1, 2, 7)], [Fraction(3, 10), 1]),
    ([Fraction(1, 4)], [Fraction(n, 10**6) for n in (1, 333333, 500000)], [Fraction(3, 4), 1]),
]


@st.composite
def problems(draw):
    old, new, ks = map(st.sampled_from, draw(st.sampled_from(AMOUNTS)))
    n = draw(st.integers(2, 6))
    node = st.integers(0, n - 1)
    edges = draw(st.lists(st.tuples(node, node, old), min_size=n // 2, max_size=2 * n))
    pairs = st.sampled_from([(0, 0), *itertools.permutations(range(n), 2)])
    rows = st.tuples(pairs, draw(st.sampled_from(PRICES)), new).map(lambda r: (*r[0], *r[1:]))
    return Graph(n, edges), draw(ks), draw(st.lists(rows, min_size=8, max_size=12))


def cut_table(graph, k, rows):
    """What each proper cut lacks, and what each candidate adds to it, in whole millionths."""
    inside = all_cuts(Graph(graph.n, []))[0][:-1]
    across = lambda u, v, size: (inside[:, u] ^ inside[:, v]) * int(size * 10**6)  # noqa: E731
    lacks = int(k * 10**6) - sum((across(*edge) for edge in graph.edges), 0 * inside[:, 0])
    return lacks, np.array([across(u, v, size) for u, v, _, size in rows])


def least_by_enumeration(graph, k, rows):
    lacks, adds = cut_table(graph, k, rows)
    choices = np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1
    good = choices[(choices @ adds >= lacks).all(axis=1)]
    prices = np.array([row[2] for row in rows], float)
    rough = good @ prices
    near = good[rough <= rough.min(initial=math.inf) * (1 + 1e-12)]
    return min((sum(map(Fraction, prices[choice > 0])) for choice in near), default=None)


def solved(graph, k, rows, **options):
    network = Graph(graph.n, [(u, v, float(size)) for u, v, size in graph.edges]).network()
    candidates = [(u, v, price, float(size)) for u, v, price, size in rows]
    return augment(network, float(k), candidates=candidates, **options)


def assert_is_a_plan(result, graph, k, rows):
    lacks, adds = cut_table(graph, k, rows)
    assert (adds[result.chosen].sum(axis=0) >= lacks).all()
    assert len(set(result.chosen)) == len(result.chosen)
    bought = [rows[at] for at in result.chosen]
    assert result.cost == math.fsum(row[2] for row in bought)
    assert result.prices.sum() == pytest.approx(result.cost)
    added = Graph(graph.n, [(u, v, size) for u, v, _, size in bought]).matrix()
    assert np.allclose(Graph(graph.n, result.edges).matrix(), added, 1e-12, 0)
    assert np.allclose(result.degree, added.sum(axis=0), 1e-12, 0)


@given(problems())
def test_against_enumeration(problem):
    least = least_by_enumeration(*problem)
    if least is None:
        graph, k, rows = problem
        with pytest.raises(InfeasibleError) as caught:
            solved(*problem)
        side = set(caught.value.set)
        every = [*graph.edges, *((u, v, size) for u, v, _, size in rows)]
        cut = sum(size for u, v, size in every if (u in side) != (v in side))
        assert 0 < len(side) < graph.n and cut < k
        short = re.search(r"which is (\S+) short", str(caught.value))[1].replace(",", "")
        assert float(short) == pytest.approx(float(k - cut))
        return
    result = solved(*problem)
    assert_is_a_plan(result, *problem)
    assert (result.status, result.lower_bound) == ("optimal", result.cost)
    assert result.cost == pytest.approx(float(least), rel=1e-13, abs=0)


@given(problems(), st.sampled_from([{"gap": 0.3}, {"gap": 1}, {"time_limit": 0}]))
def test_an_early_stop_has_a_plan_and_a_true_bound(problem, options):
    least = least_by_enumeration(*problem)
    if least is not None:
        result = solved(*problem, **options)
        assert_is_a_plan(result, *problem)
        assert result.lower_bound <= least * (1 + 1e-9)
        assert result.cost - result.lower_bound <= options.get("gap", 1) * result.cost
        assert (result.status == "optimal") == (result.lower_bound == result.cost)


@pytest.mark.parametrize(
    ("base", "old", "pairs", "sizes", "extras"),
    [
        (  # HiGHS cannot quite settle the relaxation
            1e9,
            "21 32",
            "10 02 02 13 31 02 03 02 01 30 31 01 21 03",
            "HtHHTTHHHTTTtT",
            "0.9962559 0.8712137 0.8451012 0.2420987 0.6863877 0.2107847 0.8866392 "
            "0.7219703 0.1293932 0.1795127 0.6170803 0.4847144 0.9831672 0.1143329",
        ),
        (  # the best plan saves 3 in 4e12, and the relaxation is a whole link away
            1e12,
            "10 21 30",
            "02 20 01 30 12 12 01 30 21 31 12 10 02 23",
            "tHHTHHTHHtTHTT",
            "6 3 6 2 1 3 0 3 6 3 7 8 0 0",
        ),
    ],
    ids=["1e9", "1e12"],
)
def test_large_prices_that_differ_little(base, old, pairs, sizes, extras):
    size = {"H": Fraction(1, 2), "T": Fraction(333333, 10**6), "t": Fraction(1, 10**6)}
    graph = Graph(4, [(*map(int, pair), Fraction(1, 4)) for pair in old.split()])
    columns = zip(pairs.split(), extras.split(), sizes, strict=True)
    rows = [(*map(int, pair), base + float(extra), size[kind]) for pair, extra, kind in columns]
    result = solved(graph, 1, rows)
    assert (result.cost, result.status) == (float(least_by_enumeration(graph, 1, rows)), "optimal")


def scattered(seed, n=9):
    """A sparse network with every pair on offer, whose relaxation is often fractional."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    graph = Graph(n, [(at, int(rng.integers(at)), 1) for at in range(1, n) if rng.random() < 0.6])
    sizes, k = ([1], 3) if seed % 2 else ([1, 2, 3], 5)
    fixed, scale = [(0, 1), (0, 1e-6), (1000, 1), (0, 1e9)][seed // 2 % 4]
    rows = []
    for u, v in itertools.combinations(range(n), 2):
        size = int(rng.choice(sizes))
        whole = fixed + round(100 * math.dist(points[u], points[v]) * size**0.5)
        rows.append((u, v, whole * scale, size))
    return (graph, k, rows), scale


@pytest.mark.parametrize("helped", [True, False], ids=["whole method", "HiGHS settles it"])
@pytest.mark.parametrize("seed", range(8))
def test_against_a_milp_with_every_cut(seed, helped, monkeypatch):
    if not helped:
        monkeypatch.setattr(search, "parity_rows", lambda rows, share, most: Rows.none(len(share)))
        monkeypatch.setattr(search._Search, "round_stepwise", lambda *_: None)
    problem, scale = scattered(seed, 8)
    lacks, adds = cut_table(*problem)
    prices = [round(row[2] / scale) for row in problem[2]]
    rows = adds.T / 1e6, lacks / 1e6, np.inf
    twin = milp(prices, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    result = solved(*problem)
    assert_is_a_plan(result, *problem)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(round(twin.fun) * scale, rel=1e-12)


@given(st.integers(0, 10**6))
def test_parity_rows_lose_no_plan(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 0, 1, 1, 2], (9, 8)).astype(float)
    share = rng.choice([0, 0.25, 0.5, 0.5, 0.75, 1], 8)
    need = np.floor(matrix @ share)
    derived = parity_rows(Rows(csr_array(matrix), need), share, 100)
    plans = np.arange(256)[:, None] >> np.arange(8) & 1
    plans = plans[(plans @ matrix.T >= need).all(axis=1)]
    assert (plans @ derived.matrix.toarray().T >= derived.need).all()
    assert (derived.slack(share) < 0).all()


def test_a_triangle_of_halves_is_cut_off():
    (row,), need = parity_rows(Rows(csr_array(1 - np.eye(3)), np.ones(3)), np.full(3, 0.5), 9)
    assert (row.toarray().ravel().tolist(), need.tolist()) == ([1, 1, 1], [2])


@given(graphs(most_nodes=16, tops=(1, 3)), st.integers(0, 10**6))
def test_k_of_1_is_a_spanning_tree(graph, seed):
    rng = np.random.default_rng(seed)
    pairs = itertools.combinations(range(graph.n), 2)
    rows = [(u, v, int(rng.integers(4))) for u, v in pairs if v == u + 1 or rng.random() < 0.2]
    both = nx.MultiGraph()
    both.add_weighted_edges_from([*rows, *((u, v, 0) for u, v, size in graph.edges if size)])
    result = augment(graph.network(), 1, candidates=rows)
    assert result.cost == nx.minimum_spanning_tree(both).size("weight")
    assert result.status == "optimal" and least_cut(graph.plus(result.edges)) >= 1


@given(graphs(most_nodes=12, tops=(1, 3)), st.integers(1, 6))
def test_short_subtrees_against_networkx(graph, below):
    matrix = csr_array(graph.matrix())
    arcs = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data
    parent, home, cut = short_subtrees(*arcs, below)
    assert ((parent < 0) | (parent > np.arange(len(parent)))).all()
    members = [set() for _ in cut]
    for node, at in enumerate(home):
        while at >= 0:
            members[at].add(node)
            at = parent[at]
    simple = nx.from_numpy_array(graph.matrix())
    tree = nx.dfs_tree(simple, sort_neighbors=sorted)
    subtrees = [frozenset({node, *nx.descendants(tree, node)}) for _, node in tree.edges]
    cuts = {nodes: nx.cut_size(simple, nodes, weight="weight") for nodes in subtrees}
    expected = {nodes: value for nodes, value in cuts.items() if value < below}
    assert dict(zip(map(frozenset, members), cut, strict=True)) == expected


@given(st.integers(0, 10**6))
def test_fill_and_prune_against_whole_products(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 6), rng.integers(1, 9)
    matrix, need = rng.choice([0, 0, 1, 2], (m, n)), rng.integers(0, 5, m)
    taken = rng.random(n) < rng.random()
    to_add, to_drop = (rng.integers(0, n, rng.integers(2 * n)) for _ in range(2))
    expected = taken.copy()
    for column in to_add:
        expected[column] |= (matrix @ expected < need)[matrix[:, column] > 0].any()
    for column in to_drop:
        without = expected & (np.arange(n) != column)
        if (matrix @ without >= need)[matrix[:, column] > 0].all():
            expected = without
    columns, slack = csr_array(matrix.T.astype(float)), (matrix @ taken - need).astype(float)
    entries = columns.indptr.astype(np.int64), columns.indices.astype(np.int32), columns.data
    fill_and_prune(*entries, slack, taken.view(np.uint8), to_add, to_drop)
    assert ([*taken], [*slack]) == ([*expected], [*(matrix @ expected - need)])


@given(graphs(most_nodes=12, tops=(1,)))
def test_components_against_networkx(graph):
    u, v = np.array([edge[:2] for edge in graph.edges], np.int32).reshape(-1, 2).T.copy()
    twin = nx.empty_graph(graph.n)
    twin.add_edges_from(edge[:2] for edge in graph.edges)
    parts = sorted(nx.connected_components(twin), key=min)
    expected = {node: at for at, part in enumerate(parts) for node in part}
    assert dict(enumerate(components(graph.n, u, v))) == expected


def test_a_long_chain_of_bridges():
    n, rng = 1500, np.random.default_rng(0)
    rows = [(u, u + d, d + rng.random()) for d in (2, 3, 5) for u in range(n - d)]
    least = [0.0] + [math.inf] * (n - 1)  # of covering the path up to each node
    for u, v, price in sorted(rows, key=lambda row: row[1]):
        least[v] = min(least[v], min(least[u:v]) + price)
    result = augment(nx.path_graph(n), 2, candidates=rows)
    assert (result.cost, result.status) == (pytest.approx(least[-1], rel=1e-12), "optimal")


def test_a_large_fixed_price_asks_for_the_fewest_links_then_the_shortest():
    graph = nx.random_labeled_tree(40, seed=3)
    places = np.random.default_rng(3).random((40, 2)) * 1000
    lengths = []
    for fixed in 1e6, 1e12:
        result = augment(graph, 3, candidates=nearby_links(graph, places, None, fixed=fixed))
        assert result.status == "optimal" and len(result.edges) == augment(graph, 3).cost
        lengths.append(sum(math.dist(places[u], places[v]) for u, v, _ in result.edges))
    assert lengths[0] == pytest.approx(lengths[1])


def test_the_known_answers(shared_data):
    folder = shared_data / "links"
    for name, k, least in pd.read_csv(folder / "answers.csv").itertuples(index=False):
        edges, offers = (
            pd.read_csv(folder / f"{name}.{t}.csv.gz") for t in ("edges", "candidates")
        )
        result = augment(lcover.Network.from_edges(edges.u, edges.v), k, candidates=offers)
        assert (result.cost, result.status) == (least, "optimal")
        bought = offers.iloc[result.chosen]
        assert bought.price.sum() == least
        built = pd.concat([edges, bought])
        assert lcover.connectivity(lcover.Network.from_edges(built.u, built.v), k) == k


@pytest.fixture(scope="module")
def hard():
    """Cables of three sizes, where a proof takes minutes."""
    rng = np.random.default_rng(0)
    graph = nx.empty_graph(300)
    near = nearby_links(graph, rng.random((300, 2)), 12)
    sizes = rng.choice([1, 2, 4], len(near)).tolist()
    return graph, [(u, v, d * size**0.5, size) for (u, v, d), size in zip(near, sizes, strict=True)]


@pytest.fixture(params=["relaxation", "branching"])
def stage(request, monkeypatch):
    """Where the time goes: in the rounds of rows, or in one long call of HiGHS."""
    if request.param == "branching":
        monkeypatch.setattr(search._Search, "tighten", search._Search.relax)
        monkeypatch.setattr(search._Search, "round_stepwise", lambda *_: None)


def assert_highs_ends():
    for thread in threading.enumerate():
        if thread.name.startswith("lcover-highs"):
            thread.join(10)
            assert not thread.is_alive()


def test_time_limit_and_progress(hard, stage, capsys):
    graph, rows = hard
    started = time.monotonic()
    result = augment(graph, 5, candidates=rows, time_limit=1, progress=True)
    assert time.monotonic() - started < 3
    assert result.status == "feasible" and 0 < result.lower_bound < result.cost
    assert lcover.connectivity(result.add_to(graph)) >= 5
    assert "links" in capsys.readouterr().err
    assert_highs_ends()


def test_ctrl_c(hard, stage, assert_interruptible):
    assert_interruptible(lambda: augment(hard[0], 5, candidates=hard[1]), after=1)
    assert_highs_ends()


def test_gap_stops_a_hard_search(hard):
    result = augment(hard[0], 5, candidates=hard[1], gap=0.4)
    assert result.status == "feasible" and 0.6 * result.cost <= result.lower_bound < result.cost


def test_without_the_extra():
    script = """
import sys
sys.modules["highspy"] = sys.modules["scipy"] = None
import lcover
network = lcover.Network.from_edges(["a"], ["b"], nodes=["a", "b", "c"])
places = {"a": (0, 0), "b": (0, 1), "c": (0, 3)}
near = lcover.nearby_links(network, places, None)
print(lcover.augment(network, 1, candidates=near).edges)
for call in lambda: lcover.augment(network, 2, candidates=near), lambda: lcover.nearby_links(network, places, 1):
    try:
        call()
    except ImportError as error:
        print(error)
"""  # noqa: E501
    edges, *errors = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert edges == "[('b', 'c', 1)]"
    assert len(errors) == 2 and all('pip install ".[links]"' in error for error in errors)


def test_a_link_far_dearer_than_the_plan_does_not_blur_the_bound():
    offers = [(0, 1, 1e-6, 2), (0, 1, 1e-6, 2), (0, 1, 3e-6, 1), (0, 1, 1, 4)]
    result = solved(Graph(2, [(0, 1, 2)]), 7, offers)
    assert (result.status, result.chosen.tolist()) == ("optimal", [0, 1, 2])
