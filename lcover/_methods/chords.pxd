# Chords of concave costs, and a mergeable kinetic tournament that keeps the least on top.
#
# A tournament is a tree balanced by random priorities and named by its root; 0 is the empty
# one. Each node knows its subtree's least chord and how much more load that holds for, so
# adding load revisits only the nodes where the order changes.

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.stdlib cimport realloc

from .._costs.curve cimport Point


cdef struct Chord:
    double load, paid  # along the path from the element's home
    double value       # cost - paid: exact if load == low.load, else a lower bound
    double slope
    Point low, high    # the last point evaluated, and the one at the root's load
    Point older        # the point before `low`
    int32_t slot, element


cdef struct Node:
    Chord chord
    double least, slope  # of the subtree's least chord
    double margin        # load that can be added before some comparison below flips
    double load, paid    # not yet passed to the children
    int32_t child[2]
    int32_t source       # which child holds the least chord, or -1 for this node
    uint32_t priority


cdef struct Pool:
    Node* nodes
    int32_t* path  # a stack as long as `nodes`, in place of recursion
    int64_t capacity
    int32_t used, vacant  # vacant nodes are chained through child[0]
    uint32_t seed


cdef inline void* resized(void* memory, size_t size) except NULL nogil:
    cdef void* moved = realloc(memory, size)
    if moved == NULL:
        with gil:
            raise MemoryError
    return moved


cdef inline double _height(const Chord* chord) noexcept nogil:
    return chord.low.cost + chord.slope * (chord.load - chord.low.load)


cdef inline double tie_margin(const Chord* chord) noexcept nogil:
    """A few last bits by which an inexact chord is raised, or every tie would be evaluated."""
    return 0 if chord.load == chord.low.load else 2e-15 * min(_height(chord), DBL_MAX)


cdef inline double bound(const Chord* chord) noexcept nogil:
    return _height(chord) + tie_margin(chord) - chord.paid


cdef inline void shift(Pool* pool, int32_t root, double load, double paid) noexcept nogil:
    """Add load and paid to a whole tournament. Added load must be followed by `settle`."""
    cdef Node* node
    if root:
        node = &pool.nodes[root]
        node.chord.load += load
        node.chord.paid += paid
        node.least += node.slope * load - paid
        node.margin -= load
        node.load += load
        node.paid += paid


cdef inline void _pass_down(Pool* pool, Node* node) noexcept nogil:
    shift(pool, node.child[0], node.load, node.paid)
    shift(pool, node.child[1], node.load, node.paid)
    node.load = node.paid = 0


cdef inline void _replay(Pool* pool, Node* node) noexcept nogil:
    """Find a node's least chord and margin again, from its children's."""
    cdef int side
    cdef Node* child
    cdef double own = bound(&node.chord)
    node.least, node.slope, node.source, node.margin = own, node.chord.slope, -1, INFINITY
    for side in range(2):
        if node.child[side]:
            child = &pool.nodes[node.child[side]]
            if child.least < node.least:
                node.least, node.slope, node.source = child.least, child.slope, side
    _overtaken(node, own, node.chord.slope)
    for side in range(2):
        if node.child[side]:
            child = &pool.nodes[node.child[side]]
            node.margin = min(node.margin, child.margin)
            _overtaken(node, child.least, child.slope)


cdef inline void _overtaken(Node* node, double value, double slope) noexcept nogil:
    if slope < node.slope:
        node.margin = min(node.margin, (value - node.least) / (node.slope - slope))


cdef inline int64_t settle(Pool* pool, int32_t root) noexcept nogil:
    """Replay every comparison that has flipped. Returns the steps taken."""
    cdef int64_t depth = 0, steps = 0
    cdef Node* node
    if root and pool.nodes[root].margin < 0:
        pool.path[0], depth = root, 1
    while depth:
        node = &pool.nodes[pool.path[depth - 1]]
        _pass_down(pool, node)
        if node.child[0] and pool.nodes[node.child[0]].margin < 0:
            pool.path[depth] = node.child[0]
            depth += 1
        elif node.child[1] and pool.nodes[node.child[1]].margin < 0:
            pool.path[depth] = node.child[1]
            depth += 1
        else:
            _replay(pool, node)
            depth -= 1
        steps += 1
    return steps


cdef inline void _join_at(
    Pool* pool, int32_t* link, int32_t left, int32_t right, int64_t depth
) noexcept nogil:
    """Hang the union of two tournaments from `link`, and replay the path above it."""
    cdef Node* node
    while left and right:
        if pool.nodes[left].priority > pool.nodes[right].priority:
            node = &pool.nodes[left]
            link[0] = pool.path[depth] = left
            link, left = &node.child[1], node.child[1]
        else:
            node = &pool.nodes[right]
            link[0] = pool.path[depth] = right
            link, right = &node.child[0], node.child[0]
        _pass_down(pool, node)
        depth += 1
    link[0] = left if left else right
    while depth:
        depth -= 1
        _replay(pool, &pool.nodes[pool.path[depth]])


cdef inline void join(Pool* pool, int32_t* root, int32_t other) noexcept nogil:
    _join_at(pool, root, root[0], other, 0)


cdef inline int put(Pool* pool, int32_t* root, const Chord* chord) except -1 nogil:
    cdef int32_t index = pool.vacant
    if index:
        pool.vacant = pool.nodes[index].child[0]
    else:
        index = pool.used = pool.used + 1
        if index >= pool.capacity:
            pool.capacity = 2 * pool.capacity + 256
            pool.nodes = <Node*>resized(pool.nodes, pool.capacity * sizeof(Node))
            pool.path = <int32_t*>resized(pool.path, pool.capacity * sizeof(int32_t))
    pool.seed ^= pool.seed << 13
    pool.seed ^= pool.seed >> 17
    pool.seed ^= pool.seed << 5
    cdef Node* node = &pool.nodes[index]
    node.chord, node.priority = chord[0], pool.seed
    node.load = node.paid = 0
    node.child[0] = node.child[1] = 0
    _replay(pool, node)
    join(pool, root, index)
    return 0


cdef inline Chord take_least(Pool* pool, int32_t* link) noexcept nogil:
    cdef int64_t depth = 0
    cdef Node* node = &pool.nodes[link[0]]
    _pass_down(pool, node)
    while node.source >= 0:
        pool.path[depth] = link[0]
        depth += 1
        link = &node.child[node.source]
        node = &pool.nodes[link[0]]
        _pass_down(pool, node)
    cdef int32_t index = link[0]
    _join_at(pool, link, node.child[0], node.child[1], depth)
    node.child[0], pool.vacant = pool.vacant, index
    return node.chord
