"""The ``lcover`` command.

Data travels one way: bytes (source, encoding, workbook) -> cells (grid) -> a table with
named columns (reader, table) -> arrays (hierarchy, networks, lots) -> the library ->
an answer -> text and files (render, picture, staging).
"""

import sys
from collections.abc import Sequence

from .arguments import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""
    parser = build_parser()
    if not (sys.argv[1:] if arguments is None else arguments):
        parser.exit(2, parser.format_help())
    options = parser.parse_args(arguments)
    from .errors import Exit

    try:
        from .command import execute

        return execute(options)
    except KeyboardInterrupt:
        print("lcover: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
