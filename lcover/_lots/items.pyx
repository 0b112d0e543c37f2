"""The arrays of a `Terms`, as pointers and strides. items.pxd has the accessors."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, NAN

# In the order of `Term`: its name in `Terms`, and its value where it is not given.
ABSENT = {
    "demand": 0.0, "receipts": 0.0, "holding": 0.0, "backlog": INFINITY, "lost_sales": INFINITY,
    "safety": 0.0, "safety_cost": INFINITY, "storage": INFINITY,
    "setup": 0.0, "capacity": INFINITY, "min_order": 0.0, "multiple": 0.0, "firm": NAN,
    "scale": 0.0, "exponent": 1.0,
    "slopes": 0.0, "intercepts": 0.0, "low": 0.0, "high": INFINITY,
}
cdef double absent[<int>N_TERMS]
absent[:] = list(ABSENT.values())


cdef class Items:
    def __init__(self, terms):
        self.count, periods = terms.demand.shape
        clear(&self.first, periods)
        self.first.rows = terms.slopes.shape[2]
        self.arrays = [getattr(terms, name) for name in ABSENT]
        for which, array in enumerate(self.arrays):
            if array is not None:
                describe(array, self.count, &self.first, &self.first.terms[<int>which])
        lead_time = 0 * terms.initial if terms.lead_time is None else terms.lead_time
        self.arrays += [terms.initial[:, None], lead_time.clip(0, periods).astype(float)[:, None]]
        describe(self.arrays[len(ABSENT)], self.count, &self.first, &self.initial)
        describe(self.arrays[len(ABSENT) + 1], self.count, &self.first, &self.lead_time)

    cdef void select(self, Py_ssize_t at, Item* item) noexcept nogil:
        cdef int which
        cdef const Series* shared = self.first.terms
        item.periods, item.rows, item.absent = self.first.periods, self.first.rows, absent
        for which in range(<int>N_TERMS):
            item.terms[which] = shared[which]
            item.terms[which].values = shared[which].values + at * shared[which].per_item
        item.initial = self.initial.values[at * self.initial.per_item]
        item.lead_time = <Py_ssize_t>self.lead_time.values[at * self.lead_time.per_item]


cdef int describe(array, Py_ssize_t items, const Item* shape, Series* series) except -1:
    """Point at float64 values that broadcast to items by periods, or by periods and rows.

    The caller keeps the array alive.
    """
    cdef Py_buffer view
    cdef Py_ssize_t[3] wanted = [items, shape.periods, shape.rows], strides = [0, 0, 0]
    cdef int axis, missing
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef bint fits = view.ndim <= 3 and view.format == b"d"
    missing = max(2 - view.ndim, 0)
    for axis in range(view.ndim if fits else 0):
        if view.shape[axis] != 1:
            fits &= view.shape[axis] == wanted[missing + axis]
            strides[missing + axis] = view.strides[axis] // <Py_ssize_t>sizeof(double)
    series[0] = Series(<const double*>view.buf, strides[0], strides[1], strides[2])
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"{array!r} is not float64 for {items} items by {shape.periods} periods")
    return 0


cdef void clear(Item* item, Py_ssize_t periods) noexcept nogil:
    """Make an item with no demand, no cost and no rule."""
    cdef int which
    item.periods, item.rows, item.lead_time, item.initial = periods, 1, 0, 0
    item.absent = absent
    for which in range(<int>N_TERMS):
        item.terms[which] = Series(&absent[which], 0, 0, 0)


cdef bint differs_from_absent(const Item* item, Term which) noexcept nogil:
    cdef const Series* series = &item.terms[<int>which]
    cdef Py_ssize_t t, row
    cdef double value
    for t in range(item.periods if series.per_period else min(item.periods, 1)):
        for row in range(item.rows if series.per_row else 1):
            value = row_term(item, which, t, row)
            if value != absent[<int>which] and value == value:
                return True
    return False
