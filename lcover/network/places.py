"""Where the nodes stand, on a plane or on the globe."""

from collections.abc import Mapping
from itertools import chain, filterfalse
from typing import Any, NamedTuple

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import LcoverError
from .._base.foreign import is_frame
from .._base.frames import Frame
from .._base.labels import Labels
from .._base.text import show
from .._base.types import Floats
from .frames import named_columns


class Places(NamedTuple):
    """A row of ``xy`` per node. If ``geographic``, it is (longitude, latitude) in degrees."""

    xy: Floats
    geographic: bool


def as_places(positions: Any, labels: Labels, geographic: bool, what: str) -> Places:
    """A checked copy of a mapping, a frame, or an array in the order of the nodes."""
    pair = "(longitude, latitude)" if geographic else "(x, y)"
    if isinstance(positions, np.ndarray):
        rows: Any = positions
        if rows.shape != (len(labels), 2):
            raise LcoverError(
                f"{what} has shape {rows.shape}, but needs {pair} per node: {(len(labels), 2)}"
            )
    else:
        by_node = _by_node(positions, geographic, what)
        if by_node is None:
            raise LcoverError(
                f"{what} must map each node to {pair}, not be a {type(positions).__name__}"
            )
        for node in filterfalse(by_node.__contains__, labels.names):
            raise LcoverError(f"{what} leaves out node {show(node)}")
        rows = list(map(by_node.__getitem__, labels.names)) or np.empty((0, 2))
        if set(map(type, rows)) == {tuple} and set(map(len, rows)) == {2}:
            flat = list(chain.from_iterable(rows))  # which NumPy reads much faster than rows
            rows = np.reshape(flat, (-1, 2)) if set(map(type, flat)) == {float} else rows
    try:
        xy = as_floats(rows, what, labels.names, copy=True)
        paired = xy.shape[1:] == (2,)
    except LcoverError:
        paired = False
        if all(map(_is_pair, rows)):
            raise
    if not paired:
        at = next((at for at, row in enumerate(rows) if not _is_pair(row)), 0)
        found = f"{show(rows[at])} for {labels.describe(at)}"
        raise LcoverError(f"{what} must map each node to {pair}, not to {found}")
    finite = np.isfinite(xy).all(axis=1)
    if not finite.all():
        at = int(finite.argmin())
        raise LcoverError(f"{what} of {labels.describe(at)} is {show(tuple(xy[at].tolist()))}")
    if geographic:
        for axis, name, most in (1, "latitude", 90), (0, "longitude", 360):
            if (outside := np.abs(xy[:, axis]) > most).any():
                at = int(outside.argmax())
                raise LcoverError(
                    f"{name} of {labels.describe(at)} is {show(xy[at, axis])}: it must be from "
                    f"-{most} to {most}. Positions are {pair}, in degrees"
                )
    return Places(xy, bool(geographic))


def _is_pair(row: Any) -> bool:
    try:
        return len(row) == 2 and all(np.ndim(part) == 0 for part in row)
    except (TypeError, ValueError):
        return False


def _by_node(positions: Any, geographic: bool, what: str) -> Mapping[Any, Any] | None:
    if isinstance(positions, Mapping):
        return positions
    if not is_frame(positions):
        return None
    frame = Frame(positions)
    axes = ("longitude", "latitude") if geographic else ("x", "y")
    columns = named_columns(frame, what, ("name", *axes))
    if frame.index is not None:
        columns.setdefault("name", frame.index)
    if len(columns) < 3:
        raise LcoverError(
            f"{what} needs the columns name, x and y; or, with geographic=True, "
            "name, longitude and latitude"
        )
    names = Labels.checked("node", columns["name"]).names
    return dict(zip(names, zip(*(columns[axis] for axis in axes), strict=True), strict=True))
