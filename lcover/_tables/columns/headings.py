"""What the headings of a table mean."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$")
RESCALED = re.compile(
    r"%|000|percent|pct\b|thousand|million|[(\[].*\bk\W*$|_k$"
    r"|((?<![a-z])(per|x)|(?<!\d)/)[ _]?(10+(?!\d)|hundred|dozen)"
    r"|cumul|(?<![a-z])ytd|running[ _]total",
    re.IGNORECASE,
)
TIME_UNITS = {
    "year": "years?|yearly|annual(ly|i[sz]ed)?|annum|yrs?|p a|pa|jahr",
    "quarter": "quarters?|quarterly|qtrs?",
    "month": "months?|monthly|mo|mths?|monate?",
    "week": "weeks?|weekly|wks?|wochen?",
    "day": "days?|daily|tage?",
    "hour": "hours?|hourly|hrs?",
}
# Words that leave a heading's meaning as it is: "capacity_mw", "quantity_on_hand", "part_no".
MEASURES = (
    "qty|quantity|units|pcs|pieces|ea|each|kg|tons?|tonnes?|t|[kmg](w|wh|va|bps|bit)|eur|usd|gbp"
    f"|chf|jpy|in|of|per|periods?|level|{'|'.join(TIME_UNITS.values())}"
)
PER_UNIT = "per (unit|piece|pc|kg|lb|t|ton(ne)?|l|lit(re|er)|[kmg]wh?|case|box|carton|pallet)s?"
IDENTIFIERS = "id|code|no|nr|num|number|name|key"
# Stock in one place does not serve another, nor one item or scenario another.
KEYS = (
    "sites?|locations?|loc|plants?|werk|warehouses?|whs?e?|stores?|shop|depots?|dc|branch|outlet"
    "|facility|factory|region|country|city|market|lager(ort)?|standort|filiale|scenario|version"
    "|items?|sku|products?|parts?|materials?|articles?|variant|size|colou?r|series"
)
# A heading with one of these describes something, and holds no amount: "cost_centre".
DESCRIPTIONS = (
    "(id|code|no|nr|number|name|key|cent(er|re)|type|class|group|category|date|currency|notes?"
    "|comments?|remarks?|description|source|method|rank|uom)$|cent(er|re)"
)


@functools.lru_cache(maxsize=4096)
def words(heading: str, unit: bool = False) -> tuple[str, ...]:
    """The words of a heading in small letters. ``unit`` keeps what ends it in brackets."""
    text = unicodedata.normalize("NFKC", heading)
    text = text if unit else UNIT.sub("", text)
    return tuple(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def key(heading: str) -> str:
    """One spelling for ``Unit cost``, ``UNIT_COST`` and ``unitCost (EUR)``."""
    return "".join(words(heading))


def holds(heading: str, pattern: str, unit: bool = False) -> bool:
    """Whether some of a heading's words, with spaces between them, match a pattern."""
    return bool(pattern and re.search(rf"\b(?:{pattern})\b", " ".join(words(heading, unit))))


def is_key(heading: str) -> bool:
    """Whether a column of this name tells apart things that have their own stock."""
    return holds(heading, KEYS) and not holds(heading, "desc(ription)?")


def time_unit(heading: str) -> str:
    """The span of time that a heading names, as in "Holding cost (per year)", or ""."""
    return next((unit for unit, names in TIME_UNITS.items() if holds(heading, names, True)), "")


def find(headings: Sequence[str], wanted: str) -> list[int]:
    """The columns with exactly this heading, or any spelling of it, or this number from 1."""
    found = [at for at, text in enumerate(headings) if text == wanted]
    if not found and key(wanted):
        for unit in (True, False):
            spelling = "".join(words(wanted, True))
            found = found or [
                at for at, text in enumerate(headings) if "".join(words(text, unit)) == spelling
            ]
    if not found and re.fullmatch(r"(column )?[1-9]\d{0,8}", wanted):
        found = [at for at in [int(wanted.split()[-1]) - 1] if at < len(headings)]
    return found


