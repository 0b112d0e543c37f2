"""Which rows count: by --where, or by a column of states. And which way a link runs."""

import re

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array
from ..cells.errors import Flag, InputError, listed
from . import headings
from .naming import as_whole
from .table import Table, plain

# Under any heading these rule a row out, where "disabled" might be said of its alarm.
GONE = "out ?of ?service|not in service|deleted|cancell?ed|obsolete|discontinued"
GONE += "|decommissioned|retired"
# Words of headings: "yes" under the first means that a row counts, and under the second not.
COUNTS = (
    "status|in ?service|active|enabled|operational|operating|online|live|in ?use|up|available"
    "|built|energi[sz]ed|aktiv"
)
OFF = f"{GONE}|inactive|disabled|offline|outage|down|failed"
DOES_NOT = f"{OFF}|deletion|removed|blocked|planned|proposed"
EITHER = "open|closed"  # An open road is in use, and an open switch is not.
NOT = "not|no|non|never|without|nicht"
# A heading that says just this is understood whole.
STATUS = re.compile(rf"((is|link|edge|line|{NOT}) )*({COUNTS}|{DOES_NOT}|state)")
ONE_WAY = "directed|direction(al|ality)?|dir|one ?way|reverse|unidirectional"
TWO_WAY = "undirected|bi ?directional|two ?way|both( ?ways| directions)?|duplex"

YES = re.compile(r"true|t|yes|y|1(\.0+)?|x|on|ja|wahr|oui|vrai|si")
NO = re.compile(r"false|f|no|n|0(\.0+)?|off|nein|falsch|non|faux")
IN_USE = re.compile(f"{COUNTS}|ok|in|existing|in operation")
FEW = 20  # distinct values, at most, in a column of states


def is_state(value: str) -> bool:
    return bool(re.fullmatch(f"{YES.pattern}|{NO.pattern}|{COUNTS}|{DOES_NOT}|{EITHER}", value))


def keep_where(table: Table) -> None:
    """Keep the rows that --where names. Case does not matter, and 1.0 is 1."""
    for heading, wanted in table.reading.where.items():
        for column in headings.find(table.headings, heading)[:1]:
            table.reading.unfiltered = [h for h in table.reading.unfiltered if h != heading]
            table.filters.add(column)
            values, ranks = table.values(column)
            values = [as_whole(value) for value in values]
            parts = {p for w in wanted for p in ([w] if plain(w) in values else w.split(","))}
            asked = {as_whole(plain(part.strip())) for part in parts}
            kept = np.array([value in asked for value in values])[ranks]
            if absent := sorted(asked - set(values)):
                cause = f"no row has {listed(absent)} for --where, only {listed(values)}"
                if not kept.any():
                    raise table.error(-1, column, cause)
                table.reading.note(f"{table.place(-1, column)}: {cause}")
            rows = f"{int(kept.sum()):,} of {counted(len(table), 'row')}"
            table.assume(f"{rows} kept, by {show(table.heading(column))}")
            table.keep(kept)


def leave_out_unused(table: Table) -> Array:
    """For each link, whether it is in use. The columns that say so get the role "status"."""
    columns = table.columns.pop("status", [])
    columns += [
        c for c in table.unread() if len(set(table.sample(c))) <= FEW and _is_status(table, c)
    ]
    in_use = np.ones(len(table), bool)
    for column in (column for column in columns if column not in table.filters):
        whole = STATUS.fullmatch(" ".join(headings.words(table.headings[column], unit=True)))
        sure = whole or ("status" in table.chosen and column == columns[0])
        if table.reading.ignore_rest and not sure:
            continue
        table.columns.setdefault("status", []).append(column)
        if ((states := _states(table, column)) < 0).any():
            table.reading.refuse(_unclear(table, column, states < 0))
        elif not states.all():
            said = (
                f"{counted(int((states == 0).sum()), 'link')} left out as not in use, by the column"
                f" {show(table.heading(column))}, from {table.line(int(states.argmin()))}; to count"
                f" every link, pass {table.ignoring(column)}"
            )
            if sure:
                table.note(said)
            else:
                confirm = table.choosing("status", column)
                table.doubt(f"{said}, or to confirm {confirm}", confirm)
        in_use &= states > 0
    return in_use


