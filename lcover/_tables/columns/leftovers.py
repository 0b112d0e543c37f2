"""The columns with no role. What they hold decides whether that is a doubt, in any language.

A heading's words only make a doubt into a refusal, where they name a cost or a limit.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ..._base.periods import CALENDAR, readings
from ..._base.text import show
from ..cells.errors import Flag, InputError, listed
from . import headings, measures, states
from .naming import items_of
from .table import NUMBER, REST, SAMPLE, Table, starts_as_number

MANY = 12  # columns, past which they are told of together
AMOUNT = re.compile(r"(\W*|[A-Z]{3} )\d[\d\W]*+([eE][-+]?\d+|[^\W\d]{1,8}(/\w+)?\d?\W?)?|inf")
PHRASE = re.compile(r"([^\W\d]+\. ?|\W*)0( \S+){1,4}")
DATES = CALENDAR | {"week number", "quarter name"}  # among the readings of a period
IDENTIFIER = r"(\w+ number|id|code|no|nr|key|ean|gtin|upc|index)$|^(unnamed 0|row|line)$"
PROSE = r"desc\w*|notes?|comments?|remarks?|name|label|text|bezeichnung|bemerkung|libellé"


def set_aside(
    table: Table, columns: Sequence[int] | None = None, barred: Collection[str] = ()
) -> None:
    """By default the unread columns. ``barred`` are roles that this form of table cannot have."""
    columns = sorted(set(table.unread() if columns is None else columns) - table.filters)
    if table.reading.ignore_rest:
        table.waived.update(columns)
        columns = []
    waived = [table.heading(column) for column in sorted(table.waived)]
    table.reading.ignored += waived + [table.heading(column) for column in columns]
    if waived:
        table.assume(f"left out by request: {listed(waived, 20)}")
    columns = [column for column in columns if column not in table.explained]
    refusals, doubtful = {}, []
    for column in columns:
        try:
            if (texts := table.sample(column)) and _matters(table, column, texts, barred):
                doubtful.append(column)
        except InputError as error:
            refusals[column] = error
    if len(doubtful) < len(columns := [column for column in columns if column not in refusals]):
        note = f"ignored columns: {listed([table.heading(c) for c in columns], 20)}"
        if table.reading.strict:  # which refuses it, so a flag must settle it
            table.doubt(note, *_ignoring(table, columns))
        else:
            table.note(note)
    if doubtful:
        _doubt(table, doubtful)
    table.waived.update(refusals)  # Once refused, they are in no later check.
    if len(alike := [c for c in refusals if table.ignoring(c) in refusals[c].flags]) > MANY:
        names = listed([table.heading(column) for column in alike], 5 * MANY)
        cause = f"{len(alike):,} columns imply costs, limits or rules that are not read: {names}"
        ways = "read one with --column ROLE=HEADING, and leave out the others with --ignore-rest"
        refusals |= dict.fromkeys(alike, table.error(-1, alike[0], f"{cause}; {ways}", REST))
    for refusal in refusals.values():
        table.reading.refuse(refusal)


def _doubt(table: Table, columns: list[int]) -> None:
    names = [table.heading(column) for column in columns]
    which = show(names[0]) if len(names) == 1 else "HEADING"
    limits = any(map(measures.is_shared, names))
    table.doubt(
        f"ignored columns: {listed(names, 20)}, whose numbers, dates or states could change the"
        f" answer; read one with --column ROLE={which}, keep some rows with --where"
        f" {which}=VALUE, or confirm with --ignore {which} or --ignore-rest"
        f"{measures.to_resources(table) * limits}",
        *_ignoring(table, columns),
    )


def _ignoring(table: Table, columns: list[int]) -> list[Flag]:
    return [*map(table.ignoring, columns)] if len(columns) <= MANY else [REST]


def _matters(table: Table, column: int, texts: list[str], barred: Collection[str]) -> bool:
    """Whether a column that holds ``texts`` could change the answer. It may also be refused."""
    heading, distinct = table.headings[column], set(texts)
    _check_heading(table, column, any(map(starts_as_number, distinct)), barred)
    few = len(distinct) <= states.FEW
    if few and table.layout.graph_part != "links":
        states.require_all_in_use(table, column)
    elif few and states.says_two_way(table, column):
        return False
    if measures.names_measures(table, column):
        return False
    return _holds_amounts(heading, texts[:50], not column) or (few and _holds_states(table, column))


def _holds_amounts(heading: str, texts: list[str], leads: bool) -> bool:
    """Whether these are numbers or dates, that neither identify the rows nor count them."""
    counts = any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))
    if headings.holds(heading, IDENTIFIER) or (leads and counts and (texts[2:] or not heading)):
        return False
    if headings.holds(heading, PROSE):
        return all(map(NUMBER.fullmatch, texts))
    amounts = [text for text in texts if AMOUNT.fullmatch(text) or DATES & readings(text).keys()]
    # Whatever its words, "3 to 5 working days" is an amount if only the digits change.
    phrase, *others = {re.sub(r"\d[\d.,]*", "0", text).rstrip("s") for text in texts}
    return 3 * len(amounts) >= len(texts) or bool(not others and PHRASE.fullmatch(phrase))


def _holds_states(table: Table, column: int) -> bool:
    """Whether a few short values divide the rows. A description that each item repeats does not."""
    values, ranks = table.values(column)
    said = [value for value in values if value]
    if len(values) > 1 and all(map(states.is_state, said)):
        return True
    long = 2 * sum(len(value.split()) > 3 for value in said) > len(said)
    if len(values) < 2 or long or headings.holds(table.headings[column], PROSE):
        return False
    rows = np.flatnonzero(np.array([bool(value) for value in values])[ranks])
    rows = rows[:: 1 + len(rows) // SAMPLE]
    items = items_of(table, rows)
    pairs = len(set(zip(items.tolist(), ranks[rows].tolist(), strict=True)))
    uses = pairs if "item" in table and pairs == len(set(items.tolist())) else len(rows)
    is_mark = len(said) == 1 and " " not in said[0]
    return is_mark or 4 * uses >= 5 * len(said)


def _check_heading(table: Table, column: int, numeric: bool, barred: Collection[str]) -> None:
    layout, heading, ignore = table.layout, table.headings[column], table.ignoring(column)
    if implied := layout.implication(heading):
        cause = f"this column implies {implied}; to solve without it, pass {ignore}"
        raise table.error(-1, column, cause, ignore)
    roles = [role for role in layout.suggested(heading) if role not in barred]
    if not numeric or set(roles) <= table.chosen or layout.is_synonym(heading):
        return
    meaning = layout.meaning(heading)
    named = [r for r in roles if layout.is_kind_of(heading, r) and (not meaning or r == meaning[0])]
    parts, strange = headings.words(heading, unit=True), []
    if named and not any(layout.knows(" ".join(parts), role) for role in named):
        named, strange = named[:1], [word for word in parts if not layout.knows(word, named[0])]
    if headings.RESCALED.search(heading):
        way = measures.rescaled(heading)
    elif not named or measures.is_shared(heading):
        way = f"it is none that lcover reads{measures.to_resources(table)}"
    elif free := [str(table.choosing(role, column)) for role in named if role not in table]:
        case = f"{listed(strange)} makes no difference" if strange else "it is just that"
        way = f"only if {case}, pass {' or '.join(free)}"
    else:
        way = f"that is read from {show(table.heading(named[0]))}, so if both count, combine them"
        if not strange:
            way += f", or to read this one in its place pass {table.choosing(named[0], column)}"
    cause = f"this column implies a cost, a limit or an amount; {way}"
    raise table.error(-1, column, f"{cause}; to solve without it, pass {ignore}", ignore)
