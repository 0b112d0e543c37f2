"""A price for supply in each set, from a convex model that is solved greedily, bottom-up.

Each element's cost is replaced by its lower convex hull. A subtree's cost is then a least total,
and a heap of linear segments by which that can grow. A demand takes the cheapest segments, and a
ceiling discards the dearest; the slope at which either stops bounds the set's dual price.

Where a demand ends inside a segment that cannot be had in part at its slope, the rest of it is
replaced by true states. That keeps the sets above from counting on supply that does not exist.

Any prices give the right answer. Good ones make it quick.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, realloc

from ..._base.watch cimport Watch, tick
from ..._family.tree cimport Tree
from .pieces cimport Piece, Pieces, State, lower_hull, release, value_at

cdef enum:
    CHEAPEST, DEAREST


cdef struct Segment:
    double slope
    double premium   # what a part costs, beyond its length at the slope that `partly` gives
    int64_t length   # 0 once it is used up; the other heap then skips it
    int64_t least    # the shortest part that can be had
    int32_t slot
    int32_t child[2]  # in the two pairing heaps; 0 is none
    int32_t sibling[2]


cdef struct ConvexCost:
    State base
    double room  # the length of all its segments
    int32_t heap[2]


cdef struct Pool:
    Segment* at
    int64_t count, capacity
    int heaps  # 2 only if some set has a ceiling
    Pieces hull


cdef int price_sets(
    Tree tree, Dual* duals, const Pieces* offers, int64_t* taken, Watch watch
) except -1 nogil:
    """Fill in the duals. With no states seen yet, `taken` gains each slot's amount."""
    cdef Pool pool = Pool(NULL, 1, 0, 1, Pieces(NULL, 0, 0))
    cdef ConvexCost* models = <ConvexCost*>checked(calloc(tree.n_sets + 1, sizeof(ConvexCost)))
    cdef ConvexCost* model
    cdef ConvexCost* above
    cdef int32_t p, slot
    cdef int side
    try:
        for p in range(tree.n_sets):
            pool.heaps = 2 if duals[p].has_ceiling else pool.heaps
        for p in range(tree.n_sets):
            model, above = &models[p], &models[tree.up[p]]
            for slot in range(tree.own[p], tree.own[p + 1]):
                add_offer(&pool, model, offers[slot].at, offers[slot].count, slot)
                tick(watch, 8)
            meet_demand(&pool, model, &duals[p], taken, watch)
            respect_ceiling(&pool, model, &duals[p], watch)
            if tree.up[p] < tree.n_sets:
                above.base.total = min(above.base.total + model.base.total, <int64_t>1 << 61)
                above.base.value += model.base.value
                above.room += model.room
                for side in range(pool.heaps):
                    above.heap[side] = meld(&pool, side, above.heap[side], model.heap[side])
            tick(watch, 8)
    finally:
        free(models)
        free(pool.at)
        release(&pool.hull)
    return 0


cdef void* checked(void* memory) except NULL nogil:
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline int32_t meld(Pool* pool, int side, int32_t one, int32_t other) noexcept nogil:
    if not (one and other):
        return one | other
    if (pool.at[other].slope < pool.at[one].slope) != side:
        one, other = other, one
    pool.at[other].sibling[side] = pool.at[one].child[side]
    pool.at[one].child[side] = other
    return one


cdef inline Segment* top(Pool* pool, ConvexCost* model, int side) noexcept nogil:
    """The first segment that is not used up, or NULL."""
    cdef int32_t one, other, following, paired
    while model.heap[side] and pool.at[model.heap[side]].length == 0:
        following, paired = pool.at[model.heap[side]].child[side], 0
        while following:
            one, other = following, pool.at[following].sibling[side]
            following = pool.at[other].sibling[side] if other else 0
            one = meld(pool, side, one, other)
            pool.at[one].sibling[side], paired = paired, one
        one = 0
        while paired:
            other, paired = paired, pool.at[paired].sibling[side]
            one = meld(pool, side, one, other)
        model.heap[side] = one
    return &pool.at[model.heap[side]] if model.heap[side] else NULL


cdef int add_segment(
    Pool* pool, ConvexCost* model, const Piece* corner, const Piece* approach, int32_t slot
) except -1 nogil:
    """The hull's edge into `corner`. True states near that end lie on `approach`."""
    cdef const Piece* start = corner - 1
    cdef int side
    if pool.count >= pool.capacity:
        pool.capacity = 2 * pool.capacity + 256
        pool.at = <Segment*>checked(
            realloc(pool.at, pool.capacity * sizeof(Segment)) if pool.capacity < 1 << 30 else NULL
        )
    cdef Segment* segment = &pool.at[pool.count]
    segment.slope, segment.length, segment.slot = corner.slope, corner.low - start.low, slot
    segment.least = min(max(approach.low - start.low, 0), segment.length)
    segment.premium = max(value_at(approach, start.low) - start.value, 0.0)
    for side in range(pool.heaps):
        segment.child[side] = 0
        model.heap[side] = meld(pool, side, model.heap[side], pool.count)
    model.room += segment.length
    pool.count += 1
    return 0


