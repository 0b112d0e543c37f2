"""How the rows of a hierarchy nest: by a column of parents, or by a column for each level."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..._base.errors import NotLaminarError
from ..._base.text import counted, show
from ..._base.types import Array, Int32s
from ..cells.errors import InputError
from ..cells.grid import Names
from ..columns import headings
from ..columns.naming import JOINER, as_whole, check_distinct, did_you_mean, ranked
from ..columns.table import Table
from ..columns.totals import drop_totals

NULLS = ("null", "none", "nan", "nil", "\\n", "<na>", "(null)", "(none)", "(blank)")
# These may also be names whose row is missing, so they count only if no parent is empty.
STAND_INS = ("na", "n/a", "-", "0", "-1", "root")
WHOLE = "(all)"  # the name of a row whose levels are all empty


@dataclass(frozen=True)
class Sets:
    """Numbered by name, so that ties fall the same way in any row order."""

    names: Names  # by row, and then those of the sets that have no row
    rows: Int32s  # by set, its place in `names`
    parent: Int32s  # by set, the set above it or -1


def settle_key(table: Table) -> None:
    """Keep the role "id" only if the parents refer to it, and the rows have names besides."""
    if "id" not in table:
        return
    if "name" not in table:
        table.columns = {"name": table.columns.pop("id"), **table.columns}
    elif "parent" not in table:
        del table.columns["id"]
    elif "id" not in table.chosen:
        parents = {as_whole(text) for text in table.grid.texts(table.cells("parent"))}
        by_id, by_name = (
            len(parents.intersection(map(as_whole, table.grid.texts(table.cells(role)))))
            for role in ("id", "name")
        )
        if by_id + headings.holds(table.heading("parent"), "id|code|key|no|nr|number") <= by_name:
            del table.columns["id"]


def drop_totals_among_parents(table: Table) -> None:
    name, parent = table.position("name"), table.position("parent")
    parents: set[str] = set()

    def may_be_total(row: int, column: int) -> bool:
        if column == parent:
            return not table.text(row, name)
        if not parents:
            parents.update(table.grid.texts(np.delete(table.cells(parent), row)), [""])
        return (table.text(row, "id" if "id" in table else name) or "\n") not in parents

    labels = [name] if table.grid.filled(table.cells(name)).all() else [name, parent]
    drop_totals(table, labels, table.numeric_columns(), may_be_total)


def by_parents(table: Table) -> Sets:
    key = "id" if "id" in table else "name"
    keys = table.names(key)
    above = table.names("parent", optional=True)
    below = np.flatnonzero(table.grid.filled(above))
    ranks, rows = table.grid.rank(np.concatenate([keys, above[below]]))
    own, parents = ranks[: len(table)], ranks[len(table) :]
    if len(rows) != len(table) or rows.max() >= len(table):
        check_distinct(table, key, own)
        parents = _resolve(table, table.grid.names(keys), below, rows[parents])
        own, rows = table.grid.rank(keys)
        parents = np.where(parents < 0, -1, own[parents])
    parent = np.full(len(table), -1, np.int32)
    parent[own[below]] = parents
    names = table.grid.names(keys if key == "name" else table.names("name"))
    if key == "id" and len(ranked(names)[1]) < len(names):
        table.assume("names repeat, so each is followed by its id")
        ids = table.grid.texts(keys)
        names = Names.of([f"{name} ({key})" for name, key in zip(names, ids, strict=True)])
    return Sets(names, rows, parent)


def _resolve(table: Table, keys: Names, below: Array, found: Array) -> Array:
    """The row of each parent, or -1, where some are ``found`` past the last row."""
    unknown, spelling = np.unique(found[found >= len(table)], return_inverse=True)
    row_of = {as_whole(key): row for row, key in enumerate(keys)}
    firsts = below[unknown - len(table)].tolist()
    texts = table.grid.texts(table.cells("parent")[firsts])
    top = next((text for text in texts if as_whole(text) not in row_of), None)
    nothing = NULLS + STAND_INS * (len(below) == len(table))
    if top is not None and as_whole(top).casefold() in nothing:
        table.assume(f"the parent {show(top)} marks a top row")
        row_of[as_whole(top)] = -1
    lost = sorted(p for p in zip(firsts, texts, strict=True) if as_whole(p[1]) not in row_of)
    if lost:
        row, text = lost[0]
        hint = did_you_mean(text, keys) or "; leave the parent empty in a top row"
        others = table.also(np.array([row for row, _ in lost[1:]]), "others")
        cause = f"unknown parent {show(text)}: no row has that name{hint}{others}"
        raise table.error(row, "parent", cause)
    if respelled := next((text for text in texts if text != top), None):
        table.assume(f"the parent {show(respelled)} is {show(keys[row_of[as_whole(respelled)]])}")
    found[found >= len(table)] = np.array([row_of[as_whole(text)] for text in texts])[spelling]
    return found


def cycle_error(table: Table, names: Names, error: NotLaminarError) -> InputError:
    """Name a cycle from its first row in the file."""
    row_of = {name: row for row, name in enumerate(names)}
    cycle = [row_of[str(name)] for name in error.sets]
    start = cycle.index(min(cycle))
    cycle = cycle[start:] + cycle[:start]
    steps = [show(names[row]) for row in cycle[:6]] + ["..."] * (len(cycle) > 6)
    hint = "; leave the parent empty in a top row" if len(cycle) == 1 else ""
    path = " -> ".join([*steps, steps[0]])
    return table.error(cycle[0], "parent", f"the parents form a cycle: {path}{hint}")


def drop_totals_among_levels(table: Table) -> None:
    levels = table.columns["levels"]
    inner: dict[int, set[str]] = {}  # by column, the names with a level below them

    def may_be_total(row: int, column: int) -> bool:
        if column not in inner:
            deeper = table.grid.filled(table.block(levels[levels.index(column) + 1 :])).any(axis=1)
            inner[column] = set(table.grid.texts(table.cells(column)[deeper]))
        return table.text(row, column) not in inner[column]

    drop_totals(table, levels[::-1], table.numeric_columns(), may_be_total)


def by_levels(table: Table) -> Sets:
    """Every start of a row's path is a set, whether or not it has a row."""
    levels = table.columns["levels"]
    filled = table.grid.filled(table.block(levels))
    rule = "a lower level is filled, so this one must be too: repeat its name on every row"
    table.check(filled[:, 0] | ~filled.any(axis=1), levels[0], rule)
    if (skips := (filled[:, 1:] & ~filled[:, :-1]).any(axis=1)).any():
        table.doubt(
            f"{counted(int(skips.sum()), 'row')} with an empty level above a filled one, from"
            f" {table.line(int(skips.argmax()))}: each hangs from the filled level above that"
        )
    columns = [table.grid.texts(table.names(column, optional=True)) for column in levels]
    places: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(zip(*columns, strict=True)):
        path = _trimmed(cells)
        if places.setdefault(path, row) != row:
            raise table.error(
                row,
                levels[max(len(path), 1) - 1],
                f"{show(JOINER.join(path) or WHOLE)} is repeated: it is also on"
                f" {table.line(places[path])}; if another column tells them apart, add it to"
                " --levels",
            )
    paths, above = list(places), []
    for path in paths:  # which grows by the sets that have no row
        outer = _trimmed(path[:-1])
        if outer and outer not in places:
            places[outer] = len(paths)
            paths.append(outer)
        above.append(places.get(outer, -1) if path else -1)
    uses = Counter(path[-1] if path else WHOLE for path in paths)
    names = Names.of(
        [WHOLE if not p else p[-1] if uses[p[-1]] == 1 else JOINER.join(p) for p in paths]
    )
    own, rows = ranked(names)
    if len(rows) < len(paths):
        raise table.error(-1, levels[0], f"two names are the same once joined by {JOINER!r}")
    return Sets(names, rows, np.append(own, np.int32(-1))[above][rows])


def _trimmed(path: tuple[str, ...]) -> tuple[str, ...]:
    while path and not path[-1]:
        path = path[:-1]
    return path
