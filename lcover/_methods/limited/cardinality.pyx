"""A lower bound from the fewest elements, k, whose capacities reach a demand D.

At any price p >= 0, let e be an element's least cost - p t over the amounts t > 0. Then

    cost >= p D + (the sum of the k least e, and of any others below 0)

This is concave in p, and its top is found by intersecting tangents. The convex model pays only
for a fraction of the last fixed charge, so where those follow size this is the tighter bound.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort

from ..._base.watch cimport Watch, tick
from .parts cimport nth_least
from .pieces cimport Piece, Pieces, value_at

cdef enum:
    MOST_TANGENTS = 40


cdef struct Tangent:
    double price, value, slope


cdef int falling(const void* one, const void* other) noexcept nogil:
    cdef int64_t a = (<const int64_t*>one)[0], b = (<const int64_t*>other)[0]
    return (a < b) - (a > b)


cdef int64_t fewest(
    const Pieces* offers, int64_t count, int64_t demand, int64_t* sizes
) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        sizes[i] = offers[i].at[offers[i].count - 1].high
    qsort(sizes, count, sizeof(int64_t), falling)
    i = 0
    while demand > 0 and i < count:
        demand, i = demand - sizes[i], i + 1
    return i


cdef Tangent tangent(
    const Pieces* offers, int64_t count, int64_t demand, int64_t k, double price, double* scratch
) noexcept nogil:
    cdef double* least = scratch + count
    cdef double* amount = scratch + 2 * count
    cdef const Piece* piece
    cdef int64_t i, j, total
    cdef double value, tied = 0, size = price * demand
    for i in range(count):
        least[i], amount[i] = INFINITY, 0
        for j in range(offers[i].count):
            piece = &offers[i].at[j]
            total = max(piece.low, 1) if piece.slope >= price else piece.high
            value = value_at(piece, total) - price * total
            if piece.high and value < least[i]:
                least[i], amount[i] = value, total
        scratch[i] = least[i]
    cdef double last = max(nth_least(scratch, count, k - 1), 0.0)
    cdef Tangent found = Tangent(price, price * demand, demand)
    for i in range(count):
        if least[i] < last:
            found.value, found.slope, k = found.value + least[i], found.slope - amount[i], k - 1
            size += fabs(least[i]) + price * amount[i]
        elif least[i] == last:
            tied = amount[i]
    found.value += max(k, 0) * last - 1e-12 * size
    found.slope -= max(k, 0) * tied
    return found


cdef double cardinality_bound(
    const Pieces* offers, int64_t count, int64_t demand, double price, double* scratch, Watch watch
) except? -1 nogil:
    """`price` is a first guess above 0, and `scratch` has room for three numbers an offer."""
    cdef int64_t k = fewest(offers, count, demand, <int64_t*>scratch)
    if not k:
        return 0
    cdef Tangent left = tangent(offers, count, demand, k, 0, scratch), right, latest
    cdef double best = left.value
    right = Tangent(INFINITY, 0, 0)
    for _ in range(MOST_TANGENTS):
        if not left.price < price < right.price or tick(watch, 16 * count):
            break
        latest = tangent(offers, count, demand, k, price, scratch)
        best = max(best, latest.value)
        if latest.slope > 0:
            left = latest
        else:
            right = latest
        if right.price == INFINITY:
            price *= 2
            continue
        price = right.value - right.slope * (right.price - left.price) - left.value
        price = left.price + price / (left.slope - right.slope)
        if left.value + left.slope * (price - left.price) <= best * (1 + 1e-11):
            break
    return best
