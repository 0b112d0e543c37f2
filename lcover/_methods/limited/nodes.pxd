from libc.stdint cimport int32_t, int64_t

from ..._family.tree cimport Tree
from .dual_prices cimport Dual
from .merging cimport Request
from .parts cimport Part
from .pieces cimport Pieces


# One set. Nodes are by place, with one more above the roots.
cdef struct Node:
    Request request
    Part part             # its function, as its host sees it
    Pieces under          # for the second bound: a function that is nowhere above its true one
    double gaps_above     # for the second bound: the window that it needs
    double cost, bound    # of the best plan for its subtree; kept up for a root only
    double dropped        # no state that its function lacks has a lower reduced cost
    double gap            # infinite if it found no state
    double allowance      # the gap by which its children's windows were widened
    double child_dropped  # the least `dropped` of its children
    int64_t most          # that its elements can supply, with no thought for holes
    int64_t total         # in the plan that was last made
    int64_t traced        # the total for which its subtree's amounts were last traced, or -1
    int64_t dual_total    # with every element at its least
    int32_t host          # the nearest enforced set above
    int32_t first_child, sibling  # among the sets of one host; -1 for none
    int32_t first_place   # of its subtree
    bint relaxed
    bint feasible         # false if a stand-in took the place of some state inside it
    bint counted          # whether its cardinality bound was taken
    bint open, repriced   # in this round


cdef int32_t first_impossible(Tree tree, Node* nodes, const Pieces* offers) noexcept nogil
cdef void first_plan_and_bound(
    Tree tree, Node* nodes, const Pieces* offers, int64_t* amounts
) noexcept nogil
cdef bint relax_roomy_sets(Tree tree, Node* nodes, int64_t tall) noexcept nogil
cdef void find_hosts(Tree tree, Node* nodes, int32_t root) noexcept nogil
cdef bint enforce_broken_sets(
    Tree tree, Node* nodes, int32_t root, const int64_t* amounts
) noexcept nogil


cdef inline double price_of(const Dual* dual, const Node* parent) noexcept nogil:
    return min(max(parent.request.price, dual.lowest), dual.highest)
