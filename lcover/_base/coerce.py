"""A caller's numbers as float64, or an error that says which one is not a number."""

import itertools
import math
import numbers
from collections.abc import Hashable, Sequence, Set
from typing import Any

import numpy as np

from .errors import LcoverError
from .foreign import is_frame, is_instance
from .text import show
from .types import Array, Floats

_FLOAT64 = np.dtype(np.float64)
NARROW = "ef"  # NumPy's codes for float16 and float32


def as_floats(
    value: Any, what: str, keys: Sequence[Hashable] | None = None, *, copy: bool = False
) -> Floats:
    """Real numbers as contiguous float64. Text, None, complex and masked values are refused."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and copy:
        return value.copy()
    if type(value) in (int, float) and abs(value) < 1e308:
        return np.array(value, np.float64)
    if is_frame(value):
        from .frames import Frame

        return np.ascontiguousarray(Frame(value).floats(what))
    if isinstance(value, Set):
        raise LcoverError(f"{what} needs an order, which a {type(value).__name__} does not have")
    if is_instance(value, "numpy.ma", "MaskedArray") and value.mask.any():
        raise LcoverError(f"{what} is masked at position {np.flatnonzero(value.mask)[0]}")
    if is_instance(value, "polars", "Series") and "128" in str(value.dtype):
        value = value.to_list()  # NumPy has no integers of 128 bits.
    try:
        array = np.asarray(value)
    except ValueError:
        raise LcoverError(f"{what} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        # As objects, NumPy's finer dates would turn into integers.
        as_given = array is value or array.dtype.kind in "mM"
        _require_real(array if as_given else np.asarray(value, dtype=object), what, keys)
    if array.dtype.char in NARROW:
        return widened(array)
    if array.dtype.kind in "fO" and _holds_narrow(value):
        return np.array(_each_widened(value), np.float64)
    try:
        floats: Floats = array.astype(np.float64, order="C", copy=copy or not array.flags.aligned)
    except (OverflowError, ValueError) as error:
        raise LcoverError(f"{what} does not fit in float64: {error}") from None
    return floats


def widened(narrow: "Array | np.floating[Any]") -> Floats:
    """float32 or float16 as the decimals that they were typed as, so that 1.1 is 11 packs of 0.1.

    That is the shortest decimal that rounds to each. A value that needs every digit of its type
    was computed rather than typed, and is kept exactly, as is a whole number that the type counts.
    """
    wide: Floats = np.array(narrow, np.float64, order="C")
    flat, kind = wide.reshape(-1), np.finfo(narrow.dtype)
    whole = (flat == np.floor(flat)) & (abs(flat) <= 2 ** (kind.nmant + 1))
    left = np.flatnonzero(~whole & np.isfinite(flat))
    for digits in (kind.precision, kind.precision + 1):  # The first also finds all shorter ones.
        values = flat[left]
        places = digits - 1 - np.floor(np.log10(abs(values)))
        up, down = 10 ** places.clip(0), 10 ** (-places).clip(0)
        decimals = np.rint(values * up / down) * down / up
        with np.errstate(over="ignore"):
            found = decimals.astype(narrow.dtype) == values
        flat[left[found]], left = decimals[found], left[~found]
    return wide


def _holds_narrow(value: Any) -> bool:
    """Whether narrow floats stand among others, where NumPy would widen them bit by bit."""
    if isinstance(value, np.ndarray):
        objects = value.dtype == object
        return _holds_narrow([*value.flat]) if objects else value.dtype.char in NARROW
    kinds = set(map(type, value)) if isinstance(value, list | tuple) else set()
    if kinds and kinds <= {list, tuple}:  # A level at a time, since rows may be many and short.
        return _holds_narrow(list(itertools.chain.from_iterable(value)))
    return not kinds.isdisjoint((np.float32, np.float16)) or (
        not kinds.isdisjoint((list, tuple, np.ndarray)) and any(map(_holds_narrow, value))
    )


def _each_widened(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.float32 | np.float16):
        return widened(value) if value.dtype.char in NARROW else _each_widened(value.tolist())
    return list(map(_each_widened, value)) if isinstance(value, list | tuple) else value


def repeated(array: Floats, times: int) -> Floats:
    """`np.broadcast_to` along a new first axis, in a fifth of its time. ``array`` is contiguous."""
    view: Floats = np.ndarray((times, *array.shape), _FLOAT64, array, 0, (0, *array.strides))
    view.setflags(write=False)
    return view


def _require_real(array: Array, what: str, keys: Sequence[Hashable] | None) -> None:
    for index, item in np.ndenumerate(array):
        # A Decimal is a Number but not a Complex; a timedelta64 only poses as a number.
        real = isinstance(item, numbers.Real | np.bool_) or (
            isinstance(item, numbers.Number) and not isinstance(item, numbers.Complex)
        )
        if not real or isinstance(item, np.timedelta64):
            place = f" at {show(keys[index[0]]) if keys else index[0]}" if index else ""
            raise LcoverError(f"{what}{place} must be a real number, not {show(item)}")


def as_number(value: Any, what: str) -> float:
    """One real number that is not NaN."""
    array = as_floats(value, what)
    if array.ndim or math.isnan(array):
        raise LcoverError(f"{what} must be one number, not {show(value)}")
    return float(array)
