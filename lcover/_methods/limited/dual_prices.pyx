"""A price for supply in each set, from a convex model that is solved greedily, bottom-up.

A subtree's model is its least total and a heap of stretches by which that can grow. A demand
takes the cheapest stretches, and a ceiling discards the dearest. Where a demand ends inside a
stretch that cannot be had in part at its slope, the rest of it is replaced by true states.
That keeps the sets above from counting on supply that does not exist.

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


cdef struct Stretch:
    double slope
    double premium   # what a part costs, beyond its length at the slope that `partly` gives
    int64_t length   # 0 once it is used up; the other heap then skips it
    int64_t least    # the shortest part that can be had
    int32_t slot
    int32_t child[2]  # in the two pairing heaps; 0 is none
    int32_t sibling[2]


cdef struct Model:
    State base
    double room  # the length of all its stretches
    int32_t heap[2]


cdef struct Pool:
    Stretch* at
    int64_t count, capacity
    int heaps  # 2 only if some set has a ceiling
    Pieces hull


cdef int price_sets(
    Tree tree, Quote* quotes, const Pieces* offers, const int64_t* offer_starts, int64_t* taken,
    Watch watch,
) except -1 nogil:
    """Fill in the quotes. With no states seen yet, `taken` gains each slot's amount."""
    cdef Pool pool = Pool(NULL, 1, 0, 1, Pieces(NULL, 0, 0))
    cdef Model* models = <Model*>checked(calloc(tree.n_sets + 1, sizeof(Model)))
    cdef Model* model
    cdef Model* above
    cdef int32_t p, slot
    cdef int side
    try:
        for p in range(tree.n_sets):
            pool.heaps = 2 if quotes[p].has_ceiling else pool.heaps
        for p in range(tree.n_sets):
            model, above = &models[p], &models[tree.up[p]]
            for slot in range(tree.own[p], tree.own[p + 1]):
                add_offer(
                    &pool, model, offers.at + offer_starts[slot],
                    offer_starts[slot + 1] - offer_starts[slot], slot,
                )
                tick(watch, 8)
            meet_demand(&pool, model, &quotes[p], taken, watch)
            respect_ceiling(&pool, model, &quotes[p], watch)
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


cdef inline Stretch* top(Pool* pool, Model* model, int side) noexcept nogil:
    """The first stretch that is not used up, or NULL."""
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


cdef int add_stretch(
    Pool* pool, Model* model, const Piece* corner, const Piece* approach, int32_t slot
) except -1 nogil:
    """The hull's edge into `corner`. True states near that end lie on `approach`."""
    cdef const Piece* start = corner - 1
    cdef int side
    if pool.count >= pool.capacity:
        pool.capacity = 2 * pool.capacity + 256
        pool.at = <Stretch*>checked(
            realloc(pool.at, pool.capacity * sizeof(Stretch)) if pool.capacity < 1 << 30 else NULL
        )
    cdef Stretch* stretch = &pool.at[pool.count]
    stretch.slope, stretch.length, stretch.slot = corner.slope, corner.low - start.low, slot
    stretch.least = min(max(approach.low - start.low, 0), stretch.length)
    stretch.premium = max(value_at(approach, start.low) - start.value, 0.0)
    for side in range(pool.heaps):
        stretch.child[side] = 0
        model.heap[side] = meld(pool, side, model.heap[side], pool.count)
    model.room += stretch.length
    pool.count += 1
    return 0


cdef int add_offer(
    Pool* pool, Model* model, const Piece* pieces, int64_t count, int32_t slot
) except -1 nogil:
    cdef int64_t i
    lower_hull(pieces, count, &pool.hull)
    for i in range(1, pool.hull.count):
        while pieces.high < pool.hull.at[i].low:
            pieces += 1
        add_stretch(pool, model, &pool.hull.at[i], pieces, slot)
    return 0


cdef inline void consume(Model* model, Stretch* stretch, int64_t amount) noexcept nogil:
    stretch.length -= amount
    stretch.least = max(stretch.least - amount, 0)
    model.room -= amount


