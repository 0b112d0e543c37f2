"""A list of rows in Python's own types, read in one pass."""

import numpy as np

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport int32_t


def read_plain_rows(list rows, names):
    """(u, v, price, capacity), with the ends as positions among `names`, and numbers unchecked.

    None if any row is not a tuple of two known nodes and one or two ints or floats. The general
    reader then copes with it, or says what is wrong.
    """
    cdef Py_ssize_t at, field, m = len(rows), n = len(names)
    cdef long long number
    cdef int overflow
    cdef tuple row
    cdef dict position = None if names == range(n) else dict(zip(names, range(n)))
    ends_array, numbers_array = np.empty((2, m), np.int32), np.ones((2, m))
    cdef int32_t[:, ::1] ends = ends_array
    cdef double[:, ::1] numbers = numbers_array
    try:
        for at in range(m):
            # A label's own __eq__ could have shortened the list.
            if at >= len(rows) or type(rows[at]) is not tuple:
                return None
            row = <tuple>rows[at]
            if not 3 <= len(row) <= 4:
                return None
            for field in range(2):
                end = row[field] if position is None else position[row[field]]
                if type(end) is not int:
                    return None
                number = PyLong_AsLongLongAndOverflow(end, &overflow)  # -1 if it overflows
                if not 0 <= number < n:
                    return None
                ends[field, at] = <int32_t>number
            for field in range(2, len(row)):
                value = row[field]
                if not isinstance(value, float) and type(value) is not int:
                    return None
                numbers[field - 2, at] = value
    except (KeyError, OverflowError, TypeError):
        return None
    return (*ends_array, *numbers_array)
