# Sums in twice a double's precision, and how far a difference of decimals can be trusted.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, floor


cdef struct Sum:
    double value  # the nearest double
    double rest   # what that leaves out


cdef inline Sum _exactly(double a, double b) noexcept nogil:
    cdef double total = a + b, part = total - a
    return Sum(total, (a - (total - part)) + (b - part))


cdef inline Sum plus(Sum total, double term) noexcept nogil:
    """An overflow gives NaN."""
    cdef Sum rough = _exactly(total.value, term)
    return _exactly(rough.value, rough.rest + total.rest)


cdef inline double doubt(double amount) noexcept nogil:
    """How far an input may be from the decimal that was meant. A whole number is as meant."""
    return 0 if amount == floor(amount) else 2 * DBL_EPSILON * fabs(amount)


cdef inline bint is_residue(double difference, double doubts) noexcept nogil:
    """Whether a difference is only rounding, given the sum of its terms' `doubt`."""
    return fabs(difference) <= 0.5 and fabs(difference) <= doubts


cdef inline double summed(double doubts, double terms) noexcept nogil:
    """`doubts`, where one input may be the caller's running sum of so many others.

    Such a sum is rounded again at every term. Beyond a thousand, the errors mostly cancel.
    """
    return doubts * min(max(terms / 16, 1.0), 64.0)
