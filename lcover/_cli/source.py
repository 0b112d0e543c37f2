"""The bytes of a file or of standard input, unpacked and within the size limit."""

import io
import os
import sys
from typing import Protocol

from . import limits, progress
from .errors import InputError

CHUNK = 2**22
GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook",
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"BZh91AY": "packed with bzip2",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format 3\0": "an SQLite database",
    GZIP: "packed with gzip twice",
}


class Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def too_large(name: str, how: str = "is") -> InputError:
    return InputError(
        f"{name}: {how} larger than the limit of {limits.in_units(limits.FILE_BYTES)}"
    )


def check_unpacked(name: str, size: int, packed: int) -> None:
    """Refuse ``size`` bytes that came out of ``packed`` bytes, if that is past a limit."""
    if size > limits.FILE_BYTES:
        raise too_large(name, "unpacks to a file")
    if size > max(limits.FREELY_PACKED_BYTES, limits.PACKING_RATIO * packed):
        raise InputError(
            f"{name}: unpacks to more than {limits.in_units(limits.FREELY_PACKED_BYTES)}, and to"
            f" more than the limit of {limits.PACKING_RATIO} times its own size"
        )


def read_bytes(path: str) -> bytes:
    name = display_name(path)
    try:
        data = _read_stored(path, name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    if data.startswith(GZIP):
        data = _gunzip(data, name)
    for signature, kind in UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"{name}: is {kind}; save it as CSV or .xlsx")
    return data


def _read_stored(path: str, name: str) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise InputError(f"{name}: is closed")
        return _drain(sys.stdin.buffer, name)
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size > limits.FILE_BYTES:
            raise too_large(name)
        return file.read() if size else _drain(file, name)


def _drain(stream: Stream, name: str, packed: io.BytesIO | None = None) -> bytes:
    """All of a stream whose length is not known, and which may be unpacking ``packed``."""
    kept = io.BytesIO()
    with progress.bar("reading", "B") as advance:
        while chunk := stream.read(CHUNK):
            advance(kept.write(chunk))
            if packed is not None:
                check_unpacked(name, kept.tell(), packed.tell())
            elif kept.tell() > limits.FILE_BYTES:
                raise too_large(name)
    return kept.getvalue()


def _gunzip(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    # The trailer states the size, which spares unpacking. Deflate packs 1032 to 1 at best.
    stated = int.from_bytes(data[-4:], "little")
    if limits.FILE_BYTES < stated <= 1032 * len(data):
        raise too_large(name, "is cut short, or unpacks to a file")
    packed = io.BytesIO(data)
    try:
        return _drain(gzip.GzipFile(fileobj=packed), name, packed)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip file is damaged: {error}") from None
