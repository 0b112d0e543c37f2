# Lower envelopes of lines, asked for their least value at loads that only grow.
#
# An envelope is O(log n) runs: arrays sorted by slope, each under half the size of the one
# before it. A line takes part in O(log n) linear merges for each envelope that it enters.
# The envelopes of all open subtrees share one stack, and only the top one is worked on; it is
# named by `base`, the index of its first run.
#
# Every load is measured from the moment that its run was last rewritten, so loads are sums of
# positive terms and nothing cancels. Short runs are rewritten at every step.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy


cdef enum:
    SHORT = 12        # lines in a run that is kept up to date
    MOST_RUNS = 2560  # 40 open envelopes of 64 runs


cdef struct Line:
    double slope
    double value   # at the run's load 0
    double until   # the load at which the next flatter line takes over
    int64_t slot


cdef struct Run:
    int64_t start, end  # flattest first, so that the least line, the last, is easy to drop
    double load         # these three have been added since the lines were written
    double paid
    double lift         # to every slope


cdef struct Envelopes:
    Line* lines
    Line* spare
    int64_t capacity
    int32_t n_runs
    Run runs[MOST_RUNS]


cdef inline void open_envelopes(Envelopes* stack) noexcept nogil:
    stack.lines = stack.spare = NULL
    stack.capacity = stack.n_runs = 0


cdef inline void close_envelopes(Envelopes* stack) noexcept nogil:
    free(stack.lines)
    free(stack.spare)


cdef inline int _grow(Envelopes* stack) except -1 nogil:
    cdef int64_t capacity = 2 * stack.capacity + 256
    cdef Line* lines = <Line*>realloc(stack.lines, capacity * sizeof(Line))
    if lines != NULL:
        stack.lines = lines
        lines = <Line*>realloc(stack.spare, capacity * sizeof(Line))
    if lines == NULL:
        with gil:
            raise MemoryError
    stack.spare, stack.capacity = lines, capacity
    return 0


cdef inline void _rewrite(Line* lines, Run* run) noexcept nogil:
    cdef int64_t i
    cdef double load = run.load, paid = run.paid, lift = run.lift
    for i in range(run.start, run.end):
        lines[i].value += lines[i].slope * load - paid
        lines[i].until -= load
        lines[i].slope += lift
    run.load = run.paid = run.lift = 0


cdef inline int64_t _append(
    Line* lines, int64_t start, int64_t end, Line line, double reach
) noexcept nogil:
    """Add the steepest line so far to a run, drop what cannot win by `reach`, return the end."""
    if end > start and line.value >= lines[end - 1].value:
        return end
    while end > start:
        # A quotient, as cross products would overflow long before the costs do.
        line.until = (lines[end - 1].value - line.value) / (line.slope - lines[end - 1].slope)
        if 0 <= line.until < lines[end - 1].until:
            lines[end] = line
            return end + 1
        end -= 1
    line.until = reach
    lines[end] = line
    return end + 1


cdef inline void _merge_top(Envelopes* stack, double reach) noexcept nogil:
    cdef Run* lower = &stack.runs[stack.n_runs - 2]
    cdef Run* upper = lower + 1
    cdef Line* lines = stack.lines
    cdef int64_t i = lower.start, j = upper.start, end = 0, taken
    cdef bint from_lower
    if lower.load or lower.lift:
        _rewrite(lines, lower)
    if upper.load or upper.lift:
        _rewrite(lines, upper)
    while i < lower.end or j < upper.end:
        from_lower = j == upper.end or (i < lower.end and lines[i].slope <= lines[j].slope)
        taken = i if from_lower else j
        i += from_lower
        j += not from_lower
        end = _append(stack.spare, 0, end, lines[taken], reach)
    memcpy(lines + lower.start, stack.spare, end * sizeof(Line))
    lower.end = lower.start + end
    stack.n_runs -= 1


cdef inline void _balance(Envelopes* stack, int32_t base, double reach) noexcept nogil:
    cdef Run* pair
    while stack.n_runs > base + 1:
        pair = &stack.runs[stack.n_runs - 2]
        if pair[0].end - pair[0].start > 2 * (pair[1].end - pair[1].start):
            break
        _merge_top(stack, reach)


cdef inline int insert(Envelopes* stack, int32_t base, Line line, double reach) except -1 nogil:
    """Add a line, given by its value now. The load will grow by at most `reach`."""
    cdef Run* top = &stack.runs[stack.n_runs - 1] if stack.n_runs else NULL
    cdef int64_t end = top.end if top != NULL else 0, i, kept
    cdef double behind
    if end == stack.capacity:
        _grow(stack)
    cdef Line* lines = stack.lines
    if stack.n_runs == base or end - top.start > SHORT:
        line.until = reach
        lines[end] = line
        stack.runs[stack.n_runs] = Run(end, end + 1, 0, 0, 0)
        stack.n_runs += 1
        return 0
    behind = line.value - lines[end - 1].value
    if (behind >= 0) & (behind >= (lines[end - 1].slope - line.slope) * reach):
        return 0
    i = end
    while i > top.start and lines[i - 1].slope > line.slope:
        lines[i] = lines[i - 1]
        i -= 1
    kept = _append(lines, top.start, i, line, reach)
    for i in range(i + 1, end + 1):
        kept = _append(lines, top.start, kept, lines[i], reach)
    top.end = kept
    if kept - top.start > SHORT:
        _balance(stack, base, reach)
    return 0


cdef inline int64_t fold(
    Envelopes* stack, int32_t base, int32_t small, double reach
) except -1 nogil:
    """Merge the top envelope, `small`, into the one beneath it. Returns the lines moved."""
    cdef int64_t i
    if stack.n_runs == small:
        return 0
    while stack.n_runs > small + 1:
        _merge_top(stack, reach)
    cdef int64_t start = stack.runs[small].start, end = stack.runs[small].end
    if end - start > SHORT:
        _balance(stack, base, reach)
    else:
        # Each insertion grows the stack by at most the line that has just been read.
        stack.n_runs -= 1
        for i in range(start, end):
            insert(stack, base, stack.lines[i], reach)
    return end - start


cdef inline double charge(
    Envelopes* stack, int32_t base, double extra, int32_t* winner
) noexcept nogil:
    """Add `extra` to the load, and take the least value off every line. Infinite if none."""
    cdef double share = INFINITY, value
    cdef Line* lines = stack.lines
    cdef Line* least
    cdef Run* run
    cdef int32_t r
    for r in range(base, stack.n_runs):
        run = &stack.runs[r]
        run.load += extra
        run.paid -= run.lift * extra
        while (run.end - run.start > 1) & (lines[run.end - 1].until <= run.load):
            run.end -= 1
        least = &lines[run.end - 1]
        value = least.value + least.slope * run.load - run.paid
        if value < share:
            share, winner[0] = value, least.slot
    share = max(share, 0.0)
    for r in range(base, stack.n_runs):
        run = &stack.runs[r]
        run.paid += share
        if run.end - run.start <= SHORT:
            _rewrite(lines, run)
    return share


cdef inline void steepen(Envelopes* stack, int32_t base, double amount) noexcept nogil:
    """Add `amount` to every slope from the current load on."""
    cdef Run* run
    cdef int32_t r
    cdef int64_t i
    for r in range(base, stack.n_runs):
        run = &stack.runs[r]
        if run.end - run.start > SHORT:
            run.lift += amount
        else:
            for i in range(run.start, run.end):
                stack.lines[i].slope += amount
