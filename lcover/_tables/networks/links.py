"""A network: every row is a link."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import LcoverError
from ..._base.labels import Labels
from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..cells.errors import Flag, InputError
from ..cells.grid import Names
from ..columns.context import Reading, from_python
from ..columns.header import read_table
from ..columns.headings import MEASURES, NEEDED, Layout, Role, find, naming
from ..columns.leftovers import set_aside
from ..columns.naming import as_whole, did_you_mean, note_lookalikes, ranked
from ..columns.states import leave_out_unused
from ..columns.table import SAMPLE, Table
from ..columns.totals import drop_totals

if TYPE_CHECKING:
    from ...network.graph import Network

PLACES = "node|bus|vertex|site|station|junction|city|router|device|substation|location"
ENDS = {
    "u": naming(
        "source from from_node node1",
        "src origin start tail node_a site_a a_end bus0 f_bus init_node id1 vertex1",
        PLACES,
    ),
    "v": naming(
        "target to to_node node2",
        "dst destination dest end head node_b site_b b_end z_end bus1 t_bus term_node id2 vertex2",
        PLACES,
    ),
}
CAPACITY = Role(
    likely="cap bandwidth",
    signs=r"\w*capacit\w+|cap|bandwidth",
    fillers=f"{MEASURES}|link|edge|line",
    values=NEEDED,
)
MERGE = Flag("--merge-reverse")
LINKS = Layout(
    roles={**ENDS, "capacity": CAPACITY, "status": Role(numeric=False, fillers="link|edge|line")},
    required=("u", "v"),
    expected="the columns u and v (or source and target, or from and to)",
    order=("u", "v", "capacity"),
    refused={
        r"candidates?|costs?|price": "a choice among priced or candidate links, which go in a"
        " table of their own, for --candidates: every link here is taken to exist",
    },
    graph_part="links",
)


def read_network(source: Any, *, merge_reverse: bool = False, **options: Any) -> "Network":
    """Read a table of links, as ``lcover sources`` and ``lcover augment`` do.

    The columns are ``u`` and ``v``, and perhaps ``capacity`` and a ``status`` that says which
    links are in use. The labels of the nodes are text.

    Parameters
    ----------
    source
        A path or an open file (delimited text, an edge list, gzip, .xlsx, GraphML or GML), or a
        frame of pandas, Polars or Arrow.
    merge_reverse
        Whether a link that is listed in both directions is one link.
    **options
        As in `read_hierarchy`: ``columns``, ``where``, ``strict`` and the rest.

    Returns
    -------
    Network

    Raises
    ------
    LcoverError
        If the table is unclear or unsound. The message names every such cell, and the options
        that would settle them.
    ImportError
        If a workbook needs openpyxl, or a graph file NetworkX.

    Warns
    -----
    DoubtWarning, LcoverWarning
        As in `read_hierarchy`.

    Examples
    --------
    >>> import io, lcover
    >>> text = "Tower,Far end\\nErie,Reno\\nReno,Erie\\nReno,Yuma\\n"
    >>> columns = {"u": "Tower", "v": "Far end"}
    >>> lcover.read_network(io.StringIO(text), columns=columns, merge_reverse=True)
    <Network of 3 nodes and 2 edges>
    """
    with from_python(options) as reading:
        links = load_links(source, reading, merge_reverse, alone=True)
        reading.finish()
        return links.network


@dataclass(frozen=True)
class LinkTable:
    """A network, with the rows that it came from."""

    network: "Network"
    nodes: list[str]  # in the network's order
    table: Table
    ends: Array  # two rows, u and v: by row of the table, its node
    capacity: Floats  # by row, and 0 for a link that is not in use

    def error_at(self, node: int, cause: str) -> InputError:
        """A refusal at a cell that names this node."""
        side, row = divmod(int(np.argmax(self.ends == node)), len(self.table))
        return self.table.error(row, "uv"[side], cause)

    def named(self, lists: Sequence[str], flag: str) -> list[str]:
        """The nodes in a flag's lists. A name may hold a comma itself."""
        known = set(self.nodes)
        names = [
            n.strip() for each in lists for n in ([each] if each in known else each.split(","))
        ]
        for name in (name for name in names if name not in known):
            hint = did_you_mean(name, self.nodes)
            self.table.reading.refuse(f"{flag}: there is no node {show(name)}{hint}")
        return names

    def require_whole(self) -> None:
        rule = "the capacity is not whole; pass --fractional to add fractions of links"
        self.table.check(self.capacity % 1 == 0, "capacity", rule, Flag("--fractional"))


