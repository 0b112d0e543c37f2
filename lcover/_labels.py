"""Labels in the caller's order, and arguments matched to them."""

import itertools
import math
import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ._errors import LcoverError
from ._numbering import all_distinct
from ._types import Array, Floats, PerLabel


def show(value: object) -> str:
    """A label or number as a message should print it."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    text = repr(value)
    return text if len(text) <= 120 else text[:117] + "..."


def counted(count: object, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_instance(value: object, module: str, class_name: str) -> bool:
    """`isinstance` that imports nothing: an object's module must be loaded already."""
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def is_pandas(value: object, class_name: str) -> bool:
    return is_instance(value, "pandas", class_name)


def is_sparse(value: object) -> bool:
    """Whether this is a SciPy sparse matrix, without importing SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_missing(label: Any) -> bool:
    """NaN and its kin equal nothing, so they cannot name anything."""
    try:
        return bool(label != label)
    except TypeError:  # pandas.NA
        return True


def sorted_if_ordered(labels: Iterable[Any]) -> list[Any] | None:
    """Distinct labels from least to greatest, or None if they have no such order."""
    try:
        ordered = sorted(labels)
        # Frozensets sort without complaint, and without an order.
        return ordered if all(a < b for a, b in itertools.pairwise(ordered)) else None
    except TypeError:
        return None


class Labels:
    """The distinct labels of one kind of thing, such as "set" or "element"."""

    def __init__(self, noun: str, names: Sequence[Hashable]) -> None:
        """Trust ``names`` to be distinct and immutable: a tuple or a range."""
        self.noun = noun
        self.names = names
        self._positions: dict[Hashable, int] | None = None

    @classmethod
    def checked(cls, noun: str, names: Iterable[Hashable]) -> "Labels":
        """Copy a caller's labels, refusing repeated and unhashable ones."""
        if isinstance(names, range):
            return cls(noun, names)
        if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
            raise LcoverError(f"{noun} labels must be an ordered collection, not {show(names)}")
        if isinstance(names, np.ndarray) and names.dtype.kind not in "mM":
            names = names.tolist()
        labels = cls(noun, tuple(names))
        try:
            if all_distinct(tuple(labels.names)):
                return labels
        except TypeError as error:
            raise LcoverError(f"{noun} labels must be hashable: {error}") from None
        repeated = next(name for at, name in enumerate(labels.names) if labels.position(name) != at)
        raise LcoverError(f"{noun} {show(repeated)} is repeated")

    def __len__(self) -> int:
        return len(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self.noun, self.names)

    def describe(self, position: int) -> str:
        """The noun and label at a position, for a message."""
        return f"{self.noun} {show(self.names[position])}"

    def position(self, label: Hashable, where: str = "") -> int:
        """Where ``label`` stands. ``where`` names the argument that it came from."""
        try:
            if isinstance(self.names, range) and isinstance(label, int | np.integer):
                return self.names.index(int(label))
            if self._positions is None:
                self._positions = {name: at for at, name in enumerate(self.names)}
            return self._positions[label]
        except (KeyError, TypeError, ValueError):
            source = f" in {where}" if where else ""
            raise LcoverError(f"unknown {self.noun} {show(label)}{source}") from None


class ByLabel:
    """A snapshot of a mapping or pandas object: values that wait to be matched by label."""

    def __init__(self, keys: list[Hashable], values: Floats) -> None:
        self.keys = keys
        self.values = values


def snapshot(value: PerLabel, what: str) -> "Floats | ByLabel":
    """A private float64 copy of an argument, kept with its labels if it has any."""
    if isinstance(value, ByLabel):
        return value
    if isinstance(value, Mapping):
        keys, values = list(value), list(value.values())
    elif is_pandas(value, "Series") or is_pandas(value, "DataFrame"):
        keys, values = list(value.index), value.to_numpy()
    else:
        return as_floats(value, what, copy=True)
    return ByLabel(keys, as_floats(values, what, keys, copy=True))


def as_floats(
    value: Any, what: str, keys: Sequence[Hashable] | None = None, *, copy: bool = False
) -> Floats:
    """Real numbers as contiguous float64. Text, None, complex and masked values are refused."""
    if isinstance(value, Set):
        raise LcoverError(f"{what} needs an order, which a {type(value).__name__} does not have")
    if is_instance(value, "numpy.ma", "MaskedArray") and value.mask.any():
        raise LcoverError(f"{what} is masked at position {np.flatnonzero(value.mask)[0]}")
    try:
        array = np.asarray(value)
    except ValueError:
        raise LcoverError(f"{what} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        _require_real(array if array is value else np.asarray(value, dtype=object), what, keys)
    try:
        floats: Floats = array.astype(np.float64, order="C", copy=copy or not array.flags.aligned)
    except (OverflowError, ValueError) as error:
        raise LcoverError(f"{what} does not fit in float64: {error}") from None
    return floats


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


def align(value: PerLabel, labels: Labels, what: str, default: float | None = None) -> Floats:
    """One float per label. A mapping may leave labels out only where there is a ``default``.

    The result may be the caller's own array: do not write to it or keep it.
    """
    if isinstance(value, Mapping | ByLabel) or is_pandas(value, "Series"):
        keyed = snapshot(value, what)
        assert isinstance(keyed, ByLabel)
        array = match(keyed, labels, what, default)
    else:
        array = as_floats(value, what)
    require_one_each(array, labels, what)
    return array if array.ndim else np.full(len(labels), array)


def require_one_each(array: Floats, labels: Labels, what: str) -> None:
    """Refuse anything but a scalar or one value per label."""
    if array.ndim and array.shape != (len(labels),):
        found = f"length {len(array)}" if array.ndim == 1 else f"shape {array.shape}"
        raise LcoverError(f"{what} has {found}, but needs one per {labels.noun}: {len(labels)}")


def match(keyed: ByLabel, labels: Labels, what: str, default: float | None = None) -> Floats:
    """The rows of ``keyed`` in label order."""
    positions = np.array([labels.position(key, what) for key in keyed.keys], dtype=np.intp)
    counts = np.bincount(positions, minlength=len(labels))
    if counts.max(initial=0) > 1:
        raise LcoverError(f"{labels.describe(int(counts.argmax()))} is repeated in {what}")
    if default is None and len(positions) < len(labels):
        raise LcoverError(f"{what} leaves out {labels.describe(int(counts.argmin()))}")
    rows = np.full((len(labels), *keyed.values.shape[1:]), default or 0.0)
    rows[positions] = keyed.values
    return rows


def require(holds: Array, values: Floats, labels: Labels, what: str, rule: str) -> None:
    """Refuse the first label at which ``holds`` is false."""
    if not holds.all():
        index = np.unravel_index(holds.argmin(), holds.shape)
        where = labels.describe(int(index[0]))
        raise LcoverError(f"{what} of {where} is {show(values[index])}: it must be {rule}")