def require_all_in_use(table: Table, column: int) -> None:
    """Only the user knows what a closed site or a cancelled order leaves of its row."""
    if _is_status(table, column) and (out := _states(table, column) < 1).any():
        raise _unclear(table, column, out)


def says_two_way(table: Table, column: int) -> bool:
    """Whether this column is about direction. It is refused if a link runs one way."""
    heading = table.headings[column]
    values, ranks = table.values(column)
    if about := headings.holds(heading, f"{ONE_WAY}|{TWO_WAY}"):
        harmless = NO if headings.holds(heading, ONE_WAY) else YES
        one_way = [not (harmless.fullmatch(v) or re.fullmatch(f"{TWO_WAY}|", v)) for v in values]
    else:
        one_way = [bool(re.fullmatch("directed|one ?way|unidirectional", v)) for v in values]
    if any(one_way):
        row, ignore = int(np.array(one_way)[ranks].argmax()), table.ignoring(column)
        cause = (
            f"this column implies links that run one way, as in {show(table.text(row, column))},"
            f" but lcover's links run both ways; only if these do too, pass {ignore}"
        )
        raise table.error(row, column, cause, ignore)
    return about


def _is_status(table: Table, column: int) -> bool:
    heading = table.headings[column]
    said = [value for value in table.values(column)[0] if value]
    if headings.holds(heading, "status$") or any(re.fullmatch(GONE, value) for value in said):
        return True
    if headings.holds(heading, "state$|condition$") and said:  # which may also be Ohio
        named = any(re.fullmatch(f"{COUNTS}|{DOES_NOT}|{EITHER}|off", value) for value in said)
        return named or all(re.fullmatch("on|0|1|true|false", value) for value in said)
    # "Active power" and "Open orders" hold amounts, and "Status date" holds dates.
    known = sum(map(is_state, said))
    if STATUS.fullmatch(" ".join(headings.words(heading))) or headings.key(heading) in EITHER.split(
        "|"
    ):
        return known > 0 and not any(v[0].isdigit() and not is_state(v) for v in said)
    return headings.holds(heading, f"{COUNTS}|{DOES_NOT}|{EITHER}") and 0 < known == len(said)


def _states(table: Table, column: int) -> Array:
    """By row: 1 if it counts, 0 if not, and -1 if that is unclear."""
    heading = table.headings[column]
    values, ranks = table.values(column)
    spaced = " ".join(headings.words(heading))
    negated = len(re.findall(rf"\b(?:{DOES_NOT}|closed|{NOT})\b", spaced)) % 2 == 1

    def state(value: str) -> int:
        if YES.fullmatch(value) or NO.fullmatch(value):
            counts = bool(YES.fullmatch(value)) != negated
            return -1 if headings.holds(heading, EITHER) and not counts else counts
        if re.fullmatch(f"{OFF}|out", value):
            return 0
        if IN_USE.fullmatch(value) or (negated and not value):
            return 1
        # One value for all the rows tells none of them apart.
        return 1 if len(values) == 1 and not re.fullmatch(DOES_NOT, value) else -1

    return np.array([state(value) for value in values], np.int8)[ranks]


def _unclear(table: Table, column: int, suspect: Array) -> InputError:
    """Its flag keeps the rows that are known to count, or else those not known to be out."""
    row, states = int(suspect.argmax()), _states(table, column)
    values, ranks = table.values(column)
    kept = [values[at] for at in np.unique(ranks[states == 1 if states.max() > 0 else states < 0])]
    kept = [value for value in kept if not re.fullmatch(f"{DOES_NOT}|closed", value)]
    where = Flag("--where", ",".join(kept), table.heading(column))
    flags = [where if len(kept) < len(values) else table.ignoring(column)] * bool(kept)
    cause = (
        f"this column implies that not every row counts, and"
        f" {show(text) if (text := table.text(row, column)) else 'a blank'} may rule this one out;"
        f" of {listed(values)}, keep those that count with --where"
        f" {show(table.heading(column))}=VALUE,VALUE, or if all do pass {table.ignoring(column)}"
    )
    return table.error(row, column, cause, *flags)
