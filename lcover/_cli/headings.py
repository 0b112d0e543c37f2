"""What the headings of a table mean to a command."""

import functools
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class Layout:
    """The columns that a command reads."""

    roles: Mapping[str, Sequence[str]]  # each column's own heading, and others in order of choice
    numeric: Sequence[str]  # the roles that hold numbers
    required: Sequence[str]
    refused: Mapping[str, str]  # a pattern of words, and what it implies outside the model
    expected: str  # the header, for a message
    # Whether headings that have no role complete a header, as the periods of a forecast do.
    completes: Callable[[Sequence[str]], bool] = field(default=lambda headings: False)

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

    def score(self, headings: Sequence[str]) -> tuple[bool, int]:
        """Whether a row would serve as the header, and how many of its cells are known."""
        found = self.candidates(headings)
        complete = all(role in found for role in self.required) or self.completes(headings)
        return complete, len(found)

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