cdef int add_offer(
    Pool* pool, ConvexCost* model, const Piece* pieces, int64_t count, int32_t slot
) except -1 nogil:
    cdef int64_t i
    lower_hull(pieces, count, &pool.hull)
    for i in range(1, pool.hull.count):
        while pieces.high < pool.hull.at[i].low:
            pieces += 1
        add_segment(pool, model, &pool.hull.at[i], pieces, slot)
    return 0


cdef inline void consume(ConvexCost* model, Segment* segment, int64_t amount) noexcept nogil:
    segment.length -= amount
    segment.least = max(segment.least - amount, 0)
    model.room -= amount


cdef int meet_demand(
    Pool* pool, ConvexCost* model, Dual* dual, int64_t* taken, Watch watch
) except -1 nogil:
    cdef Segment* segment
    cdef int64_t short
    cdef double previous = -INFINITY
    dual.lowest, dual.likely_gap, dual.tie = -INFINITY, 0, 0
    while model.base.total < dual.lower:
        segment = top(pool, model, CHEAPEST)
        if segment == NULL:
            break
        # A hair under the slope, so that the marginal segment counts as unused.
        dual.lowest = segment.slope - 1e-13 * fabs(segment.slope)
        dual.tie = 1e-12 * fabs(segment.slope) * segment.length
        short = min(dual.lower - model.base.total, segment.length)
        if short < segment.length and (segment.premium > 0 or segment.least > short):
            return take_partly(pool, model, dual, segment, previous, taken)
        if taken != NULL:
            taken[segment.slot] += short
        model.base = State(model.base.total + short, model.base.value + segment.slope * short)
        consume(model, segment, short)
        previous = segment.slope
        tick(watch, 32)
    return 0


cdef int take_partly(
    Pool* pool, ConvexCost* model, Dual* dual, Segment* marginal, double previous, int64_t* taken
) except -1 nogil:
    """Replace the marginal segment by the hull of the true states that are known along it."""
    cdef Segment segment = marginal[0]
    cdef State start = model.base
    cdef Piece line = Piece(start.total, start.total + segment.length, start.value, segment.slope)
    cdef Piece partly = line
    partly.low = max(dual.lower, start.total + segment.least)
    partly.slope -= segment.premium / segment.length
    partly.value += segment.premium + partly.slope * (partly.low - start.total)

    cdef Piece points[MOST_SEEN + 2]
    cdef int count = 1, i, j
    cdef State seen
    points[0] = Piece(partly.low, partly.low, partly.value, 0)
    for i in range(dual.n_seen + 1):
        seen = dual.seen[i] if i < dual.n_seen else State(line.high, -INFINITY)
        if not dual.lower <= seen.total <= line.high:
            continue
        seen.value, j = max(seen.value, value_at(&line, seen.total)), 0
        while j < count and points[j].low < seen.total:
            j += 1
        if j < count and points[j].low == seen.total:
            points[j].value = min(points[j].value, seen.value)
            continue
        points[count], count = Piece(seen.total, seen.total, seen.value, 0), count + 1
        for j in range(count - 1, j, -1):
            points[j - 1], points[j] = points[j], points[j - 1]

    consume(model, marginal, segment.length)
    cdef Segment* following = top(pool, model, CHEAPEST)
    dual.likely_gap = partly.value - value_at(&line, dual.lower)
    if following != NULL:  # with other choices at nearly this price, some mix of them will fit
        dual.likely_gap = min(dual.likely_gap, (following.slope - previous) * segment.length)
    lower_hull(points, count, &pool.hull)
    model.base = State(pool.hull.at[0].low, pool.hull.at[0].value)
    if taken != NULL:
        taken[segment.slot] += model.base.total - start.total
    for i in range(1, pool.hull.count):
        line = partly if i == pool.hull.count - 1 else pool.hull.at[i]
        add_segment(pool, model, &pool.hull.at[i], &line, segment.slot)
    return 0


cdef int respect_ceiling(Pool* pool, ConvexCost* model, Dual* dual, Watch watch) except -1 nogil:
    cdef Segment* segment
    cdef double allowed = max(dual.upper - model.base.total, 0), surplus
    dual.highest = INFINITY
    while dual.has_ceiling and model.room > allowed:
        segment = top(pool, model, DEAREST)
        if segment == NULL:
            break
        dual.highest = max(segment.slope - 1e-13 * fabs(segment.slope), dual.lowest)
        dual.tie = max(dual.tie, 1e-12 * fabs(segment.slope) * segment.length)
        surplus = model.room - allowed
        if surplus < segment.length:
            segment.length -= min(<int64_t>surplus, segment.length)
            segment.least = min(segment.least, segment.length)
            dual.likely_gap = max(dual.likely_gap, segment.premium)
            model.room = allowed
        else:
            consume(model, segment, segment.length)
        tick(watch, 32)
    return 0