class Range(NamedTuple):
    """Why a column may not have such a cell, or "" if it may."""

    negative: str = "it must be 0 or more"
    infinite: str = "it must be finite"
    empty: str = ""


AMOUNT = Range()
ENDLESS = Range(infinite="")
NEEDED = Range(empty="every row needs a number here, 0 or more")


@dataclass(frozen=True)
class Role:
    """What a column can be. Headings are given with spaces between them, the best first."""

    # Other words for the same thing: of two such columns, the worse is ignored.
    synonyms: str = ""
    # Headings that are this role if no better one is.
    likely: str = ""
    # A pattern of words that suggest the role. Such a column is used or refused.
    signs: str = ""
    # A pattern of words that may stand beside any of its headings.
    fillers: str = MEASURES
    numeric: bool = True
    values: Range = AMOUNT
    dashed: bool = False  # a dash stands for none
    several: bool = False  # the user may name several columns for it
    # Its headings are also everyday words, which may stand over text, or name an item.
    everyday: bool = False
    # A pattern of words that make it a doubt, though each is known: a fee "per kg".
    against: str = ""


def naming(synonyms: str = "", likely: str = "", fillers: str = "", several: bool = False) -> Role:
    """A role that holds names."""
    fillers = "|".join(filter(None, [IDENTIFIERS, fillers]))
    return Role(synonyms, likely, fillers=fillers, numeric=False, several=several)


class Fit(IntEnum):
    """How well a row would serve as the header."""

    NONE = 0
    LOOSE = 1  # it might as well be a line of the title, such as "Name, Spring review"
    FULL = 2


