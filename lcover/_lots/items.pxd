# How kernels read the caller's numbers: in place, whatever their strides.

cdef enum Term:
    # By the period in which stock is counted.
    DEMAND, RECEIPTS, HOLDING, BACKLOG, LOST_SALES, SAFETY, SAFETY_COST, STORAGE
    # By the period in which an order is placed.
    SETUP, CAPACITY, MIN_ORDER, MULTIPLE, FIRM, SCALE, EXPONENT
    # The same, with a value for each row of prices.
    SLOPES, INTERCEPTS, LOW, HIGH
    N_TERMS


cdef struct Series:
    const double* values
    Py_ssize_t per_item, per_period, per_row  # strides, in values


cdef struct Item:
    Py_ssize_t periods, rows, lead_time
    double initial
    const double* absent  # by term: where the values of one that is not given point
    Series terms[<int>N_TERMS]


# One item's plan, as rows of the result. `lost` is NULL if no item may lose sales.
cdef struct Plan:
    double* orders
    double* stock
    double* lost


cdef class Items:
    cdef Item first
    cdef Series initial, lead_time
    cdef list arrays
    cdef readonly Py_ssize_t count

    cdef void select(self, Py_ssize_t at, Item* item) noexcept nogil


cdef int describe(array, Py_ssize_t items, const Item* shape, Series* series) except -1
cdef void clear(Item* item, Py_ssize_t periods) noexcept nogil
cdef bint differs_from_absent(const Item* item, Term which) noexcept nogil


cdef inline bint has(const Item* item, Term which) noexcept nogil:
    """Whether the item itself has this term, so that its plan cannot depend on other items."""
    cdef bint given = item.terms[<int>which].values != item.absent + <int>which
    return given and differs_from_absent(item, which)


cdef inline double term(const Item* item, Term which, Py_ssize_t t) noexcept nogil:
    return item.terms[<int>which].values[t * item.terms[<int>which].per_period]


cdef inline double row_term(
    const Item* item, Term which, Py_ssize_t t, Py_ssize_t row
) noexcept nogil:
    cdef const Series* series = &item.terms[<int>which]
    return series.values[t * series.per_period + row * series.per_row]


cdef inline bint is_firm(const Item* item, Py_ssize_t placed) noexcept nogil:
    return term(item, FIRM, placed) >= 0  # NaN is free


cdef inline double firm_arrival(const Item* item, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t placed = t - item.lead_time
    return term(item, FIRM, placed) if placed >= 0 and is_firm(item, placed) else 0
