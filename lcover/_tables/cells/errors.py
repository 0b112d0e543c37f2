"""How reading fails, and the flags that settle it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..._base.errors import LcoverError
from ..._base.text import show


class Flag(NamedTuple):
    """Such as ``--fill-gaps``, ``--ignore VALUE`` or ``--column KEY=VALUE``."""

    name: str
    value: str | None = None
    key: str = ""

    def __str__(self) -> str:
        value = f" {self.key}{'=' * bool(self.key)}{show(self.value)}"
        return self.name if self.value is None else self.name + value


class InputError(LcoverError):
    """A file or flag that is refused. The message says where, and the ``flags`` would settle it."""

    def __init__(self, message: str, *flags: Flag, cell: Hashable = None) -> None:
        super().__init__(message)
        self.flags = flags
        self.cell = cell or message  # One refusal of each is enough.


class UnplacedError(InputError):
    """A refusal of the value at ``position`` in a list. The caller knows its line and column."""

    def __init__(self, position: int, cause: str, *flags: Flag) -> None:
        super().__init__(cause, *flags)
        self.position = position


def listed(texts: Sequence[object], most: int = 8) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(show, texts[:most])) + more
