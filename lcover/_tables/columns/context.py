"""One reading of some tables: what the user said about them, and what they are told back.

They are told of rules that applied, of harmless notes, of doubts (what was left out or guessed,
and could change the answer) and of refusals. Reading goes on past a refusal where it can, so that
one run reports them all.
"""

import re
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..._base.errors import LcoverError, LcoverWarning
from ..._base.text import show
from ..cells.errors import Flag, InputError
from ..cells.frames import as_text

# How Python spells the flags that messages name, where a keyword of the same name will not do.
IN_PYTHON = {
    "--column": "columns={ROLE: HEADING}",
    "--ignore": "ignore=[HEADING]",
    "--where": "where={HEADING: [VALUE]}",
    "--levels": "levels=[...]",
    **{
        flag: f"{flag[2:].replace('-', '_')}=True"
        for flag in ("--no-header", "--fill-gaps", "--merge-reverse", "--strict", "--ignore-rest")
    },
}
SETTLE = "To settle what flags can, if each is what you mean:"


class DoubtWarning(LcoverWarning):
    """Something in a table that was left out or guessed, and that could change the answer.

    The message names the column or line, and the option that settles it.

    Examples
    --------
    >>> import io, warnings, lcover
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     network = lcover.read_network(io.StringIO("u,v,lanes\\nErie,Reno,2\\n"))
    >>> caught[0].category is lcover.DoubtWarning, "'lanes'" in str(caught[0].message)
    (True, True)
    """


@dataclass
class Reading:
    """The options that every reader takes, and the account that it gives."""

    columns: Mapping[str, Any] = field(default_factory=dict)  # by role, a heading or a list of them
    where: Mapping[str, Any] = field(default_factory=dict)  # by heading, the values to keep
    ignore: Sequence[str] = ()
    ignore_rest: bool = False
    no_header: bool = False
    strict: bool = False
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        require_among("decimal", self.decimal, ("point", "comma"))
        if not isinstance(self.columns or {}, Mapping):
            raise InputError(f"columns must map each role to a heading, not {show(self.columns)}")
        if not isinstance(self.where or {}, Mapping):
            raise InputError(f"where must map each heading to its values, not {show(self.where)}")
        if self.encoding is not None:
            try:
                b"    ".decode(self.encoding, "replace")
            except (LookupError, TypeError, ValueError):
                raise InputError(f"{show(self.encoding)} is not an encoding") from None
        self.notes: list[str] = []  # with the doubts among them
        self.doubts: dict[str, Sequence[Flag]] = {}  # each with the flags that settle it
        self.refusals: dict[Hashable, InputError] = {}  # by cell
        self.assumed: list[str] = []
        self.ignored: list[str] = []  # headings
        # By part ("" for the main table, or "costs"...), its file and its headings by role.
        self.played: dict[str, tuple[str, dict[str, Any]]] = {}
        # The role and heading of every column of numbers so far, which must agree in their units.
        self.amounts: list[tuple[str, str]] = []
        self.currencies: list[str] = []  # the values in the columns of currencies so far
        self.workbook: Any = None  # the main table's, if it is in one
        self.spare_sheets: dict[str, InputError] = {}  # by name, the doubt if it stays unread
        # By role, the headings that the user named; and those that no table has had so far.
        self.chosen: dict[str, list[str]] = {}
        self.unmet: list[tuple[str, str]] = []
        self.ignore = as_headings(self.ignore)
        self.where = {as_text(key): as_headings(kept) for key, kept in (self.where or {}).items()}
        self.unfiltered = list(self.where)
        for role, headings in (self.columns or {}).items():
            self.choose(role, headings)

    def choose(self, role: str, headings: Any) -> None:
        self.chosen[role] = as_headings(headings)
        self.unmet += [(role, heading) for heading in self.chosen[role]]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str, *flags: Flag) -> None:
        self.note(text)
        self.doubts[text] = flags

    def refuse(self, error: InputError | str) -> None:
        """Put a refusal on record, and read on."""
        error = InputError(error) if isinstance(error, str) else error
        self.refusals.setdefault(error.cell, error)

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Put on record a refusal that ends this block."""
        try:
            yield
        except InputError as error:
            self.refuse(error)

    def each(self, *steps: Callable[[], Any]) -> list[Any]:
        """The results of independent steps. One that is refused ends the reading after the rest."""
        results, errors = [], []
        for step in steps:
            try:
                results.append(step())
            except InputError as error:
                errors.append(error)
        for refusal in errors:
            self.refuse(refusal)
        if errors:
            raise errors[-1]
        return results

    def roles(self) -> dict[str, Any]:
        """By role, the heading that played it. A further table's are under its part."""
        parts = {part: roles for part, (_, roles) in self.played.items()}
        return {**parts.pop("", {}), **parts}

    def finish(self) -> None:
        """Stop if anything is refused, now that every table has been read."""
        files = [name for name, _ in self.played.values()]
        for name, doubt in self.spare_sheets.items():
            if name not in files:
                self.doubt(str(doubt), *doubt.flags)
        if not self.refusals:  # which may have cut a table short
            names = " or ".join(files)
            for role, heading in self.unmet:
                self.refuse(
                    f"--column {role}={heading}: there is no such role and heading in {names}"
                )
            for heading in self.unfiltered:
                self.refuse(f"--where {heading}: there is no such heading in {names}")
        if self.refusals or (self.strict and self.notes):
            raise _Refused

    @contextmanager
    def gathering(self, spell: Callable[[Sequence[Flag]], str]) -> Iterator[None]:
        """Raise the refusals of this block as one, ending with the flags that ``spell`` joins."""
        try:
            with self.carrying_on():
                yield
        except (_Refused, LcoverError) as error:
            if not (self.refusals or isinstance(error, _Refused)):
                raise
        else:
            if not self.refusals:
                return
        lines = [str(error) for error in self.refusals.values()]
        if self.strict:
            lines += [f"{note} (refused, since --strict allows no note)" for note in self.notes]
        flags = self.settling()
        ending = f". {SETTLE} " if len(lines) == 1 else f"\n{SETTLE}\n"
        raise InputError("\n".join(lines) + (ending + spell(flags) if flags else ""), *flags)

    def settling(self) -> list[Flag]:
        """The flags that settle what flags can, less those that are given or overruled."""
        flags = [flag for error in self.refusals.values() for flag in error.flags]
        flags += [flag for each in self.doubts.values() for flag in each]
        read = [f.value if f.name == "--column" else f.key for f in flags if f.key]
        spare = {Flag("--ignore", heading) for heading in read}
        spare |= {Flag("--column", h, role) for role, each in self.chosen.items() for h in each}
        return [flag for flag in dict.fromkeys(flags) if flag not in spare]


