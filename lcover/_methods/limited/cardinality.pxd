from libc.stdint cimport int64_t

from ..._base.watch cimport Watch
from .pieces cimport Pieces


cdef double cardinality_bound(
    const Pieces* offers, int64_t count, int64_t demand, double price, double* scratch, Watch watch
) except? -1 nogil
