from libc.stdint cimport int64_t

from ..._base.watch cimport Watch
from ..._methods.limited.pieces cimport Gatherer, Piece, Pieces
from .chain cimport Chain, Node, Span

cdef enum Ending:
    SETTLED     # proved, within the gap, or proved to have no plan
    UNFINISHED  # time or the rounds allowed ran out
    TOO_LARGE   # memory did
    UNRESOLVED  # rounding hides the answer
    NO_WAY      # a sweep was left with no total


# The value functions of one sweep, in its own order. A backward one negates the totals.
cdef struct Table:
    Pieces pieces
    int64_t* starts
    int sign
    double noise  # how far rounding may have moved a value
    bint thinned


cdef class Search:
    cdef Chain chain
    cdef Watch watch
    cdef int64_t most_pieces
    cdef double gap
    cdef int64_t* best   # the totals of the best plan found
    cdef int64_t* path   # those of the last sweep
    cdef int64_t* trial
    cdef double cost, magnitude, bound
    cdef Table tables[2]
    cdef Gatherer gatherer, doubler
    cdef Pieces current, run, spare, hull, ranks

    cdef void free_tables(self) noexcept nogil
    cdef void start(self, double bound, double gap) noexcept nogil
    cdef int solve(self, int64_t rounds) except -1 nogil
    cdef double cutoff(self) noexcept nogil
    cdef double consider_path(self) except? -1 nogil
    cdef int sweep(
        self, Table* table, const Table* guide, int64_t width, bint relax
    ) except -1 nogil
    cdef Piece limits(self, const Node* node, int sign) noexcept nogil
    cdef int convolve(
        self, int64_t step, int64_t low, int64_t high, bint priced, int64_t room
    ) except -1 nogil
    cdef int thin(self, double* ranks, int64_t width, bint relax) except -1 nogil
    cdef int charge_stock(self, const Node* node, Table* table) except -1 nogil
    cdef double trace(self, const Table* table, double* value) except? -1 nogil
    cdef int64_t first_shortfall(self, int64_t* most) except -2 nogil
