"""Which column of a table plays which role."""

import numpy as np

from ..._base.text import show
from ..._base.types import Array
from ..cells.errors import Flag, InputError
from . import headings
from .measures import refuse_role, rescaled
from .table import NUMBER, Table


def assign_roles(table: Table, in_order: bool) -> None:
    layout, reading = table.layout, table.reading
    offered = [
        "" if at in table.waived or _is_words_under_a_number_role(table, at) else text
        for at, text in enumerate(table.headings)
    ]
    found = layout.candidates(offered, reading.chosen)
    for role in found:
        named = [(role, heading) for heading in reading.chosen.get(role, ())]
        if named and all(headings.find(offered, heading) for _, heading in named):
            table.chosen.add(role)
            reading.unmet = [pair for pair in reading.unmet if pair not in named]
    if in_order:
        taken = table.waived.union(*found.values())
        free = [at for at in range(len(offered)) if at not in taken]
        order = [r for r in layout.order_for(len(free) + len(found)) if r not in found]
        found |= {role: [column] for role, column in zip(order, free, strict=False)}
    for column, heading in enumerate(offered[:100] if not reading.ignore_rest else []):
        role = layout.misspelled(heading)
        if role and role not in found and not any(column in each for each in found.values()):
            found[role], confirm = [column], table.choosing(role, column)
            said = f"is {show(heading)} meant as {role!r}? It is read so; pass {confirm} to confirm"
            table.doubt(f"{said} that, or {table.ignoring(column)}", confirm)
    table.columns = found
    _check_roles(table)
    if not layout.fit(offered, found.keys(), table.grid.row(int(table.rows[0]), ends=500)):
        cause = "--ignore leaves out" if table.waived else "there is not"
        raise InputError(
            f"{table.grid.place(table.header)}: {cause} a column that is needed;"
            f" the file needs {layout.expected}"
        )
    if not in_order:
        _drop_repeated_headers(table)


def _is_words_under_a_number_role(table: Table, column: int) -> bool:
    """A unit is as often "kg" as a cost, storage may be "cold", and stock may be "yes"."""
    heading = table.headings[column]
    meaning = table.layout.meaning(heading)
    if not meaning or not (role := table.layout.roles[meaning[0]]).numeric:
        return False
    everyday = role.everyday or heading.casefold() in ("unit", "storage")
    if table.layout.is_synonym(heading) and not everyday:
        return False
    texts = table.sample(column)
    words = all(text[0].isalpha() and not NUMBER.fullmatch(text.casefold()) for text in texts)
    return words and (bool(texts) or heading.casefold() == "unit")


def _check_roles(table: Table) -> None:
    role_of: dict[int, str] = {}
    for name, columns in table.columns.items():
        role, heading, chosen = table.layout.roles[name], table.label(name), name in table.chosen
        if len(columns) > 1 and not (role.several and chosen):
            if headings.key(heading) in table.layout.spellings or chosen or role.signs:
                cause = (
                    f"column {columns[0] + 1} is already {name!r}; pass --column {name}=HEADING, or"
                    f" {name}=NUMBER, once to say which to read"
                )
                spare = [Flag("--ignore", f"column {column + 1}") for column in columns[1:]]
                table.refuse(-1, columns[1], cause, *spare * (not chosen))
                table.waived.update(columns[1:])
            del columns[1:]  # as with "part_no" and "part_name"
        if role.numeric and headings.RESCALED.search(heading):
            refuse_role(table, name, rescaled(heading))
        for column in columns:
            if role_of.setdefault(column, name) != name:
                raise table.error(-1, column, f"it cannot be both {role_of[column]} and {name}")


def _drop_repeated_headers(table: Table) -> None:
    """Files that were joined end to end bring their headers along."""
    columns = [at for each in table.columns.values() for at in each if table.headings[at]]
    if not columns:
        return
    rows: Array | slice = slice(None)
    for column in columns[::-1]:  # Numbers come last, and rule out the most.
        cells = table.starts[rows] + np.int32(column)
        cells[table.widths[rows] <= column] = 0
        alike = table.grid.initials(cells) | 32 == table.headings[column].encode()[0] | 32
        rows = np.flatnonzero(alike) if isinstance(rows, slice) else rows[alike]
    assert not isinstance(rows, slice)
    header = [table.headings[column].casefold() for column in columns]
    rows = rows[
        [[table.text(row, c).casefold() for c in columns] == header for row in rows.tolist()]
    ]
    if not 0 < len(rows) < len(table):
        return
    kept = np.ones(len(table), bool)
    kept[rows] = False
    if not table.numeric_columns():  # Links may well join nodes called u and v.
        others = table.grid.texts(table.block(columns)[kept].ravel())
        if any(table.text(rows[0], column) in others for column in columns):
            return
    table.note(f"the header is repeated on {table.line(int(rows[0]))}, and is skipped there")
    table.keep(kept)
