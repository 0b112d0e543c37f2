from .items cimport Item, Plan

cdef enum Rule:  # in the order of the words in audit.py
    KEPT
    NO_AMOUNT, NOT_FIRM, TOO_LATE, CLOSED, NO_PRICE, OVER_CAPACITY, UNDER_MINIMUM, BROKEN_PACK
    NOT_TO_LOSE, SHORT, UNDER_SAFETY, OVER_STORAGE, WRONG_STOCK


cdef struct Finding:
    double rule, period, value, limit


cdef double audit_item(
    const Item* item, Plan plan, bint claimed, Finding* finding, double* parts, Py_ssize_t apart
) noexcept nogil
