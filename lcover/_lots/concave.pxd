from libc.stdint cimport int32_t

from .._base.watch cimport Watch
from .._envelope cimport Envelopes
from .._methods.power_envelope cimport PowerEnvelope
from .items cimport Item, Plan


cdef class Concave:
    cdef object scratch
    cdef double* reach    # the need from each period to the end
    cdef int32_t* winner  # where the last order arrives, in the best plan that ends in each period
    cdef Envelopes* lines  # too large to be zeroed with the object
    cdef PowerEnvelope curves
    cdef Watch watch

    cdef double plan(self, const Item* item, Plan plan, double offset) except? -1 nogil
    cdef double plan_late(self, const Item* item, Plan plan) except? -1 nogil
    cdef int choose(self, const Item* given, const double* needs, double offset) except -1 nogil
    cdef double finish(self, const Item* item, Plan plan) except? -1 nogil


cdef bint is_concave(const Item* item) noexcept nogil
cdef bint breaks_a_limit(const Item* item, Plan plan) noexcept nogil