cdef int meet_demand(
    Pool* pool, Model* model, Quote* quote, int64_t* taken, Watch watch
) except -1 nogil:
    cdef Stretch* stretch
    cdef int64_t short
    cdef double previous = -INFINITY
    quote.lowest, quote.likely_gap, quote.tie = -INFINITY, 0, 0
    while model.base.total < quote.lower:
        stretch = top(pool, model, CHEAPEST)
        if stretch == NULL:
            break
        # A hair under the slope, so that the marginal stretch counts as unused.
        quote.lowest = stretch.slope - 1e-13 * fabs(stretch.slope)
        quote.tie = 1e-12 * fabs(stretch.slope) * stretch.length
        short = min(quote.lower - model.base.total, stretch.length)
        if short < stretch.length and (stretch.premium > 0 or stretch.least > short):
            return take_partly(pool, model, quote, stretch, previous, taken)
        if taken != NULL:
            taken[stretch.slot] += short
        model.base = State(model.base.total + short, model.base.value + stretch.slope * short)
        consume(model, stretch, short)
        previous = stretch.slope
        tick(watch, 32)
    return 0


cdef int take_partly(
    Pool* pool, Model* model, Quote* quote, Stretch* marginal, double previous, int64_t* taken
) except -1 nogil:
    """Replace the marginal stretch by the hull of the true states that are known along it."""
    cdef Stretch stretch = marginal[0]
    cdef State start = model.base
    cdef Piece line = Piece(start.total, start.total + stretch.length, start.value, stretch.slope)
    cdef Piece partly = line
    partly.low = max(quote.lower, start.total + stretch.least)
    partly.slope -= stretch.premium / stretch.length
    partly.value += stretch.premium + partly.slope * (partly.low - start.total)

    cdef Piece points[MOST_SEEN + 2]
    cdef int count = 1, i, j
    cdef State seen
    points[0] = Piece(partly.low, partly.low, partly.value, 0)
    for i in range(quote.n_seen + 1):
        seen = quote.seen[i] if i < quote.n_seen else State(line.high, -INFINITY)
        if not quote.lower <= seen.total <= line.high:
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

    consume(model, marginal, stretch.length)
    cdef Stretch* following = top(pool, model, CHEAPEST)
    quote.likely_gap = partly.value - value_at(&line, quote.lower)
    if following != NULL:  # with other choices at nearly this price, some mix of them will fit
        quote.likely_gap = min(quote.likely_gap, (following.slope - previous) * stretch.length)
    lower_hull(points, count, &pool.hull)
    model.base = State(pool.hull.at[0].low, pool.hull.at[0].value)
    if taken != NULL:
        taken[stretch.slot] += model.base.total - start.total
    for i in range(1, pool.hull.count):
        line = partly if i == pool.hull.count - 1 else pool.hull.at[i]
        add_stretch(pool, model, &pool.hull.at[i], &line, stretch.slot)
    return 0


cdef int respect_ceiling(Pool* pool, Model* model, Quote* quote, Watch watch) except -1 nogil:
    cdef Stretch* stretch
    cdef double allowed = max(quote.upper - model.base.total, 0), surplus
    quote.highest = INFINITY
    while quote.has_ceiling and model.room > allowed:
        stretch = top(pool, model, DEAREST)
        if stretch == NULL:
            break
        quote.highest = stretch.slope - 1e-13 * fabs(stretch.slope)
        quote.tie = max(quote.tie, 1e-12 * fabs(stretch.slope) * stretch.length)
        surplus = model.room - allowed
        if surplus < stretch.length:
            stretch.length -= min(<int64_t>surplus, stretch.length)
            stretch.least = min(stretch.least, stretch.length)
            quote.likely_gap = max(quote.likely_gap, stretch.premium)
            model.room = allowed
        else:
            consume(model, stretch, stretch.length)
        tick(watch, 32)
    return 0
