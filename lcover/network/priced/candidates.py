"""Links that could be built, from any form in which a caller lists them."""

import math
import operator
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.coerce import as_floats
from ..._base.errors import LcoverError, warn
from ..._base.foreign import is_frame, is_pandas
from ..._base.frames import Frame
from ..._base.labels import Labels
from ..._base.text import show
from ..._base.types import Array, Floats, Int32s
from ..edges import Edges
from ..frames import named_columns
from ..places import Places
from .nearby import MOST_IN_ALL, NearbyLinks
from .row_lists import read_plain_rows

_FIELDS = ("u", "v", "price", "capacity")
_ROW = "(u, v, price) or (u, v, price, capacity)"


class Candidates(NamedTuple):
    """Parallel arrays: each of the ``links`` has a ``price``.

    ``places`` is where the nodes stand, if the prices came from that.
    """

    links: Edges
    price: Floats
    places: Places | None = None

    def select(self, which: Array) -> "Candidates":
        return Candidates(self.links.select(which), self.price[which], self.places)


def as_candidates(source: Any, labels: Labels) -> Candidates:
    """Checked candidates in the caller's order, with their ends as positions among ``labels``."""
    if isinstance(source, NearbyLinks) and source._labels.names == labels.names:
        links = Edges(source._u, source._v, np.ones(len(source)))
        return Candidates(links, source._price, source._places)
    plain = read_plain_rows(source, labels.names) if type(source) is list else None
    u, v, price, capacity = plain or _read(source, labels)
    for what, values, most, rule in (
        ("price", price, math.inf, "0 or more"),
        ("capacity", capacity, np.finfo(float).max, "finite and not negative"),
    ):
        if not (valid := (values >= 0) & (values <= most)).all():
            at = int(valid.argmin())
            pair = show(_Pairs(labels, u, v)[at])
            raise LcoverError(
                f"{what} of candidate {pair} is {show(values[at])}: it must be {rule}"
            )
    with np.errstate(over="ignore"):
        if price.sum(where=price < math.inf) > MOST_IN_ALL:
            raise LcoverError(f"the prices add up to over {MOST_IN_ALL:g}: use a larger unit")
    if isinstance(source, Mapping):
        _warn_if_mirrored(u, v)
    return Candidates(Edges(u, v, capacity), price)


class _Pairs(Sequence[Hashable]):
    """The labels of each candidate's ends, paired only when a message needs them."""

    def __init__(self, labels: Labels, u: Int32s, v: Int32s) -> None:
        self._names, self._u, self._v = labels.names, u, v

    def __len__(self) -> int:
        return len(self._u)

    def __getitem__(self, at: Any) -> Any:
        return self._names[self._u[at]], self._names[self._v[at]]


def _read(source: Any, labels: Labels) -> tuple[Int32s, Int32s, Floats, Floats]:
    tails, heads, prices, *sizes = _columns(source)
    u, v = _positions(tails, labels), _positions(heads, labels)
    pairs = _Pairs(labels, u, v)
    price = as_floats(prices, "the price of the candidate", pairs)
    capacity = as_floats(sizes[0], "the capacity of the candidate", pairs) if sizes else None
    return u, v, price, np.ones(len(u)) if capacity is None else capacity


def _columns(source: Any) -> list[Any]:
    """The ends, the prices and perhaps the capacities, each as a list or a flat array."""
    if isinstance(source, Mapping) or is_pandas(source, "Series"):
        pairs = list(source.keys())
        for pair in pairs:
            if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
                raise LcoverError(f"candidates must map (u, v) to a price, not {show(pair)}")
        prices = _flat([price for _, price in source.items()])
        return [[u for u, _ in pairs], [v for _, v in pairs], prices]
    if is_frame(source):
        frame = Frame(source)
        if frame.headings in ([0, 1, 2], [0, 1, 2, 3]):  # as pandas names a list of rows
            frame.headings = list(_FIELDS[: len(frame.headings)])
        columns = named_columns(frame, "candidates", _FIELDS)
        if absent := [field for field in _FIELDS[:3] if field not in columns]:
            raise LcoverError(
                f"candidates has no column {absent[0]!r}: a frame needs u, v and price, "
                "and may have capacity"
            )
        return [columns[field] for field in _FIELDS if field in columns]
    if type(source) is np.ndarray and source.ndim == 2 and source.shape[1] in (3, 4):
        return list(source.T)
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise LcoverError(
            f"candidates must be rows of {_ROW}, a mapping from pair to price, or a data frame, "
            f"not {show(source)}"
        )
    return _transposed(source if isinstance(source, list) else list(source))


def _transposed(rows: list[Any]) -> list[Any]:
    if not set(map(type, rows)) <= {tuple, list} or not (widths := set(map(len, rows))) <= {3, 4}:
        for at, row in enumerate(rows):
            ordered = isinstance(row, Sequence) or getattr(row, "ndim", 0) == 1
            if not ordered or isinstance(row, str | bytes) or len(row) not in (3, 4):
                raise LcoverError(f"candidate {at} is {show(row)}: it must be {_ROW}")
        rows = list(map(tuple, rows))
        widths = set(map(len, rows))
    if len(widths) > 1:
        rows = [(*row, 1)[:4] for row in rows]
    columns = [list(map(operator.itemgetter(at), rows)) for at in range(max(widths, default=3))]
    return [*columns[:2], *map(_flat, columns[2:])]


def _flat(values: list[Any]) -> Any:
    """One item per candidate, so that a list or a string is refused with the candidate's name."""
    return values if set(map(type, values)) <= {int, float} else np.fromiter(values, dtype=object)


def _positions(ends: Any, labels: Labels) -> Int32s:
    names = labels.names
    if isinstance(ends, np.ndarray):
        if isinstance(names, range) and names.step == 1 and ends.dtype.kind in "iuf" and len(ends):
            inside = names.start <= ends.min() and ends.max() < min(names.stop, 2**53)
            if inside and (ends.dtype.kind != "f" or (ends == np.floor(ends)).all()):
                return (ends.astype(np.int64, copy=False) - names.start).astype(np.int32)
        ends = ends.tolist()
    position = dict(zip(names, range(len(names)), strict=True))
    try:
        return np.fromiter(map(position.__getitem__, ends), np.int32, len(ends))
    except (KeyError, TypeError):
        return np.array([labels.position(end, "candidates") for end in ends], np.int32)


def _warn_if_mirrored(u: Int32s, v: Int32s) -> None:
    """A table of distances has each pair both ways round, and seldom means two links."""
    pairs = Edges(u, v, np.empty(0)).pairs()
    if (u < v).any() and np.array_equal(np.sort(pairs[u < v]), np.sort(pairs[u > v])):
        warn(
            "candidates has every pair in both directions; links run both ways, so each pair "
            "may be bought twice"
        )
