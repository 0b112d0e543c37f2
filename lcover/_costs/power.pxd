# Two `Power` curves that take on the same further load: for how long does one stay above?
#
# If the upper power term rises at least k times as much as the lower one all along a span, then
# after a further load t within it
#
#     upper - lower >= lag + (upper.unit - lower.unit) t + (k - 1) (the lower term's rise by t).
#
# That is a line plus a multiple of one concave term, so a chord or two tangents bound it below.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, pow, sqrt


cdef struct Mark:  # the term scale * load**exponent, at one positive load
    double load, power
    double slope


cdef struct Tail:   # what is left of a curve
    double scale, exponent, unit
    Mark now, end  # at its present load, and at the most that it can come to carry


cdef enum:
    MOST_TRIALS = 6  # shorter spans that are tried for a better answer


cdef inline Mark mark(const Tail* tail, double load) noexcept nogil:
    cdef double raised = pow(load, tail.exponent)
    return Mark(load, tail.scale * raised, tail.scale * (tail.exponent * raised / load))


cdef inline double stays_above(
    const Tail* upper, const Tail* lower, double lag, double cost, double reach
) noexcept nogil:
    """A further load up to which `upper`, now `lag` above `lower`, is sure not to pass under it.

    It is infinite if that holds for all of `reach`, the load from `now` to `end`, and otherwise
    aims at the first crossing. `cost` is the size of the terms that `lag` was worked out from:
    unless their last bit is forgiven, curves that tie would be compared at every step.
    """
    lag += DBL_EPSILON * cost
    cdef double safe = _safe_within(upper, lower, lag, reach, upper.end, lower.end), found
    if safe >= reach:
        return INFINITY
    if safe >= upper.now.load:  # a load can double only so often
        return safe
    cdef double closing = (lower.unit - upper.unit) + (lower.now.slope - upper.now.slope)
    cdef double unsafe = reach, span
    if lag < closing * reach:
        span = unsafe = lag / closing
    else:
        span = sqrt(max(safe, min(upper.now.load, reach / 4))) * sqrt(reach)
    for _ in range(MOST_TRIALS):
        if not 1.5 * safe < unsafe:
            break
        found = _safe_within(
            upper, lower, lag, span,
            mark(upper, upper.now.load + span), mark(lower, lower.now.load + span),
        )
        safe = max(safe, found)
        if found < span:
            unsafe = span
        span = sqrt(safe) * sqrt(unsafe)
    return safe


cdef inline double _safe_within(
    const Tail* upper, const Tail* lower, double lag, double span, Mark upper_end, Mark lower_end
) noexcept nogil:
    """How much of `span` a line under the gap between the curves shows to be safe."""
    cdef double units = upper.unit - lower.unit, lower_rise = lower_end.power - lower.now.power
    cdef double upper_rise = max(upper_end.power - upper.now.power, 0.0)
    if not upper_rise < INFINITY:
        upper_rise = 0
    # The upper curve's chord against the lower one's tangent.
    cdef double safe = _until_zero(lag, units + (upper_rise / span - lower.now.slope), span)
    if safe == span or not (0 < lower_rise < INFINITY and 0 < lower.now.slope < INFINITY):
        return safe

    # The upper power term rises at least `ratio` times as much as the lower one, all along.
    # The ratio of their slopes turns at most once, so the least is at an end or at that turn.
    cdef double ratio = min(upper.now.slope / lower.now.slope, upper_rise / lower_rise), turn
    if upper.exponent > lower.exponent:
        turn = (1 - upper.exponent) * lower.now.load - (1 - lower.exponent) * upper.now.load
        turn /= upper.exponent - lower.exponent
        if 0 < turn < span:
            ratio = min(ratio, _ratio_at(upper, lower, turn))
    # So the gap is at least a line plus (ratio - 1) times one concave term. That lies above its
    # chord if the factor is positive, and otherwise above its tangents at both ends.
    cdef double factor = ratio - 1
    if factor >= 0:
        return max(safe, _until_zero(lag, units + factor * lower_rise / span, span))
    safe = max(safe, _until_zero(lag, units + factor * lower.now.slope, span))
    # The far tangent is drawn back a long way, so it is lowered by more than its rounding.
    cdef double start = lag + factor * (
        lower_rise - lower_end.slope * span + 1e-9 * lower_end.power
    )
    cdef double slope = units + factor * lower_end.slope
    if start + slope * safe >= 0:
        return max(safe, _until_zero(start, slope, span))
    return safe


cdef inline double _ratio_at(const Tail* upper, const Tail* lower, double turn) noexcept nogil:
    """At most the ratio of the slopes at its lowest turn. Over 1 is all that usually matters."""
    # Giving the lower curve the upper one's exponent, Bernoulli's inequality needs no `pow`.
    cdef double growth = (1 + turn / upper.now.load) / (1 + turn / lower.now.load)
    cdef double rough = upper.now.slope / lower.now.slope
    rough /= 1 + (1 - upper.exponent) * (growth - 1)
    if 1 <= rough < INFINITY:
        return rough
    return mark(upper, upper.now.load + turn).slope / mark(lower, lower.now.load + turn).slope


cdef inline double _until_zero(double value, double slope, double span) noexcept nogil:
    if slope >= 0 or value + slope * span >= 0:
        return span
    return min(value / -slope, span) if slope < 0 else 0  # an overflow may have left NaN