def load_links(
    source: Any, reading: Reading, merge_reverse: bool, alone: bool, unit_capacity: bool = False
) -> LinkTable:
    from ...network.graph import network_of  # which the other readers need not load

    table = read_table(source, LINKS, reading, alone=alone)
    if table.grid.directed and not merge_reverse:
        cause = "says that it is directed, but lcover's links run both ways; only if these do too,"
        reading.refuse(InputError(f"{table.grid.name}: {cause} pass {MERGE}", MERGE))
    if unit_capacity:
        table.columns.pop("capacity", None)
        table.waived |= {c for c in table.unread() if LINKS.suggested(table.headings[c])}
    columns = [table.position("u"), table.position("v")]

    def has_one_label(row: int, column: int) -> bool:
        return len({table.text(row, end) for end in columns} - {""}) == 1

    drop_totals(table, columns, table.numeric_columns(), has_one_label)
    table.explained.update(find(table.headings, "key"))  # which numbers parallel links
    in_use = leave_out_unused(table)
    set_aside(table)
    nodes, ends = _number_nodes(table)
    _doubt_first_line(table, nodes, ends)
    capacity = np.ones(len(table))
    if "capacity" in table:
        capacity = table.numbers_by_role(among=in_use)["capacity"]
        in_use &= capacity >= 0
    else:
        _refuse_second_header(table, nodes, ends)
        table.assume("every link has capacity 1")
    capacity = np.where(in_use, capacity, 0)
    pairs = ends.min(axis=0) * len(nodes) + ends.max(axis=0)
    # Sorted, so that ties fall the same way in any row order.
    rows = np.lexsort((capacity, pairs)) if "capacity" in table else np.argsort(pairs)
    rows = _settle_reverses(table, rows[in_use[rows]], pairs, ends, capacity, merge_reverse)
    low, high = np.divmod(pairs[rows], len(nodes))
    try:
        network = network_of(Labels("node", tuple(nodes)), low, high, capacity[rows])
    except LcoverError as error:  # a sum that is too large to be exact
        raise InputError(f"{table.grid.name}: {error}") from None
    table.report_roles()
    return LinkTable(network, nodes, table, ends, capacity)


def _number_nodes(table: Table) -> tuple[list[str], Array]:
    cells = np.concatenate([table.names("u"), table.names("v")])
    ranks, firsts = table.grid.rank(cells)
    nodes = table.grid.texts(cells[firsts])
    joined = "\n".join(nodes) + "\n"
    if "0\n" in joined and "." in joined and re.fullmatch(r"(?:-?\d+(?:\.0+)?\n)++", joined):
        whole = Names.of([as_whole(node) for node in nodes])
        merged, kept = ranked(whole)
        if len(kept) < len(nodes):
            example = next(node for node in nodes if "." in node)
            table.assume(f"the nodes are numbers, so {show(example)} is {show(as_whole(example))}")
            nodes, ranks = list(whole.take(kept)), merged[ranks]
    ends = ranks.astype(np.int64).reshape(2, -1)
    if "#" in joined and table.grid.delimiter:
        _refuse_commented_links(table, nodes, ends)
    note_lookalikes(table, "node", nodes)
    return nodes, ends


