"""Names in a table: each on one row, and each reference to one that exists."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array
from ..cells.errors import Flag, listed
from ..cells.grid import Names
from ..cells.ranking import rank

if TYPE_CHECKING:
    from .table import Table

SEARCHED_FOR_TYPOS = 5000
JOINER = " / "  # between the parts of a name that several columns make
WHOLE_FLOAT = re.compile(r"(-?\d+)\.0+")


def varies_within(groups: Array, values: Array, among: "Array | None" = None) -> int | None:
    """The first row whose value is not that of the first in its group, a small whole number.

    Only the rows at which ``among`` is true count.
    """
    if (rows := None if among is None else np.flatnonzero(among)) is not None:
        groups, values = groups[rows], values[rows]
    first = np.zeros(int(groups.max(initial=0)) + 1, values.dtype)
    first[groups[::-1]] = values[::-1]
    differs = values != first[groups]
    if not differs.any():
        return None
    return int(differs.argmax() if rows is None else rows[differs.argmax()])


def items_of(table: "Table", rows: Array) -> Array:
    """For some rows, a number for each one's item. With no items, all are alike."""
    cells = [table.repeated_down(column)[rows] for column in table.columns.get("item", [])]
    return ranked_together(list(map(table.grid.names, cells)), len(rows))[0]


def repeats(keys: Array) -> tuple[Array, Array]:
    """The positions whose key, a small whole number, came before; and where each came first."""
    positions = np.arange(len(keys))
    first = np.full(int(keys.max(initial=0)) + 1, len(keys))
    np.minimum.at(first, keys, positions)
    later = np.flatnonzero(first[keys] != positions)
    return later, first[keys[later]]


def first_repeat(keys: Array) -> tuple[int, int] | None:
    later, earlier = repeats(keys)
    return (int(later[0]), int(earlier[0])) if len(later) else None


def ranked(names: Names) -> tuple[Array, Array]:
    """Each name's rank, and the first position with each rank."""
    return rank(names.text, names.bounds, names.cells)


def ranked_together(parts: Sequence[Names], rows: int) -> tuple[Array, Array]:
    """`ranked`, for the combinations in several columns. With none, all rows are alike."""
    ranks, firsts = np.zeros(rows, np.int64), np.zeros(1, np.int64)
    for part in parts:
        keys = ranks * rows + ranked(part)[0]
        _, firsts, ranks = np.unique(keys, return_index=True, return_inverse=True)
    return ranks, firsts


def by_appearance(ranks: Array, firsts: Array) -> tuple[Array, Array]:
    """Renumber ranks in the order of the file."""
    order = np.argsort(firsts)
    return np.argsort(order)[ranks], firsts[order]


def joined_names(table: "Table", role: str) -> Names:
    """By row, the name in a role's column, or the one that its several columns make."""
    parts = []
    for column in table.columns[role]:
        cells = table.repeated_down(column)
        table.check(table.grid.filled(cells), column, "every row needs a name here")
        if (cells != table.names(column, optional=True)).any():
            table.assume(f"an empty {show(table.heading(column))} repeats the one above")
        parts.append(table.grid.names(cells))
    if len(parts) == 1:
        return parts[0]
    ranks, firsts = ranked_together(parts, len(table))
    texts = [JOINER.join(name) for name in zip(*(p.take(firsts) for p in parts), strict=True)]
    if len(set(texts)) < len(texts):
        raise table.error(-1, role, f"two names are the same once joined by {JOINER!r}")
    return Names.of(texts).take(ranks)


def as_whole(name: str) -> str:
    """An id such as "2" for "2.0", which a column of ids becomes when it has an empty cell."""
    found = WHOLE_FLOAT.fullmatch(name)
    return found[1] if found else name


