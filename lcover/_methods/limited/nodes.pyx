"""The passes over the sets that need no cost functions of sets.

In a tall tree, a large cost function would be carried up through thousands of sets whose limits
the convex model does not press against. Such a roomy set is *relaxed*: its limits are ignored,
and its parts join those of the nearest enforced set above, its *host*. That keeps every bound
true. It is enforced once a plan breaks its limits.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from ..._family.tree cimport Tree
from .parts cimport least_state
from .pieces cimport Piece, Pieces, State, value_at

cdef int64_t HUGE = <int64_t>1 << 61  # sums of totals stop here


cdef int32_t first_impossible(Tree tree, Node* nodes, const Pieces* offers) noexcept nogil:
    """A set whose least and most, with no thought for the holes between, do not fit; or -1.

    Each set's lower limit is raised to the sum of its children's.
    """
    cdef int32_t p, slot, child
    cdef int64_t least, most, upper
    for p in range(tree.n_sets):
        least, most, upper = 0, 0, nodes[p].request.upper
        for slot in range(tree.own[p], tree.own[p + 1]):
            most = min(most + offers[slot].at[offers[slot].count - 1].high, upper)
        child = nodes[p].first_child
        while child >= 0:
            least = min(least + nodes[child].request.lower, upper + 1)
            most = min(most + nodes[child].most, upper)
            child = nodes[child].sibling
        nodes[p].request.lower, nodes[p].most = max(least, nodes[p].request.lower), most
        if nodes[p].request.lower > most:
            return p
    return -1


cdef void first_plan_and_bound(
    Tree tree, Node* nodes, const Pieces* offers, int64_t* amounts
) noexcept nogil:
    """Round the convex model's amounts up, and take the Lagrangian bound of its prices."""
    cdef int32_t n = tree.n_sets, p, slot
    cdef int64_t binding
    cdef double term
    cdef const Piece* piece
    cdef Node* node
    cdef Node* parent
    cdef State least
    for p in range(n):
        node, parent = &nodes[p], &nodes[tree.up[p]]
        for slot in range(tree.own[p], tree.own[p + 1]):
            piece = offers[slot].at
            while piece < offers[slot].at + offers[slot].count - 1 and piece.high < amounts[slot]:
                piece += 1
            amounts[slot] = min(max(amounts[slot], piece.low), piece.high)
            node.cost += value_at(piece, amounts[slot])
            least = least_state(&offers[slot], node.request.price)
            node.bound += least.value * (1 - 1e-12)
            node.total = min(node.total + amounts[slot], HUGE)
            node.dual_total = min(node.dual_total + least.total, HUGE)
        term = node.request.price - parent.request.price
        binding = node.request.lower if term >= 0 else node.request.upper
        term *= <double>(binding - node.dual_total)
        node.bound += term - 1e-12 * fabs(term) if node.dual_total < HUGE else -INFINITY
        if not node.request.lower <= node.total <= node.request.upper:
            node.cost = INFINITY
        if tree.up[p] == n and not node.bound > 0:
            node.bound = 0
        parent.cost, parent.bound = parent.cost + node.cost, parent.bound + node.bound
        parent.total = min(parent.total + node.total, HUGE)
        parent.dual_total = min(parent.dual_total + node.dual_total, HUGE)


cdef bint relax_roomy_sets(Tree tree, Node* nodes, int64_t tall) noexcept nogil:
    """Relax the roomy sets that are over `tall` times what their parents add. True if any."""
    cdef int32_t p, up
    cdef int64_t size
    cdef Node* node
    cdef bint found = False
    for p in range(tree.n_sets):
        node, up, size = &nodes[p], tree.up[p], tree.own[p + 1] - tree.first[p]
        node.relaxed = (
            up < tree.n_sets
            and size > tall * max(tree.own[up + 1] - tree.first[up] - size, 1)
            and node.request.price == nodes[up].request.price
            and node.request.lower < node.total < node.request.upper
        )
        found |= node.relaxed
    return found


cdef void find_hosts(Tree tree, Node* nodes, int32_t root) noexcept nogil:
    cdef int32_t p, up
    cdef Node* node
    nodes[root].first_child = -1
    for p in range(root - 1, nodes[root].first_place - 1, -1):
        node, up = &nodes[p], tree.up[p]
        node.host, node.first_child = nodes[up].host if nodes[up].relaxed else up, -1
        node.sibling, nodes[node.host].first_child = nodes[node.host].first_child, p


cdef bint enforce_broken_sets(
    Tree tree, Node* nodes, int32_t root, const int64_t* amounts
) noexcept nogil:
    """Check a plan against the relaxed sets. True if it breaks any."""
    cdef int32_t p, slot
    cdef Node* node
    cdef bint broken = False
    for p in range(nodes[root].first_place, root + 1):
        nodes[p].total = 0
    for p in range(nodes[root].first_place, root):
        node = &nodes[p]
        for slot in range(tree.own[p], tree.own[p + 1]):
            node.total += amounts[slot]
        if node.relaxed and not node.request.lower <= node.total <= node.request.upper:
            # The sets above count on its repair, so that one shortfall enforces few of them.
            node.total = max(node.request.lower, min(node.total, node.request.upper))
            node.relaxed, broken = False, True
        if not (node.feasible or node.relaxed):
            nodes[node.host].feasible = False  # so that it is solved again
        nodes[tree.up[p]].total += node.total
    return broken
