cimport cython
from libc.stdint cimport int64_t

from ..._base.watch cimport Watch
from .parts cimport Part, Queue
from .pieces cimport Gatherer, Piece, Pieces, State


# What a merge is asked. The same request always takes the same steps.
cdef struct Request:
    int64_t lower, upper
    double price, parent_price
    double window      # states within this of the best reduced cost are wanted; <= 0 at a root
    double incumbent   # the cost of a known plan for the set, or infinity
    double enough      # a cost so near a known bound that the merge may end on it
    int64_t beam       # the most pieces to carry from one step to the next
    bint more_is_free  # no ceiling here or above
    bint may_halve     # only for a root


# One part's turn in a merge that is being traced. The last of a bundle speaks for them all.
cdef struct Step:
    int64_t start, count  # of the function before it, in the history
    Pieces function
    int64_t owner, copies
    State share


# A root's states over its first parts, set aside while those over the rest are listed.
cdef struct Half:
    int64_t origin    # the sum of those parts' `least`
    Pieces states     # their totals and costs count from there
    Pieces reaching   # the cheapest of `states` from each total to `upper - lower` above it
    int64_t step      # at which they were set aside; 0 if they were not
    int64_t middle    # of their totals
    double wanted     # the reduced cost that the other half is likely to have in an optimum


@cython.final
cdef class Merger:
    cdef Watch watch
    cdef int64_t most_pieces
    cdef Queue queue

    # The findings, with `queue.dropped`. A reduced cost here includes that of the set's own limit.
    cdef Pieces states
    cdef State best
    cdef double best_reduced
    cdef bint thinned       # the beam was too narrow
    cdef double dual_bound  # the cost of a state at the binding limit with no reduced cost

    cdef Request request
    cdef State origin, merged  # the sums of `least` over all parts, and over those merged
    cdef int64_t binding       # the limit that the multiplier belongs to
    cdef double multiplier     # the price less the parent's
    cdef double rise, fall     # of the parts still to come
    cdef int64_t patience      # the steps left to a merge that is thinned
    cdef Half half
    cdef double* numbers       # scratch
    cdef int64_t numbers_capacity
    cdef Gatherer gatherer
    cdef Pieces current, chosen, bundle

    # While tracing: the state that is sought, and each step's function and part.
    cdef bint tracing
    cdef State sought
    cdef State found                    # the nearest to it so far, after `n_moves` steps
    cdef int64_t found_in_half          # what a half that was set aside adds to that
    cdef int64_t found_half_step
    cdef int64_t step, n_moves
    cdef int64_t first_kept, last_step  # the steps whose functions are, or must be, in `history`
    cdef Pieces history
    cdef Step* steps

    cdef void close(self) noexcept
    cdef void clear(self) noexcept nogil
    cdef Part* next_part(self) except NULL nogil
    cdef int add(self) except -1 nogil
    cdef int solve(self, const Request* request) except -1 nogil
    cdef void seek(self, const Request* request, State sought) noexcept nogil
    cdef int trace(self) except -1 nogil

    cdef int begin(self) except -1 nogil
    cdef int merge(self) except -1 nogil
    cdef void take_rates(self, int64_t stop) noexcept nogil
    cdef bint gives_up(self) noexcept nogil
    cdef int absorb(self, State least) except -1 nogil
    cdef void note_best(self) noexcept nogil
    cdef void prune(self) noexcept nogil
    cdef int narrow(self) except -1 nogil
    cdef int set_aside(self) except -1 nogil
    cdef int thin(self, Pieces* pieces, int64_t most) except -1 nogil
    cdef int remember(self, int64_t copies) except -1 nogil
    cdef int undo_step(self) except -1 nogil
    cdef bint arrived(self) noexcept nogil
    cdef inline double bound(self, const Piece* piece) noexcept nogil
    cdef inline double bound_at(
        self, const Piece* piece, int64_t total, int64_t rest
    ) noexcept nogil
    cdef inline double rest_value(self) noexcept nogil
    cdef inline int64_t aim(self) noexcept nogil
    cdef double* scratch(self, int64_t count) except NULL nogil
    cdef inline double limit(self) noexcept nogil
    cdef inline double correction(self, int64_t total) noexcept nogil
