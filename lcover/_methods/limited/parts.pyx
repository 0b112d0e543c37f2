"""Which parts of a set must join its merge, in what order, and with which of their states.

At a price p, a state (t, cost) of a part has the reduced cost cost - p t, less the least of that
over the part. Reduced costs are never negative and add up over the parts, so a merge that wants
only sums under some limit can leave out any state at or above it. Two exchange arguments leave
out more:

- A part that can only slide along one piece before it reaches the limit can *balance* the rest:
  what another part gains by sliding the same way at no lower a rate, it can gain instead. So
  every such piece shrinks to its cheap end, and most parts drop out of the merge.
- Of m equal parts with q pieces each, some ceil(m / q) lie on the same piece. They join as one
  *bundle*, so the m take O(q log m) steps.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp

from .pieces cimport Piece, Pieces, State, clipped, reserve, value_at


cdef State least_state(const Pieces* function, double price) noexcept nogil:
    cdef const Piece* piece = function.at
    cdef State least = State(piece.low, piece.value)
    cdef int64_t i, total
    for i in range(function.count):
        piece = &function.at[i]
        total = piece.low if piece.slope >= price else piece.high
        if reduced(piece, total, least, price) < 0:
            least = State(total, value_at(piece, total))
    return least


cdef void describe(Part* part, const Pieces* function, double price, int64_t owner) noexcept nogil:
    cdef State least = least_state(function, price)
    cdef const Piece* piece
    cdef int64_t i, total
    cdef int end
    cdef double above, rise = INFINITY, fall = INFINITY, jump = INFINITY
    part.side, part.slope = -1, 0
    for i in range(function.count):
        piece = &function.at[i]
        for end in range(1 + (piece.low < piece.high)):
            total = piece.high if end else piece.low
            if total == least.total:
                if piece.low < piece.high:
                    part.side, part.slope = DOWN if end else UP, piece.slope
                continue
            above = max(reduced(piece, total, least, price), 0.0)
            jump = min(jump, above)
            if total > least.total:
                rise = min(rise, above / <double>(total - least.total))
            else:
                fall = min(fall, above / <double>(least.total - total))
    part.function, part.least, part.owner = function[0], least, owner
    part.rise, part.fall, part.jump = rise, fall, jump


cdef inline double rate_of(const Part* part) noexcept nogil:
    return min(part.rise, part.fall)


cdef inline uint64_t kind_of(const Part* part) noexcept nogil:
    """A hash that equal parts share. Sorting by it keeps them together, and mixes the sizes."""
    return <uint64_t>part.function.at[part.function.count - 1].high * 0x9E3779B97F4A7C15ULL


cdef int by_rate(const void* one, const void* other) noexcept nogil:
    cdef const Part* a = <const Part*>one
    cdef const Part* b = <const Part*>other
    if rate_of(a) != rate_of(b):
        return 1 if rate_of(a) > rate_of(b) else -1
    if kind_of(a) != kind_of(b):
        return 1 if kind_of(a) > kind_of(b) else -1
    return 1 if a.owner > b.owner else -1  # qsort may order ties in any way; a trace may not


cdef double nth_least(double* values, int64_t count, int64_t rank) noexcept nogil:
    """Quickselect. It reorders the values."""
    cdef int64_t low = 0, high = count - 1, i, j
    cdef double pivot
    while low < high:
        pivot, i, j = values[low + (high - low) * 3 // 7], low, high
        while i <= j:
            while i < high and values[i] < pivot:
                i += 1
            while j > low and pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]


cdef inline bint is_balanced(
    const Queue* queue, int64_t owner, int side, double slope
) noexcept nogil:
    """Whether another part can slide to that side at no higher a rate."""
    if side == DOWN:
        return slope <= queue.balancing[DOWN] and owner != queue.balancer[DOWN]
    return slope >= queue.balancing[UP] and owner != queue.balancer[UP]


cdef bint stays(Queue* queue, const Part* part, double limit) noexcept nogil:
    """Whether a part may be left at its `least`. If so, what that drops is noted."""
    cdef double dropped = part.jump
    if dropped < limit:
        return False
    if part.side >= 0 and not is_balanced(queue, part.owner, part.side, part.slope):
        dropped = min(dropped, fabs(part.slope - queue.price))
    if dropped >= limit:
        queue.dropped = min(queue.dropped, dropped)
    return dropped >= limit


cdef int64_t drop_idle(Queue* queue, double limit) noexcept nogil:
    """Keep the parts that can jump, behind any new balancing parts. Returns where those end."""
    cdef Part* parts = queue.at
    cdef Part found[2]
    cdef int64_t k, end = queue.start, front = queue.start
    cdef int side
    found[DOWN].side = found[UP].side = -1
    for k in range(queue.start, queue.end):
        if parts[k].jump < limit:
            if end < k:
                parts[end] = parts[k]
            end += 1
        elif not stays(queue, &parts[k], limit):
            side = parts[k].side
            found[side], queue.dropped = parts[k], min(queue.dropped, parts[k].jump)
            queue.balancing[side], queue.balancer[side] = parts[k].slope, parts[k].owner
    for side in range(2):
        if found[side].side >= 0:
            parts[end] = parts[front]
            parts[front] = found[side]
            front, end = front + 1, end + 1
    queue.end = end
    return front


cdef int64_t next_batch(Queue* queue, double limit, int64_t size, double* scratch) noexcept nogil:
    """Sort to the front about `size` parts with the lowest rates, and return where they end."""
    cdef Part* parts = queue.at
    cdef int64_t start = drop_idle(queue, limit), stop = queue.end, k, j
    if stop - start > 2 * size:
        for k in range(start, stop):
            scratch[k - start] = rate_of(&parts[k])
        limit, stop = nth_least(scratch, stop - start, size), start
        for k in range(start, queue.end):
            if rate_of(&parts[k]) <= limit:
                parts[stop], parts[k] = parts[k], parts[stop]
                stop += 1
    if stop - start > 8:
        qsort(parts + start, stop - start, sizeof(Part), by_rate)
        return stop
    for k in range(start + 1, stop):
        for j in range(k, start, -1):
            if rate_of(&parts[j - 1]) <= rate_of(&parts[j]):
                break
            parts[j - 1], parts[j] = parts[j], parts[j - 1]
    return stop


cdef int64_t next_bundle(Queue* queue, int64_t stop, double limit, Pieces* bundle) except -1 nogil:
    """Write the useful states of the next part, or bundle of equal ones. Returns how many join."""
    cdef const Part* part = &queue.at[queue.start]
    cdef int64_t i, equal = 1, count = part.function.count
    cdef const Piece* piece
    cdef double least
    reserve(bundle, count)
    bundle.count = 0
    for i in range(count):
        piece = &part.function.at[i]
        least = least_reduced(piece, part.least, queue.price)
        if least >= limit and not piece.low <= part.least.total <= piece.high:
            queue.dropped = min(queue.dropped, least)
            continue
        bundle.at[bundle.count] = piece[0]
        if is_balanced(queue, part.owner, DOWN, piece.slope):
            bundle.at[bundle.count] = clipped(piece, piece.high, piece.high)
        elif is_balanced(queue, part.owner, UP, piece.slope):
            bundle.at[bundle.count].high = piece.low
        bundle.count += 1
    while (
        queue.start + equal < stop
        and part[equal].jump == part.jump
        and part[equal].function.count == count
        and not memcmp(part[equal].function.at, part.function.at, count * sizeof(Piece))
    ):
        equal += 1
    if equal <= bundle.count:
        return 1
    equal = (equal + bundle.count - 1) // bundle.count
    equal = max(min(equal, (<int64_t>1 << 60) // (part.function.at[count - 1].high + 1)), 1)
    scale(bundle, equal)
    return equal


cdef void scale(Pieces* function, int64_t copies) noexcept nogil:
    """The cost of that many equal parts, all on the same piece."""
    cdef int64_t i
    for i in range(function.count):
        function.at[i].low *= copies
        function.at[i].high *= copies
        function.at[i].value *= copies
