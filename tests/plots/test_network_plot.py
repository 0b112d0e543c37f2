"""Pictures of network results."""

import io
import xml.etree.ElementTree as ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot, rc_context

from lcover import LcoverError, augment, locate_sources, nearby_links
from lcover._plots.layout import regions
from lcover.network.convert import as_wiring


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_sources_are_marked_where_they_stand():
    pos = {"a": (0, 0), "$b": (1, 1), "c$": (2, 0)}
    given = pyplot.subplots()[1]
    ax = locate_sources(nx.path_graph(pos), 2).plot(given, pos=pos)
    ax.figure.canvas.draw()
    assert ax is given
    assert ax.collections[2].get_offsets().tolist() == [[0, 0], [2, 0]]
    assert ax.get_title("left") == "With 2 sources, any node can draw 2"


def test_new_edges_join_their_ends():
    pos = {"a": (0, 0), "b": (1, 1), "c": (2, 0)}
    ax = augment(nx.path_graph(pos), 2).plot(pos=pos)
    (curve,) = ax.collections[2].get_segments()
    assert curve[[0, -1]].tolist() == [[0, 0], [2, 0]]


@pytest.mark.parametrize("application", [locate_sources, augment])
@pytest.mark.parametrize(
    "graph",
    [
        nx.Graph(),
        nx.empty_graph(1),
        nx.empty_graph(5),
        nx.complete_graph(5),
        nx.empty_graph(1000),
        nx.star_graph(1000),
        nx.grid_2d_graph(40, 40),
    ],
)
def test_any_network_is_drawn_with_few_distinct_dots(application, graph):
    ax = application(graph, 3).plot()
    ax.figure.canvas.draw()
    dots = np.asarray(ax.collections[1].get_offsets())
    assert np.isfinite(dots).all()
    assert len(np.unique(dots, axis=0)) == len(dots)
    if len(graph) < 1000:
        assert len(dots) == len(graph)
    else:
        assert len(dots) <= 120
        assert f"{len(graph):,} nodes, drawn as" in ax.get_title("left")


def test_regions_are_connected():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    region = regions(1600, as_wiring(graph, "capacity").edges, 120)
    assert 30 < region.max() < 120
    for at in range(region.max() + 1):
        assert nx.is_connected(graph.subgraph(np.flatnonzero(region == at).tolist()))


@pytest.mark.parametrize(
    ("pos", "message"),
    [
        ({0: (0, 0)}, "leaves out node 1"),
        ({0: (0, 0), 1: (np.nan, 0)}, "pos of node 1"),
        ({0: 1, 1: 2}, r"to \(x, y\), not to 1"),
        ([(0, 0), (1, 1)], "not be a list"),
    ],
)
def test_bad_positions(pos, message):
    with pytest.raises(LcoverError, match=message):
        augment(nx.path_graph(2), 2).plot(pos=pos)


def test_a_priced_plan_is_drawn_in_full_where_its_candidates_stood():
    graph = nx.grid_2d_graph(20, 20)
    pos = {node: node for node in graph}
    result = augment(graph, 3, candidates=nearby_links(graph, pos, 3))
    ax = result.plot()
    old, dots, new = ax.collections
    assert dots.get_offsets().tolist() == [list(node) for node in graph]
    assert (len(old.get_segments()), len(new.get_segments())) == (760, 4)
    assert old.get_color().tolist() != new.get_color().tolist()
    assert [text.get_text() for text in ax.get_legend().texts] == ["existing", "new, capacity 1"]
    assert ax.get_title("left").splitlines()[1] == "Optimal, cost 5.65685"


def test_a_map_does_not_break_at_the_date_line():
    pos = {"Suva": (178, -18), "Apia": (-172, -14), "Auckland": (175, -37)}
    ax = augment(nx.path_graph(pos), 2).plot(pos=pos, geographic=True)
    ax.figure.canvas.draw()
    assert ax.collections[1].get_offsets()[:, 0].tolist() == [178, 188, 175]
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(25.5)))
    assert ax.xaxis.get_major_formatter()(188, 0) == "172\N{DEGREE SIGN}W"
    assert "distance was not considered" in ax.get_title("left")


def test_an_edge_round_the_back_of_the_globe_leaves_both_sides():
    pos = {at: (longitude, 0) for at, longitude in enumerate([-130, -40, 40, 130])}
    ax = augment(nx.path_graph(4), 2).plot(pos=pos, geographic=True)
    ends = [curve[[0, -1], 0].tolist() for curve in ax.collections[2].get_segments()]
    assert ends == [[-130, -230], [230, 130]]


@pytest.mark.parametrize("application", [locate_sources, augment])
def test_large_amounts_and_odd_names_make_a_sound_svg(application):
    graph = nx.Graph([("a\x01", "<b>", {"capacity": 1}), ("<b>", "$c$", {"capacity": 1})])
    with rc_context({"svg.fonttype": "none"}):
        application(graph, 21_449_244_000).plot().figure.savefig(svg := io.BytesIO(), format="svg")
    words = " ".join(ElementTree.fromstring(svg.getvalue()).itertext())
    assert "21,449,244,000" in words and "$c$" in words and "e+" not in words
