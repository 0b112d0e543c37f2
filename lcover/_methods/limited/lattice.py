"""Quantities as whole numbers, so that the method never has to guess whether two are equal.

Numbers as people write them, such as 0.1, are exact in some decimal unit. Any other is moved a
few last bits in the direction that loosens the problem, so a bound stays true; the plan is
checked against the caller's own numbers afterwards.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base.errors import LcoverError
from ..._base.text import show
from ..._base.types import Array, Floats, Int64s
from .units import decimal_places, to_units

DOWN, UP = -1, 1
BY_ROW = np.s_[:, None]  # says whose each quantity is, in an array with a row per scenario
_ALLOWANCE = Fraction(4, 2**52)


class Lattice:
    """A unit of ``10**-places`` for each scenario. ``widest`` stands for no limit."""

    widest: int = 2**60

    def __init__(self, quantities: Sequence[Floats], largest: Floats) -> None:
        """Both have a row per scenario. ``largest`` is a total that no optimum exceeds."""
        needed = _needed_places(quantities, len(largest))
        with np.errstate(divide="ignore"):
            fitting = np.floor(math.log10(2**58) - np.log10(largest)).clip(-300, 300)
        self.places: Int64s = np.minimum(needed, fitting.astype(np.int64))
        self.exact: Array = needed <= fitting

    def units(self, values: Floats, side: int, whose: Any) -> Array:
        """``whose`` is the index that picks each value's scenario."""
        places = np.broadcast_to(self.places[whose], values.shape)
        return to_units(values.reshape(-1), places.reshape(-1), side).reshape(values.shape)

    def quantities(self, units: Array, whose: Any) -> Floats:
        """The way back. Dividing by an exact power of ten gives 0.3 where multiplying would not."""
        result: Floats = units.astype(np.float64) / (10.0**self.places)[whose]
        return result


class WideLattice(Lattice):
    """The same in Python's integers, which have room for any range of sizes."""

    def __init__(self, quantities: Sequence[Floats], largest: Floats) -> None:
        needed, least = _needed_places(quantities, len(largest)), np.ones(len(largest))
        for values in quantities:
            least = np.minimum(least, values.min(axis=1, initial=1, where=values > 0))
        fine = (20 - np.floor(np.log10(least))).astype(np.int64)
        self.places, self.exact = np.minimum(needed, fine), needed <= fine
        self.widest = 4 * math.ceil(largest.max(initial=1)) * 10 ** int(self.places.max(initial=0))
        if self.widest > 1e300:  # a count of units is multiplied by a price
            raise LcoverError(
                f"quantities from {show(least.min())} to {show(largest.max())} are too far apart "
                "to be solved under limits"
            )

    def units(self, values: Floats, side: int, whose: Any) -> Array:
        def one(value: float, digits: int, places: int) -> int:
            if value == math.inf:
                return self.widest
            if digits <= places:
                scaled = Fraction(round(Fraction(value) * 10**digits) * 10 ** (places - digits))
            else:
                scaled = Fraction(value) * 10**places * (1 + side * _ALLOWANCE)
            return min(math.ceil(scaled) if side == UP else math.floor(scaled), self.widest)

        digits = decimal_places(values.reshape(-1, 1)).reshape(values.shape)
        return each(one, values, digits, self.places[whose])

    def quantities(self, units: Array, whose: Any) -> Floats:
        return each(lambda count, digits: count / 10**digits, units, self.places[whose]).astype(
            float
        )


def _needed_places(quantities: Sequence[Floats], count: int) -> Int64s:
    needed = np.zeros(count, np.int64)
    for values in quantities:
        np.maximum(needed, decimal_places(values), out=needed)
    return needed


def each(function: Any, *arrays: Array) -> Array:
    """The function of each entry, as a Python number."""
    result: Array = np.frompyfunc(function, len(arrays), 1)(*(a.astype(object) for a in arrays))
    return result


def divide_up(units: Array, divisor: Any) -> Array:
    result: Array = -(-units // divisor)
    return result
