"""Sizes past which a file is refused. docs/command-line.md states them."""

FILE_BYTES = 2**30  # after unpacking
FIELD_BYTES = 2**16
CELLS = 10**8
HEADER_ROWS = 50  # the header is among this many rows that hold anything


def in_units(size: int) -> str:
    return f"{size / 2**30:g} GiB" if size >= 2**30 else f"{size / 2**10:g} KiB"
