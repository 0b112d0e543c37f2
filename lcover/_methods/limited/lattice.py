"""Quantities as whole numbers, so that the method never has to guess whether two are equal.

Numbers as people write them, such as 0.1, are exact in some decimal unit. Any other is moved a
few last bits in the direction that loosens the problem, so a bound stays true; the plan is
checked against the caller's own numbers afterwards.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base.errors import LcoverError
from ..._base.text import show
from ..._base.types import Array, Floats, Int64s
from .units import decimal_places, to_units

DOWN, UP = -1, 1
_ALLOWANCE = Fraction(4, 2**52)


class Lattice:
    """A unit of ``10**-places`` for each group: the family, or one item of a catalogue.

    Arrays of quantities have a row per group. ``widest`` stands for no limit.
    """

    widest: int = 2**60

    def __init__(
        self,
        quantities: Iterable[Floats],
        largest: Floats,
        flat: Iterable[Floats] = (),
        groups: Any = None,
    ) -> None:
        """``largest`` is, per group, a total that no optimum exceeds."""
        needed = np.zeros(len(largest), np.int64)
        for values in quantities:
            values = values[:, : values.shape[1] if values.strides[1] else 1]
            places = decimal_places(values.ravel()).reshape(values.shape)
            np.maximum(needed, places.max(axis=1, initial=0), out=needed)
        for values in flat:
            np.maximum.at(needed, groups, decimal_places(values))
        with np.errstate(divide="ignore"):
            fitting = np.floor(math.log10(2**58) - np.log10(largest)).clip(-300, 300)
        self.places: Int64s = np.minimum(needed, fitting.astype(np.int64))
        self.exact: Array = needed <= fitting

    def units(self, values: Floats, side: int, groups: "Array | None" = None) -> Array:
        """Whole numbers for a row per group, or for a flat array with the given ``groups``."""
        places = self._places(values, groups)
        return to_units(values.reshape(-1), places.reshape(-1), side).reshape(values.shape)

    def quantities(self, units: Array, groups: "Array | None" = None) -> Floats:
        """The way back. Dividing by an exact power of ten gives 0.3 where multiplying would not."""
        result: Floats = units.astype(np.float64)
        if self.places.any():
            scale = 10.0**self.places
            result /= scale[:, None] if groups is None else scale[groups]
        return result

    def _places(self, values: Floats, groups: "Array | None") -> Int64s:
        if len(self.places) == 1 or groups is None:
            shape = (-1,) + (1,) * (values.ndim - 1)
            return np.broadcast_to(self.places.reshape(shape), values.shape)
        return self.places[groups]


class WideLattice(Lattice):
    """The same in Python's integers, which have room for any range of sizes."""

    def __init__(
        self,
        quantities: Iterable[Floats],
        largest: Floats,
        flat: Iterable[Floats] = (),
        groups: Any = None,
    ) -> None:
        needed, least = np.zeros(len(largest), np.int64), np.ones(len(largest))
        for values in quantities:
            places = decimal_places(values.ravel()).reshape(values.shape)
            needed = np.maximum(needed, places.max(axis=1, initial=0))
            least = np.minimum(least, values.min(axis=1, initial=1, where=values > 0))
        for values in flat:
            np.maximum.at(needed, groups, decimal_places(values))
            np.minimum.at(least, groups, np.where(values > 0, values, 1))
        fine = (20 - np.floor(np.log10(least))).astype(np.int64)
        self.places, self.exact = np.minimum(needed, fine), needed <= fine
        self.widest = 4 * math.ceil(largest.max(initial=1)) * 10 ** int(self.places.max(initial=0))
        if self.widest > 1e300:  # a count of units is multiplied by a price
            raise LcoverError(
                f"quantities from {show(least.min())} to {show(largest.max())} are too far apart "
                "to be solved under limits"
            )

    def units(self, values: Floats, side: int, groups: "Array | None" = None) -> Array:
        def one(value: float, digits: int, places: int) -> int:
            if value == math.inf:
                return self.widest
            if digits <= places:
                scaled = Fraction(round(Fraction(value) * 10**digits) * 10 ** (places - digits))
            else:
                scaled = Fraction(value) * 10**places * (1 + side * _ALLOWANCE)
            return min(math.ceil(scaled) if side == UP else math.floor(scaled), self.widest)

        digits = decimal_places(values.ravel()).reshape(values.shape)
        return _each(one, values, digits, self._places(values, groups))

    def quantities(self, units: Array, groups: "Array | None" = None) -> Floats:
        places = self._places(units, groups)
        return _each(lambda count, digits: count / 10**digits, units, places).astype(np.float64)


def _each(function: Any, *arrays: Array) -> Array:
    result: Array = np.frompyfunc(function, len(arrays), 1)(*(a.astype(object) for a in arrays))
    return result


def divide_up(units: Array, divisor: Any) -> Array:
    result: Array = -(-units // divisor)
    return result
