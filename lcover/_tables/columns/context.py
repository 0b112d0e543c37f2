"""One reading of some tables: what the user said about them, and what they are told back."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..._base.errors import LcoverError, LcoverWarning
from ..._base.text import show
from ..cells.errors import InputError
from ..cells.frames import as_text

# How Python spells the flags that messages name, where a keyword of the same name will not do.
IN_PYTHON = {
    "--column": "columns={ROLE: HEADING}",
    "--ignore": "ignore=[HEADING]",
    "--levels": "levels=[...]",
    **{
        flag: f"{flag[2:].replace('-', '_')}=True"
        for flag in ("--no-header", "--fill-gaps", "--merge-reverse", "--strict")
    },
}


@dataclass
class Reading:
    """The options that every reader takes, and the account that it gives."""

    columns: Mapping[str, Any] = field(default_factory=dict)  # by role, a heading or a list of them
    ignore: Sequence[str] = ()
    no_header: bool = False
    strict: bool = False
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    notes: list[str] = field(default_factory=list, init=False)  # doubts
    assumed: list[str] = field(default_factory=list, init=False)  # rules that applied
    ignored: list[str] = field(default_factory=list, init=False)  # headings
    # By part ("" for the main table, or "costs"...), its file and its headings by role.
    played: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict, init=False)
    # The role and heading of every column of numbers so far, which must agree in their units.
    amounts: list[tuple[str, str]] = field(default_factory=list, init=False)
    # By role, the headings that the user named; and those that no table has had so far.
    chosen: dict[str, list[str]] = field(default_factory=dict, init=False)
    unmet: list[tuple[str, str]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        require_among("decimal", self.decimal, ("point", "comma"))
        if not isinstance(self.columns or {}, Mapping):
            raise InputError(f"columns must map each role to a heading, not {show(self.columns)}")
        if self.encoding is not None:
            try:
                b"    ".decode(self.encoding, "replace")
            except (LookupError, TypeError, ValueError):
                raise InputError(f"{show(self.encoding)} is not an encoding") from None
        self.ignore = as_headings(self.ignore)
        for role, headings in (self.columns or {}).items():
            self.choose(role, headings)

    def choose(self, role: str, headings: Any) -> None:
        self.chosen[role] = as_headings(headings)
        self.unmet += [(role, heading) for heading in self.chosen[role]]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def roles(self) -> dict[str, Any]:
        """By role, the heading that played it. A further table's are under its part."""
        parts = {part: roles for part, (_, roles) in self.played.items()}
        return {**parts.pop("", {}), **parts}

    def finish(self) -> None:
        """Refuse what can be known only when every table has been read."""
        if self.unmet:
            role, heading = self.unmet[0]
            files = " or ".join(name for name, _ in self.played.values())
            raise InputError(
                f"--column {role}={heading}: there is no such role and heading in {files}"
            )
        if self.strict and self.notes:
            notes, self.notes = self.notes, []
            raise InputError(f"{'. '.join(notes)} (refused, since --strict allows no note)")


def as_headings(given: Any) -> list[str]:
    several = isinstance(given, Sequence) and not isinstance(given, str)
    return [] if given is None else [as_text(one) for one in (given if several else [given])]


def require_among(option: str, value: object, allowed: Sequence[str]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{option} is {show(value)}: it must be {' or '.join(map(repr, allowed))}")


@contextmanager
def from_python(options: Mapping[str, Any]) -> Iterator[Reading]:
    """A reading for a public reader, whose notes are warnings and whose flags are keywords."""
    try:
        reading = Reading(**options)
        yield reading
    except LcoverError as error:
        raise with_keywords(error) from None
    for note in reading.notes:
        warnings.warn(_with_keywords(note), LcoverWarning, stacklevel=4)


def with_keywords(error: LcoverError) -> LcoverError:
    error.args = (_with_keywords(str(error)),)
    return error


def _with_keywords(message: str) -> str:
    flags = dict.fromkeys(re.findall(r"(?<![^ (])--[a-z]+(?:-[a-z]+)*", message))
    keywords = [IN_PYTHON.get(flag, flag[2:].replace("-", "_") + "=") for flag in flags]
    return f"{message} (in Python: {', '.join(keywords)})" if keywords else message
