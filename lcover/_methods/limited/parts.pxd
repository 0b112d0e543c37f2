from libc.stdint cimport int64_t

from .pieces cimport Piece, Pieces, State, value_at

cdef enum:
    DOWN, UP


# A child set's or an element's cost function, at a price.
cdef struct Part:
    Pieces function
    State least        # its state of reduced cost 0
    double rise, fall  # the least reduced cost for each unit of total above `least`, and below it
    double jump        # the least reduced cost at any other end of a piece
    double slope       # of the piece that holds `least`
    int64_t owner      # a place, or -1 - slot
    int side           # DOWN or UP, as that piece runs on from `least`; -1 if it is a point


# The parts of one merge, of which those from `start` to `end` have yet to join.
cdef struct Queue:
    Part* at
    int64_t count, capacity, start, end
    double price
    double dropped        # the least reduced cost of a state that was left out
    double balancing[2]   # by side: the slope of the balancing part
    int64_t balancer[2]   # and its owner


cdef State least_state(const Pieces* function, double price) noexcept nogil
cdef void describe(Part* part, const Pieces* function, double price, int64_t owner) noexcept nogil
cdef double nth_least(double* values, int64_t count, int64_t rank) noexcept nogil
cdef int64_t next_batch(Queue* queue, double limit, int64_t size, double* scratch) noexcept nogil
cdef bint stays(Queue* queue, const Part* part, double limit) noexcept nogil
cdef int64_t next_bundle(Queue* queue, int64_t stop, double limit, Pieces* bundle) except -1 nogil
cdef void scale(Pieces* function, int64_t copies) noexcept nogil


cdef inline double reduced(
    const Piece* piece, int64_t total, State least, double price
) noexcept nogil:
    return (value_at(piece, total) - least.value) - price * <double>(total - least.total)


cdef inline double least_reduced(const Piece* piece, State least, double price) noexcept nogil:
    return reduced(piece, piece.low if piece.slope >= price else piece.high, least, price)
