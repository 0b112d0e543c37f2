"""``@FILE``: flags from a file, one a line."""

import os
import re
import shlex
from collections.abc import Sequence


def expanded(arguments: Sequence[str]) -> list[str]:
    """A table or a heading may start with @ too, and stays if it names no file of flags."""
    words: list[str] = []
    for word in arguments:
        is_value = bool(words) and words[-1].startswith("-") and not os.path.exists(word[1:])
        if word.startswith("@") and not is_value and not os.path.exists(word):
            words += [part for line in _lines(word[1:]) for part in _words(line)]
        else:
            words.append(word)
    return words


def _lines(path: str) -> list[str]:
    from .._tables.cells.encoding import to_utf8
    from .._tables.cells.source import read_bytes

    lines = map(str.strip, to_utf8(read_bytes(path), path, None, []).decode().splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _words(line: str) -> list[str]:
    """A line is a flag and its value, which needs no quotes; or it is as a shell would split it."""
    if re.search(r"""\s--[a-z]|(^|[\s=])["'].*["']""", line):
        shell = shlex.shlex(line, posix=True)
        shell.whitespace_split, shell.escape, shell.commenters = True, "", ""
        try:
            return list(shell)
        except ValueError:  # an apostrophe
            pass
    return line.split(None, 1) if re.match(r"-[-\w]+\s", line) else [line]
