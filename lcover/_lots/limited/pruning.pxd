# Keeping a value function small: dropping what cannot win, and bounding the rest from below.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, pow
from libc.stdint cimport int64_t

from ..._methods.limited.pieces cimport Piece, Pieces, clipped, lower_hull, push, value_at


cdef inline void clip(Pieces* function, int64_t low, int64_t high) noexcept nogil:
    cdef int64_t i, count = 0
    for i in range(function.count):
        if function.at[i].high >= low and function.at[i].low <= high:
            function.at[count] = clipped(&function.at[i], low, high)
            count += 1
    function.count = count if low <= high else 0


cdef inline void prune(
    Pieces* function, const Pieces* guide, double cutoff, double* ranks
) noexcept nogil:
    """Cut each piece to where its cost with the `guide` is within `cutoff`, and rank it by that.

    The guide bounds the cost of the rest of the horizon. It comes from a sweep in the other
    direction, so its totals have the other sign.
    """
    cdef int64_t i, j, last = guide.count - 1, count = 0, low, high, first, end
    cdef double at_low, at_high, rank
    cdef const Piece* piece
    cdef const Piece* rest
    for i in range(function.count):
        piece, rank, first, end = &function.at[i], INFINITY, 0, 0
        while last >= 0 and -guide.at[last].low < piece.low:
            last -= 1
        for j in range(last, -1, -1):
            rest = &guide.at[j]
            low, high = max(piece.low, -rest.high), min(piece.high, -rest.low)
            if low > high:
                break
            at_low = value_at(piece, low) + value_at(rest, -low)
            at_high = value_at(piece, high) + value_at(rest, -high)
            if min(at_low, at_high) <= cutoff:
                first, end = low if rank == INFINITY else first, high
                rank = min(rank, at_low, at_high)
        if rank < INFINITY:
            function.at[count], ranks[count] = clipped(piece, first, end), rank
            count += 1
    function.count = count


cdef inline double nth_smallest(double* values, int64_t count, int64_t nth) noexcept nogil:
    """Hoare's selection. It reorders the values."""
    cdef int64_t low = 0, high = count - 1, i, j
    cdef double pivot
    while low < high:
        pivot, i, j = values[nth], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = i if j < nth else low, j if nth < i else high
    return values[nth]


cdef inline int push_minorant(
    Pieces* result, const Piece* run, int64_t count, int64_t lines, int64_t focus, Pieces* hull
) except -1 nogil:
    """At most so many `lines` of the convex hull under a run of pieces, densest near `focus`."""
    cdef int64_t start = run[0].low, high = run[count - 1].high, edge = 1, used = 0, line
    cdef double side = 1 if focus < start else -1
    cdef double near = start - focus if side > 0 else focus - high, far = near + (high - start)
    cdef double distance = min(1.1 * near, (near + far) / 2), slope, value, gap, climb
    cdef double ratio = min(pow(far / near, 1.0 / lines), 2.0) if lines > 1 else 1
    cdef const Piece* corner
    cdef Piece* last
    lower_hull(run, count, hull)
    if side < 0:
        distance, ratio = distance * pow(ratio, lines - 1), 1 / ratio
    for line in range(min(lines, hull.count - 1)):
        while edge < hull.count - 1 and (
            edge <= line if hull.count - 1 <= lines else hull.at[edge].low < focus + side * distance
        ):
            edge += 1
        distance *= ratio
        if edge == used:
            continue
        corner, slope = &hull.at[edge - 1], hull.at[edge].slope
        if used:  # the last line gives way where the two cross
            last, start = &result.at[result.count - 1], hull.at[used].low
            gap = hull.at[used].value - corner.value + slope * (corner.low - start)
            gap /= slope - last.slope
            last.high = start + <int64_t>gap if 0 <= gap < corner.low - start else corner.low
            start = last.high + 1
        climb = slope * (corner.low - start)
        value = corner.value - climb - 4 * DBL_EPSILON * (fabs(corner.value) + fabs(climb))
        push(result, Piece(start, high, value, slope))
        used = edge
    return 0
