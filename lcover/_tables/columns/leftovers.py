"""The columns with no role: each is listed as ignored, or refused if it could change the plan."""

import difflib
from collections.abc import Collection, Sequence

from ..._base.text import show
from ..cells.errors import listed
from . import headings, states
from .measures import require_one_measure
from .table import Table, rescaled, starts_as_number


def set_aside(
    table: Table, columns: Sequence[int] | None = None, barred: Collection[str] = ()
) -> None:
    """By default the unread columns. ``barred`` are roles that this form of table cannot have."""
    columns = table.unread() if columns is None else columns
    for column in columns:
        if table.sample(column):
            _check(table, column, barred)
    waived = [table.heading(column) for column in sorted(table.waived)]
    ignored = [table.heading(column) for column in columns]
    table.reading.ignored += waived + ignored
    if waived:
        table.assume(f"left out by request: {listed(waived, 20)}")
    if ignored:
        table.note(f"ignored columns: {listed(ignored, 20)}{_hints(table, columns[:100], barred)}")


def _check(table: Table, column: int, barred: Collection[str]) -> None:
    layout, heading = table.layout, table.headings[column]
    leave = f"pass --ignore {show(heading)}"
    if implied := layout.implication(heading):
        cause = f"this column implies {implied}; to solve without it, {leave}"
        raise table.error(-1, column, cause)
    if layout.graph_part == "links":
        states.require_two_way(table, column)
    else:
        states.require_all_in_use(table, column)
    require_one_measure(table, column)
    roles = [role for role in layout.suggested(heading) if role not in barred]
    if set(roles) <= table.chosen or layout.is_synonym(heading):
        return
    if not any(map(starts_as_number, table.sample(column))):
        return
    if headings.RESCALED.search(heading):
        raise table.error(-1, column, f"{rescaled(heading)}, or to solve without it {leave}")
    if free := [role for role in roles if role not in table]:
        flags = " or ".join(f"--column {role}={show(heading)}" for role in free)
        way = f"if that is what it holds, pass {flags}"
    else:
        way = (
            f"that is read from {show(table.heading(roles[0]))}, so combine the two, or to read"
            f" this one in its place pass --column {roles[0]}={show(heading)}"
        )
    raise table.error(
        -1,
        column,
        f"this column implies a value for {' or '.join(free or roles[:1])}; {way}; if it has no"
        f" bearing on the plan, {leave}",
    )


def _hints(table: Table, columns: Sequence[int], barred: Collection[str]) -> str:
    missing = {
        key: role
        for key, (role, _) in table.layout.spellings.items()
        if role not in table and role not in barred
    }
    hints = [
        f"; is {show(table.headings[column])} meant as {missing[key]!r}?"
        for column in columns
        for key in difflib.get_close_matches(headings.key(table.headings[column]), missing, 1, 0.85)
    ]
    if table.layout.graph_part == "links" and "capacity" not in table:
        numeric = [table.heading(column) for column in columns if table.holds_numbers(column)]
        if numeric:
            which = show(numeric[0]) if len(numeric) == 1 else "HEADING"
            hints.append(f"; if the capacities are there, pass --column capacity={which}")
    return "".join(hints)