def named_by(role: str) -> Callable[[Sequence[str], Set[str], Sequence[str]], Fit]:
    """The `Layout.judge` of a table that has a column of names, and any of their terms."""
    return lambda cells, roles, below: Fit(min(len(roles), Fit.FULL) * (role in roles))


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    roles: Mapping[str, Role]
    required: Sequence[str]  # where "a|b" is either role
    expected: str  # the header, for a message
    order: Sequence[str]  # the roles of a table with no header
    # By pattern of words, what such a column implies and why that cannot be read.
    refused: Mapping[str, str] = field(default_factory=dict)
    # In place of having all the required roles: from a row, its roles and the row below.
    judge: Callable[[Sequence[str], Set[str], Sequence[str]], Fit] | None = None
    # Whether rows with no header could be in that order, for advice.
    in_order: Callable[[Sequence[Sequence[str]]], bool] = lambda rows: True
    # By role, another way out when its column is missing.
    advice: Mapping[str, str] = field(default_factory=dict)
    # "links" or "nodes": it may be a graph file, or have comments and spaces for delimiters.
    graph_part: str = ""
    measured: bool = True  # its amounts enter the same sums as the main table's

    @functools.cached_property
    def numeric(self) -> list[str]:
        return [name for name, role in self.roles.items() if role.numeric]

    @functools.cached_property
    def spellings(self) -> dict[str, tuple[str, int]]:
        """By key, the role and how far down its list that spelling is."""
        return {
            key(heading): (name, choice)
            for name, role in self.roles.items()
            for choice, heading in enumerate([name, *role.synonyms.split(), *role.likely.split()])
        }

    def order_for(self, width: int) -> Sequence[str]:
        """The roles of so many columns with no header. A forecast of one item needs no name."""
        if width == len(self.required):
            return [role for role in self.order if role in self.missing(set())]
        return self.order[:width]

    def is_synonym(self, heading: str) -> bool:
        name, choice = self.spellings.get(key(heading), ("", 0))
        return bool(name) and choice <= len(self.roles[name].synonyms.split())

    def meaning(self, heading: str) -> tuple[str, tuple[bool, int]] | None:
        """A heading's role, and how well it is spelled: the less, the better."""
        if heading[:1].isdigit() or len(heading) > 200:
            return None
        if exact := self.spellings.get(key(heading)):
            return exact[0], (False, exact[1])
        parts = words(heading)
        # What is left between fillers, longest first: "cost_per_unit_eur" keeps its "per".
        for size in range(min(len(parts) - 1, 4), 0, -1):
            for start in range(len(parts) - size + 1):
                if found := self.spellings.get("".join(parts[start : start + size])):
                    rest = " ".join([*parts[:start], *parts[start + size :], ""])
                    if re.fullmatch(f"(?:(?:{self.roles[found[0]].fillers}) )++", rest):
                        return found[0], (True, found[1])
        return None

    def candidates(
        self, headings: Sequence[str], chosen: Mapping[str, Sequence[str]]
    ) -> dict[str, list[int]]:
        """For each role, the columns that the user chose, or those with its best spelling here."""
        said: dict[str, list[int]] = {}
        for role in chosen.keys() & self.roles.keys():
            columns = [find(headings, heading) for heading in chosen[role]]
            if columns and all(columns):
                said[role] = [column for each in columns for column in each]
        taken = {column for columns in said.values() for column in columns}
        found: dict[str, dict[tuple[bool, int], list[int]]] = {}
        for column, heading in enumerate(headings):
            if column not in taken and (meaning := self.meaning(heading)):
                found.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(column)
        best = {role: choices[min(choices)] for role, choices in found.items()} | said
        return {role: best[role] for role in self.roles if role in best}

    def fit(self, cells: Sequence[str], roles: Set[str], below: Sequence[str]) -> Fit:
        if self.judge:
            return self.judge(cells, roles, below)
        return Fit.NONE if self.missing(roles) else Fit.FULL

    def missing(self, roles: Set[str]) -> list[str]:
        choices = [either.split("|") for either in self.required]
        return [either[0] for either in choices if roles.isdisjoint(either)]

    def implication(self, heading: str) -> str | None:
        """What a column of this name would ask for that no role can give."""
        return next((why for signs, why in self.refused.items() if holds(heading, signs)), None)

    def suggested(self, heading: str) -> list[str]:
        """The role that a heading spells, or else those that it has the most signs of."""
        if (meaning := self.meaning(heading)) and holds(heading, self.roles[meaning[0]].signs):
            return [meaning[0]]
        described, spaced = holds(heading, DESCRIPTIONS), " ".join(words(heading))
        signs = {
            name: len(re.findall(rf"\b(?:{role.signs})\b", spaced))
            for name, role in self.roles.items()
            if role.signs and not (described and role.numeric)
        }
        return [name for name, count in signs.items() if 0 < count == max(signs.values())]

    def knows(self, words: str, role: str) -> bool:
        """Whether some words, with spaces between them, are all signs or fillers of a role."""
        spec = self.roles[role]
        return bool(re.fullmatch(f"(?:(?:{spec.signs}|{spec.fillers}) )+", f"{words} "))

    def is_kind_of(self, heading: str, role: str) -> bool:
        """Whether a heading names a role or a kind of it: "Spare capacity", not "Setup time"."""
        if self.knows(" ".join(parts := words(heading, unit=True)), role):
            return True
        nouns = set(role.split("_")) - {"cost", "price", "order", "time"}
        return len(parts) == 2 and (parts[1] in nouns or parts[0] == role == "capacity")

    def misspelled(self, heading: str) -> str:
        """The role that a heading has signs of and misses by a letter, as "fixd_cost" does."""
        if re.search(r"\d", heading) or self.meaning(heading):
            return ""
        roles = self.suggested(heading)
        keys = [spelling for spelling, (role, _) in self.spellings.items() if role in roles]
        close = difflib.get_close_matches(key(heading), keys, 1, 0.9)
        return self.spellings[close[0]][0] if close else ""