def look_up(
    table: "Table", role: str, known: Sequence[str], where: str, *, wider: bool = True
) -> Array:
    """By row, the position of its name among those ``known`` from the file ``where``, or -1.

    A ``wider`` side file may list more names than that one, but not respell them.
    """
    # A row of a table of nodes or links is one of its own, and never part of the one above.
    is_node = bool(table.layout.graph_part)
    noun = "node" if is_node else role
    names = table.grid.names(table.names(role)) if is_node else joined_names(table, role)
    ranks, firsts = ranked(names)
    position = {name: at for at, name in enumerate(known)}
    found = np.array(
        [position.get(name, position.get(as_whole(name), -1)) for name in names.take(firsts)]
    )[ranks]
    if found.min() >= 0:
        return found
    rows = np.sort(firsts[found[firsts] < 0])
    extra, matched = names.take(rows)[:], found.max() >= 0
    lacking = [known[at] for at in np.setdiff1d(np.arange(len(known)), found).tolist()]
    spellings = {_letters(name): name for name in lacking}
    for count, (name, row) in enumerate(zip(extra, rows.tolist(), strict=True)):
        cause = f"unknown {noun} {show(name)}: {where} does not have it"
        if not (wider and matched) or _letters(name) in spellings:
            hint = did_you_mean(name, [spellings.get(_letters(name), ""), *known])
            others = "" if wider else table.also(rows[1:], "others")
            raise table.error(row, role, cause + hint + others)
        # Codes that differ in a digit are no slip.
        alike = [o for o in lacking[: 200 * (count < 50)] if _digits(o) == _digits(name)]
        if hint := did_you_mean(name, alike):
            table.reading.doubt(f"{table.place(row, role)}: {cause}{hint}")
    table.note(f"{counted(len(extra), noun)} not in {where}, and left out: {listed(extra)}")
    return found


def row_of_each(table: "Table", role: str, known: Sequence[str], where: str) -> Array:
    """For each of the ``known`` names, its one row or -1. The table loses the rows of others."""
    found = look_up(table, role, known, where)
    table.keep(found >= 0)
    check_distinct(table, role, found := found[found >= 0])
    rows = np.full(len(known), -1)
    rows[found] = np.arange(len(found))
    return rows


def _letters(name: str) -> str:
    """One spelling for "AB-007" and "ab 7"."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", unicodedata.normalize("NFKD", name).casefold())


def _digits(name: str) -> str:
    return re.sub(r"\D", "", name)


def check_distinct(table: "Table", role: str, keys: Array, way: str = "", *flags: Flag) -> None:
    """Refuse the rows whose key, a small whole number, came before."""
    later, earlier = repeats(keys)
    if (new := ~table.refused(role)[later]).any():
        row, line = later[new][0], table.line(earlier[new][0])
        name = table.grid.texts(table.repeated_down(role)[[row]])[0]
        cause = (
            f"{show(name)} is repeated: it is also on {line}{table.also(later[new][1:], 'others')}"
        )
        table.refuse(row, role, cause + way, *flags)


def note_lookalikes(table: "Table", noun: str, names: Sequence[str]) -> None:
    """Where any name makes a new node or item, a slip would go unseen."""
    joined = "\0".join(names) + "\0"
    folded = unicodedata.normalize("NFKC", joined).casefold()
    folded = re.sub(r"(?:\.|(?<=\d)\.0+)\0", "\0", folded)
    keys = folded.split("\0")[:-1]
    if folded == joined or len(keys) != len(names) or len(set(keys)) == len(keys):
        return
    seen: dict[str, str] = {}
    for key, name in zip(keys, names, strict=True):
        if seen.setdefault(key, name) != name:
            table.doubt(f"{show(seen[key])} and {show(name)} look alike, but are two {noun}s")
            return


def did_you_mean(name: str, names: Sequence[str]) -> str:
    """The end of a message about an unknown name."""
    folded = {other.casefold(): other for other in names[:SEARCHED_FOR_TYPOS] if len(other) < 200}
    close = difflib.get_close_matches(name.casefold()[:200], folded, 1, 0.8)
    return f"; did you mean {show(folded[close[0]])}?" if close else ""
