"""The ``lcover`` command.

It reads with `_tables` and solves (jobs), and turns the answer into text and files (render,
picture, staging). It holds no rule about what a column means.
"""

import sys
from collections.abc import Sequence

from .._base.errors import LcoverError
from .arguments import build_parser
from .flag_files import expanded


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""
    parser = build_parser()
    if not (typed := sys.argv[1:] if arguments is None else list(arguments)):
        parser.exit(2, parser.format_help())
    try:
        options = parser.parse_args(expanded(typed))
    except LcoverError as error:
        parser.error(f"@{error}")
    from .errors import Exit

    try:
        from .command import execute

        return execute(options, typed)
    except KeyboardInterrupt:
        print("lcover: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
