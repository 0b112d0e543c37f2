"""GraphML and GML as a grid of links or of nodes, through NetworkX."""

import re
import warnings
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from ..._base.extras import require
from .errors import InputError
from .frames import grid_of_values
from .grid import Grid

GRAPHML = re.compile(rb"\s*(?=<).{0,4096}?<graphml\b", re.DOTALL)
GML = re.compile(
    rb'(?:\s*+(?:#[^\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))){0,20}\s*graph\s*\['
)
# Outside strings, what NetworkX misreads: 1e-05 as 1, and links with one key as one link.
MISREAD = re.compile(
    r'"[^"]*"|(?<![\w.])(\d+)(?=[eE][-+]?\d)|\b((?:key|multigraph)\s+(?:"[^"]*"|\d+))'
)


def is_graph(data: bytes) -> bool:
    return bool(GRAPHML.match(data) or GML.match(data))


def graph_grid(data: bytes, name: str, of_nodes: bool) -> Grid:
    """A row for each link or node, and a column for each attribute. ``data`` is UTF-8."""
    graph = _parse(data, name)
    labels = {node: str(node) for node in graph}
    # GML numbers its nodes, and igraph does so in GraphML too.
    numbered = all(node == f"n{at}" for at, node in enumerate(graph))
    for key in ("name", "label") if GML.match(data) else ("name",) * numbered:
        given = {node: str(label) for node, label in graph.nodes(data=key) if label is not None}
        labels = given if len(set(given.values())) == len(graph) else labels
    if of_nodes:
        default = graph.graph.get("node_default", {})
        rows = [{**default, **more, "name": labels[node]} for node, more in graph.nodes(data=True)]
    else:
        links = list(graph.edges(data=True))
        # A link to itself, which crosses no cut, keeps a node that has no other.
        links += [(node, node, links[0][2] if links else {}) for node, d in graph.degree if not d]
        default = graph.graph.get("edge_default", {})
        rows = [{**default, **more, "u": labels[u], "v": labels[v]} for u, v, more in links]
    own = ["name"] if of_nodes else ["u", "v"]
    headings = list(dict.fromkeys([*own, *(key for row in rows for key in row)]))
    grid = grid_of_values(name, headings, [[row.get(key) for row in rows] for key in headings])
    return replace(grid, row_noun="node" if of_nodes else "link", directed=graph.is_directed())


def _parse(data: bytes, name: str) -> Any:
    gml = GML.match(data)
    kind = "GML" if gml else "GraphML"
    networkx = require("networkx", f"{name}: {kind}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes with no type, which are read as text
            if not gml:
                return networkx.parse_graphml(_flattened(data.decode()), force_multigraph=True)
            body = MISREAD.sub(
                lambda m: f"{m[1]}.0" if m[1] else "" if m[2] else m[0], data[gml.end() :].decode()
            )
            # Many files have parallel links and do not declare them.
            return networkx.parse_gml(f"graph [ multigraph 1 {body}", label=None)
    except MemoryError:
        raise
    except Exception as error:  # NetworkX lets out whatever its parsers raise
        raise InputError(f"{name}: cannot be read as {kind}: {error}") from None


def _flattened(graphml: str) -> str:
    """With the nodes and links of nested graphs in the outer one, and a key for each link."""
    root = ElementTree.fromstring(graphml)
    if len(outer := root.findall("{*}graph")) != 1:
        raise ValueError(f"it holds {len(outer)} graphs, and one is needed")
    nodes, links = root.findall(".//{*}node"), root.findall(".//{*}edge")
    links += root.findall(".//{*}hyperedge")
    if any(graph.get("edgedefault") == "directed" for graph in root.iterfind(".//{*}graph")):
        outer[0].set("edgedefault", "directed")
    for number, link in enumerate(links):
        link.set("id", str(number))
    ends = {link.get(end) for link in links for end in ("source", "target")}
    # A group is only a box around other nodes, unless a link ends at it.
    nodes = [node for node in nodes if node.find("{*}graph") is None or node.get("id") in ends]
    for node in nodes:
        node[:] = node.findall("{*}data")
        node.attrib.pop("yfiles.foldertype", None)
    outer[0][:] = nodes + links
    namespace = "" if "{" in root.tag else "http://graphml.graphdrawing.org/xmlns"
    root.attrib.update({"xmlns": namespace} if namespace else {})
    return ElementTree.tostring(root, "unicode")
