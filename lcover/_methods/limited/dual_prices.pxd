from libc.stdint cimport int32_t, int64_t

from ..._base.watch cimport Watch
from ..._family.tree cimport Tree
from .pieces cimport Pieces, State


cdef enum:
    MOST_SEEN = 3


# What pricing knows of a set, and finds out about it.
cdef struct Dual:
    int64_t lower, upper      # limits on its total
    bint has_ceiling          # `upper` is the caller's, and not only a bound on any optimum
    int32_t n_seen
    State seen[MOST_SEEN]     # its cheapest states at earlier prices
    double lowest, highest    # its price is its parent's, brought into this range
    double likely_gap         # a guess at what whole choices cost beyond the convex model
    double tie                # the reduced cost that rounding alone can give the marginal choice


cdef int price_sets(
    Tree tree, Dual* duals, const Pieces* offers, int64_t* taken, Watch watch
) except -1 nogil
