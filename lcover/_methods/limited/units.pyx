"""Quantities as whole numbers of a decimal unit, and back: the loops behind `lattice`."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor, pow, rint
from libc.stdint cimport int64_t

import numpy as np

cdef enum:
    MOST_DIGITS = 22  # 10**22 is the last power of ten that a double holds exactly
    NEVER = 999

cdef int64_t WIDEST = 1 << 60
cdef double POWERS[MOST_DIGITS + 1]
POWERS[:] = [float(10**digits) for digits in range(MOST_DIGITS + 1)]


cdef inline int digits_of(double value) noexcept nogil:
    """The decimal places of a number that is whole, or within two bits of 12 figures."""
    cdef int digits
    cdef double scaled
    if value > 2.0**53:  # doubles skip whole numbers here, so this one may have been rounded
        return 0 if value == INFINITY else NEVER
    if value == <double><int64_t>value:
        return 0
    for digits in range(1, MOST_DIGITS + 1):
        scaled = value * POWERS[digits]
        if scaled >= 1e12:
            break
        if fabs(<double><int64_t>(scaled + 0.5) - scaled) <= 2.5 * DBL_EPSILON * scaled:
            return digits
    return NEVER


def decimal_places(const double[:, :] values):
    """Per row of values, 0 or more, the most decimal places: 999 if too many to count."""
    result = np.zeros(values.shape[0], np.int64)
    cdef int64_t[::1] places = result
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(values.shape[0]):
            for j in range(values.shape[1]):
                places[i] = max(places[i], digits_of(values[i, j]))
                if places[i] == NEVER or not values.strides[1]:
                    break
    return result


def to_units(const double[:] values, const int64_t[:] places, int side):
    """Each value in units of 10**-places. One that does not fit moves down or up, by `side`."""
    result = np.empty(values.shape[0], np.int64)
    cdef int64_t[::1] units = result
    cdef Py_ssize_t i
    cdef int64_t wanted = 0, digits
    cdef double scale = 1, scaled
    with nogil:
        for i in range(values.shape[0]):
            if places[i] != wanted:
                wanted = places[i]
                scale = POWERS[wanted] if 0 <= wanted <= MOST_DIGITS else pow(10, wanted)
            scaled = values[i] * scale
            if not scaled < WIDEST:
                units[i] = WIDEST
                continue
            digits = digits_of(values[i])
            if digits <= wanted:
                units[i] = <int64_t>(rint(values[i] * POWERS[digits]) if digits else values[i])
                if units[i] and digits < wanted:
                    units[i] *= <int64_t>POWERS[wanted - digits]
            else:
                scaled *= 1 + side * 4 * DBL_EPSILON
                units[i] = min(<int64_t>(ceil(scaled) if side > 0 else floor(scaled)), WIDEST)
    return result