def _doubt_first_line(table: Table, nodes: list[str], ends: Array) -> None:
    """A header may be a link, and with no header the first link may be the network's size."""
    if table.chosen & set(ENDS) or not table.grid.delimiter:
        return
    confirm = [table.choosing(end, end) for end in ENDS]
    if any(table.headings):
        stems = {node.rstrip("0123456789") for node in nodes[:SAMPLE]}
        own = [table.heading(end) for end in ENDS]
        is_link = any(h in nodes or (h[-1].isdigit() and h[:-1] in stems) for h in own)
        if is_link and not table.numeric_columns():
            said = (
                f"{table.line(-1)} is read as the header, but could be a link like those below it"
            )
            way = f"if it is, pass --no-header, or else {confirm[0]}"
            table.doubt(f"{said}; {way}", Flag("--no-header"))
    elif len(table) > 2 and all(map(str.isdecimal, first := table.grid.row(table.rows[0]))):
        count, links = np.count_nonzero(np.bincount(ends[:, 1:].ravel())), len(table) - 1
        sizes = [int(text[:18]) for text in first]
        if any(a in (links, links / 2) and b >= count for a, b in permutations(sizes[:3], 2)):
            said = f"{table.line(0)} is read as a link, but could count the nodes and the links"
            table.doubt(f"{said}; if it does, start it with '# ', or else pass {confirm[0]}")


def _refuse_commented_links(table: Table, nodes: list[str], ends: Array) -> None:
    known = set(nodes)
    marked = np.array([node.startswith("#") and node[1:] in known for node in nodes])
    if table.position("u") == 0 and not marked[ends[1]].any():
        rule = 'this may be a node or a link put out of use; start a comment with "# "'
        table.check(~marked[ends[0]], "u", rule)


def _refuse_second_header(table: Table, nodes: list[str], ends: Array) -> None:
    """A file that was joined on may head its columns in other words, which would pass as a link."""
    u, v = ends
    as_u, as_v = (np.bincount(side, minlength=len(nodes)) for side in ends)
    apart = np.flatnonzero((as_v[u] == 0) & (as_u[v] == 0) & (as_u[u] == as_v[v]))
    for row in apart[:SAMPLE].tolist():
        roles = {meaning[0] for at in ends[:, row] if (meaning := LINKS.meaning(nodes[at]))}
        if roles == set(ENDS) and as_u[u[row]] == np.sum((u == u[row]) & (v == v[row])) < len(u):
            cause = "this looks like a second header; delete it, or if it is a link, rename an end"
            raise table.error(row, "u", cause)


def _settle_reverses(
    table: Table, rows: Array, pairs: Array, ends: Array, capacity: Floats, merge: bool
) -> Array:
    """The ``rows``, which are sorted by pair and capacity, less the reverses to ``merge``."""
    way = np.sign(ends[1] - ends[0])[rows]
    if not ((way > 0).any() and (way < 0).any()):
        return rows
    new_pair = np.diff(pairs[rows], prepend=-1) != 0
    pair = np.cumsum(new_pair) - 1
    both = np.minimum(np.bincount(pair, way > 0), np.bincount(pair, way < 0))
    if not both.any():
        return rows
    count = counted(int(both.sum()), "link")
    if not merge:
        said = (
            f"{count} also listed in reverse, from {table.line(rows[both[pair] > 0].min())}; links"
            f" run both ways, so each counts twice; if it is one link, pass {MERGE}"
        )
        # A few are likelier to be parallel links, which may be written either way round.
        if 8 * both.sum() >= len(rows) and not table.chosen & set(ENDS):
            table.doubt(f"{said}, or else {table.choosing('u', 'u')}", MERGE)
        elif 8 * both.sum() >= len(rows):
            table.note(said)
        else:
            table.assume(said)
        return rows
    # Among links alike in all but direction, the commoner direction stays.
    alike = np.cumsum(new_pair | (np.diff(capacity[rows], prepend=-1) != 0)) - 1
    forward, backward = np.bincount(alike, way > 0), np.bincount(alike, way < 0)
    spare = way == np.where(forward >= backward, -1, 1)[alike]
    if (unmatched := np.bincount(pair, spare) < both).any():
        raise table.error(
            rows[unmatched[pair]].max(),
            "capacity",
            "the reverse of this link has another capacity, so --merge-reverse cannot join them",
        )
    table.assume(f"{count} listed in both directions, and counted once")
    kept: Array = rows[~spare]
    return kept
