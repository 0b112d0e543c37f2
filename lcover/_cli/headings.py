"""What the headings of a table mean to a command."""

import functools
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from enum import IntEnum

UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$")
RESCALED = re.compile(r"[(\[].*(%|000|percent|thousand|million|\bk\W*$)", re.IGNORECASE)
TOTAL = re.compile(
    r"(grand )?totals?|sum|summe|gesamt|totale|totaal|total général|合計|総計", re.IGNORECASE
)


def words(heading: str) -> list[str]:
    """The words of a heading in small letters, without a unit in brackets at its end."""
    text = UNIT.sub("", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def key(heading: str) -> str:
    """One spelling for ``Unit cost``, ``UNIT_COST`` and ``unitCost (EUR)``."""
    return "".join(words(heading))


def is_total(label: str) -> bool:
    return bool(TOTAL.fullmatch(label.rstrip(": ")))


class Fit(IntEnum):
    """How well a row would serve as the header."""

    NONE = 0
    LOOSE = 1  # it might as well be a line of the title, such as "Name, Spring review"
    FULL = 2


@dataclass(frozen=True)
class Layout:
    """The columns that a command reads."""

    roles: Mapping[str, Sequence[str]]  # each column's own heading, and others in order of choice
    numeric: Sequence[str]  # the roles that hold numbers
    required: Sequence[str]
    refused: Mapping[str, str]  # a pattern of words, and what it implies outside the model
    expected: str  # the header, for a message
    # In place of having all the required roles, for a table that has more than one form.
    judge: Callable[[Sequence[str], Set[str]], Fit] | None = None

    @functools.cached_property
    def spellings(self) -> dict[str, tuple[str, int]]:
        """By key, the role and how far down its list that spelling is."""
        return {
            key(heading): (role, choice)
            for role, others in self.roles.items()
            for choice, heading in enumerate([role, *others])
        }

    def candidates(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each role, the columns that have its best spelling here."""
        found: dict[str, dict[int, list[int]]] = {}
        for column, heading in enumerate(headings):
            if not heading[:1].isdigit() and (meaning := self.spellings.get(key(heading))):
                role, choice = meaning
                found.setdefault(role, {}).setdefault(choice, []).append(column)
        return {role: choices[min(choices)] for role, choices in found.items()}

    def score(self, headings: Sequence[str]) -> tuple[Fit, int]:
        """The fit of a row, and how many of its cells are known."""
        roles = self.candidates(headings).keys()
        if self.judge:
            return self.judge(headings, roles), len(roles)
        return Fit.FULL if roles >= set(self.required) else Fit.NONE, len(roles)

    def implication(self, heading: str) -> str | None:
        """What a column of this name would ask for that the model does not have."""
        spaced = " ".join(words(heading))
        for pattern, implied in self.refused.items():
            if re.search(rf"\b(?:{pattern})\b", spaced):
                return implied
        return None


SUPPLY_LIMITS = {
    r"\w*capacit\w+|caps?|max\w*|limits?|upper|ub|available|availability|quota|budget": (
        "a limit on supply"
    ),
    r"moq|min(imum|order\w*|qty|batch\w*|lot\w*|quantity|supply)?|lower ?bound|multiple"
    r"|batch|batchsize|(lot|pack|case) ?(size|qty|quantity)": "a minimum or fixed batch",
    r"discount\w*|rebate|price ?breaks?|all ?units": "a discount that is not a concave cost here",
}
