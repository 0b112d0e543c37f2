"""Columns that say whether a row counts, or which way a link runs."""

import re

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array
from ..cells.errors import InputError
from . import headings
from .table import Table

# Words of headings: "yes" under the first means that a row counts, and under the second not.
COUNTS = (
    "status|in ?service|active|enabled|operational|operating|online|live|in ?use|up|available"
    "|built|energi[sz]ed|aktiv"
)
DOES_NOT = (
    "out ?of ?service|inactive|disabled|offline|outage|down|failed|deleted|deletion|cancell?ed"
    "|obsolete|discontinued|decommissioned|retired|removed|blocked|planned|proposed"
)
EITHER = "open|closed"  # An open road is in use, and an open switch is not.
ONE_WAY = "directed|direction(al|ality)?|dir|one ?way|reverse|unidirectional"
TWO_WAY = "undirected|bi ?directional|two ?way|both( ?ways| directions)?|duplex"

YES = re.compile(r"true|t|yes|y|1(\.0+)?|x|on|ja|wahr|oui|vrai|si")
NO = re.compile(r"false|f|no|n|0(\.0+)?|off|nein|falsch|non|faux")
IN_USE = re.compile(f"{COUNTS}|ok|in|existing|in operation")
# Under any heading at all, these say that a row is out of use.
OUT_OF_USE = re.compile(
    "out ?of ?service|not in service|inactive|disabled|offline|deleted|cancell?ed|obsolete"
    "|discontinued|decommissioned|retired"
)
FEW = 20  # distinct values, at most, in a column of states


def leave_out_unused(table: Table) -> Array:
    """For each link, whether it is in use. The columns that say so get the role "status"."""
    columns = table.columns.get("status", []) + [c for c in table.unread() if _is_status(table, c)]
    in_use = np.ones(len(table), bool)
    for column in columns:
        states = _states(table, column)
        if (states < 0).any():
            raise _unclear(table, column, int(states.argmin()))
        if not states.all():
            in_use &= states > 0
            table.note(
                f"{counted(int((states == 0).sum()), 'link')} left out as not in use, by the column"
                f" {show(table.heading(column))}, from {table.line(int(states.argmin()))}; to count"
                f" every link, pass --ignore {show(table.heading(column))}"
            )
    if columns:
        table.columns["status"] = columns
    return in_use


def require_all_in_use(table: Table, column: int) -> None:
    """Only the user knows what a closed site or a cancelled order leaves of its row."""
    if _is_status(table, column) and ((states := _states(table, column)) < 1).any():
        raise _unclear(table, column, int(np.argmax(states < 1)))


def require_two_way(table: Table, column: int) -> None:
    heading = table.headings[column]
    values, ranks = _values(table, column)
    if headings.holds(heading, ONE_WAY) or headings.holds(heading, TWO_WAY):
        harmless = NO if headings.holds(heading, ONE_WAY) else YES
        one_way = [not (harmless.fullmatch(v) or re.fullmatch(f"{TWO_WAY}|", v)) for v in values]
    else:
        one_way = [bool(re.fullmatch("directed|one ?way|unidirectional", v)) for v in values]
    if any(one_way):
        row = int(np.array(one_way)[ranks].argmax())
        raise table.error(
            row,
            column,
            f"this column implies links that run one way, as in {show(table.text(row, column))},"
            " but lcover's links run both ways; only if these do too, pass --ignore"
            f" {show(table.heading(column))}",
        )


def _values(table: Table, column: int) -> tuple[list[str], Array]:
    """The distinct values in plain spelling, and each row's. No values, if they are many."""
    cells = table.cells(column)
    signs = "|".join([COUNTS, DOES_NOT, EITHER, ONE_WAY, TWO_WAY])
    named = headings.holds(table.headings[column], signs) or [column] == table.columns.get("status")
    if not named and len(set(table.sample(column))) > FEW:
        return [], cells[:0]
    ranks, firsts = table.grid.rank(cells)
    texts = table.grid.texts(cells[firsts])
    return [re.sub(r"(?<=\w)[-_ ]+", " ", text.casefold()) for text in texts], ranks


def _is_status(table: Table, column: int) -> bool:
    heading = table.headings[column]
    values = _values(table, column)[0]
    if headings.holds(heading, "status$") or any(map(OUT_OF_USE.fullmatch, values)):
        return True
    # "Active power" and "Open orders" hold amounts, and "Status date" holds dates.
    said = [value for value in values if value]
    if headings.holds(heading, "state$|condition$") and said:  # which may also be Ohio
        words = f"{COUNTS}|{DOES_NOT}|{EITHER}|off"
        if any(re.fullmatch(words, value) for value in said):
            return True
        return all(re.fullmatch("on|0|1|true|false", value) for value in said)
    known = sum(any(words.fullmatch(v) for words in (YES, NO, IN_USE)) for v in said)
    alone = re.fullmatch(f"(is )?({COUNTS}|{DOES_NOT}|{EITHER})", " ".join(headings.words(heading)))
    if alone and known and not any(value[0].isdigit() and value not in "01" for value in said):
        return True
    return headings.holds(heading, f"{COUNTS}|{DOES_NOT}|{EITHER}") and 0 < known == len(said)


def _states(table: Table, column: int) -> Array:
    """By row: 1 if it counts, 0 if not, and -1 if that is unclear."""
    heading = table.headings[column]
    values, ranks = _values(table, column)
    negated = headings.holds(heading, f"{DOES_NOT}|not|closed")

    def state(value: str) -> int:
        if YES.fullmatch(value) or NO.fullmatch(value):
            counts = bool(YES.fullmatch(value)) != negated
            return -1 if headings.holds(heading, EITHER) and not counts else counts
        if OUT_OF_USE.fullmatch(value) or value in ("down", "out", "outage", "failed"):
            return 0
        if IN_USE.fullmatch(value) or (negated and not value):
            return 1
        # One value for all the rows tells none of them apart.
        return 1 if len(values) == 1 and not re.fullmatch(DOES_NOT, value) else -1

    return np.array([state(value) for value in values], np.int8)[ranks]


def _unclear(table: Table, column: int, row: int) -> InputError:
    text = table.text(row, column)
    return table.error(
        row,
        column,
        f"this column implies that not every row counts, and {show(text) if text else 'a blank'}"
        " may rule this one out; remove the rows that do not count, and when all that are left do,"
        f" pass --ignore {show(table.heading(column))}",
    )