class _Refused(Exception):
    """Ends a reading whose refusals are on record."""


def as_headings(given: Any) -> list[str]:
    several = isinstance(given, Sequence | set) and not isinstance(given, str)
    return [] if given is None else [as_text(one) for one in (given if several else [given])]


def require_among(option: str, value: object, allowed: Sequence[str]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{option} is {show(value)}: it must be {' or '.join(map(repr, allowed))}")


@contextmanager
def from_python(options: Mapping[str, Any]) -> Iterator[Reading]:
    """A reading for a public reader, whose notes are warnings and whose flags are keywords."""
    reading = Reading(**options)
    try:
        with reading.gathering(lambda flags: " ".join(map(str, flags))):
            yield reading
    except LcoverError as error:
        doubts = [] if reading.strict else [f"In doubt: {doubt}" for doubt in reading.doubts]
        error.args = (_with_keywords("\n".join([str(error), *doubts])),)
        raise error from None
    for note in reading.notes:
        kind = DoubtWarning if note in reading.doubts else LcoverWarning
        warnings.warn(_with_keywords(note), kind, stacklevel=4)


def _with_keywords(message: str) -> str:
    flags = dict.fromkeys(re.findall(r"(?<![^ (])--[a-z]+(?:-[a-z]+)*", message))
    keywords = [IN_PYTHON.get(flag, flag[2:].replace("-", "_") + "=") for flag in flags]
    return f"{message} (in Python: {', '.join(keywords)})" if keywords else message
