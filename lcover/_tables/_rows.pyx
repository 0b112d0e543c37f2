"""Columns to CSV rows that a spreadsheet will show and not run.

The `csv` module would double the time of a command that writes a million rows.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdio cimport snprintf

import numpy as np

cdef enum:
    QUOTE = 34
    APOSTROPHE = 39
    WIDEST_NUMBER = 24

cdef double[19] TENS = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
]


cdef struct Column:
    const double *values  # or NULL, for the cells of a grid
    const uint8_t *text
    const int32_t *bounds
    const int32_t *cells


cdef bint is_formula(const uint8_t *name, int32_t size) noexcept nogil:
    """Apostrophes do not count, so that a name and its guarded form stay two names."""
    cdef int32_t at = 0
    while at < size and name[at] == APOSTROPHE:
        at += 1
    if at + 2 < size and name[at] == 0xEF and name[at + 1] == 0xBC:
        return name[at + 2] in (0x9D, 0x8B, 0x8D, 0xA0)  # the same four signs, at full width
    return at < size and name[at] in b"=+-@"


cdef uint8_t *put_name(uint8_t *out, const uint8_t *name, int32_t size) noexcept nogil:
    cdef bint quoted = False
    cdef int32_t at
    for at in range(size):
        # Another locale would split at a semicolon or a tab, and start a new cell there.
        quoted |= name[at] in b'",;\t\r\n'
    out[0] = QUOTE
    out += quoted
    out[0] = APOSTROPHE
    out += is_formula(name, size)
    for at in range(size):
        out[0] = out[1] = name[at]
        out += 1 + (name[at] == QUOTE)
    out[0] = QUOTE
    return out + quoted


cdef uint8_t *put_number(uint8_t *out, double value) noexcept nogil:
    """Fifteen digits, as many as a spreadsheet keeps: 0.1 + 0.2 is written 0.3."""
    cdef double size = fabs(value)
    cdef uint8_t[WIDEST_NUMBER] digits
    cdef int places = 0, count = 0
    cdef uint64_t whole
    if size != size:
        return out  # NaN is an empty cell.
    if size == 0:
        out[0] = 48
        return out + 1
    if not 1e-4 <= size < 1e15:
        places = 15 if size < 1 else 17
        count = snprintf(<char *>out, WIDEST_NUMBER + 1, "%.*g", places, value)
        for places in range(count):
            if out[places] == 44:  # the decimal mark of the C locale
                out[places] = 46
        return out + count
    if size != <int64_t>size:
        places = 18
        while size * TENS[places] >= 1e15:
            places -= 1
    whole = <uint64_t><int64_t>(size * TENS[places] + 0.5)
    while places >= 4 and whole % 10000 == 0:
        whole //= 10000
        places -= 4
    while places and whole % 10 == 0:
        whole //= 10
        places -= 1
    while whole or count <= places:
        digits[count] = 48 + whole % 10
        whole //= 10
        count += 1
    out[0] = 45
    out += value < 0
    while count:
        out[0] = 46
        out += count == places
        count -= 1
        out[0] = digits[count]
        out += 1
    return out


def join(list columns, int64_t start, int64_t stop):
    """Those rows as UTF-8. A column is float64 values, or a grid's (text, bounds, cells)."""
    if not 0 <= start < stop:
        raise ValueError("no rows")
    cdef uint8_t[::1] column_memory = np.zeros(len(columns) * sizeof(Column), np.uint8)
    cdef Column *table = <Column *>&column_memory[0]
    cdef const double[::1] values
    cdef const uint8_t[::1] text
    cdef const int32_t[::1] bounds, cells
    cdef int64_t room = 1, row, length
    cdef int at, width = len(columns)
    for at, column in enumerate(columns):
        if isinstance(column, tuple):
            text, bounds, cells = column
            length = len(cells)
            for row in range(start, min(stop, length)):
                room += 2 * (bounds[cells[row] + 1] - bounds[cells[row]]) + 4
            table[at] = Column(NULL, <const uint8_t *>b"", &bounds[0], &cells[0])
            if len(text):  # a column of empty cells has none
                table[at].text = &text[0]
        else:
            values = column
            length = len(values)
            room += (stop - start) * (WIDEST_NUMBER + 1)
            table[at].values = &values[0]
        if length < stop:
            raise ValueError("a column is too short")
    written = np.empty(room, np.uint8)
    cdef uint8_t[::1] buffer = written
    cdef uint8_t *out = &buffer[0]
    cdef const int32_t *span
    with nogil:
        for row in range(start, stop):
            for at in range(width):
                if table[at].values:
                    out = put_number(out, table[at].values[row])
                else:
                    span = table[at].bounds + table[at].cells[row]
                    out = put_name(out, table[at].text + span[0], span[1] - span[0])
                out[0] = 44 if at + 1 < width else 10
                out += 1
    return written[:out - &buffer[0]].tobytes()
