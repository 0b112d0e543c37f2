"""The ``lcover`` command.

Data travels one way: bytes (source, encoding, workbook) -> cells (grid) -> a table with
named columns (reader, table) -> arrays (hierarchy, networks, lots) -> the library ->
an answer -> text and files (render, picture, staging).
"""

import sys
from collections.abc import Sequence

from .arguments import build_parser
from .errors import Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""
    parser = build_parser()
    if not (sys.argv[1:] if arguments is None else arguments):
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    options = parser.parse_args(arguments)
    try:
        from .command import execute

        return execute(options)
    except KeyboardInterrupt:
        print("lcover: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
