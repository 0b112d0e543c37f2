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
    Line discarded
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


cdef inline void _write(
    Line* line, double slope, double value, double until, int64_t slot
) noexcept nogil:
    # Field by field: copying a struct just after writing to it stalls the processor.
    line.slope, line.value, line.until, line.slot = slope, value, until, slot


cdef inline void _rewrite(Line* lines, Run* run) noexcept nogil:
    cdef int64_t i
    cdef double load = run.load, paid = run.paid, lift = run.lift
    for i in range(run.start, run.end):
        lines[i].value += lines[i].slope * load - paid
        lines[i].until -= load
        lines[i].slope += lift
    run.load = run.paid = run.lift = 0


cdef inline int64_t _append(
    Line* lines, int64_t start, int64_t end, double slope, double value, int64_t slot, double reach
) noexcept nogil:
    """Add the steepest line so far to a run, drop what cannot win by `reach`, return the end."""
    cdef double until = reach, crossing
    if end > start and value >= lines[end - 1].value:
        return end
    while end > start:
        # A quotient, as cross products would overflow long before the costs do.
        crossing = (lines[end - 1].value - value) / (slope - lines[end - 1].slope)
        if 0 <= crossing < lines[end - 1].until:
            until = crossing
            break
        end -= 1
    _write(&lines[end], slope, value, until, slot)
    return end + 1


cdef inline void _merge_top(Envelopes* stack, double reach) noexcept nogil:
    cdef Run* lower = &stack.runs[stack.n_runs - 2]
    cdef Run* upper = lower + 1
    cdef Line* lines = stack.lines
    cdef int64_t i = lower.start, j = upper.start, end = 0
    cdef Line* line
    cdef bint from_lower
    if lower.load or lower.lift:
        _rewrite(lines, lower)
    if upper.load or upper.lift:
        _rewrite(lines, upper)
    while i < lower.end or j < upper.end:
        from_lower = j == upper.end or (i < lower.end and lines[i].slope <= lines[j].slope)
        line = &lines[i if from_lower else j]
        i += from_lower
        j += not from_lower
        end = _append(stack.spare, 0, end, line.slope, line.value, line.slot, reach)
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


cdef inline int start_run(
    Envelopes* stack, double slope, double value, int64_t slot, double reach
) except -1 nogil:
    cdef Run* run = &stack.runs[stack.n_runs]
    cdef int64_t start = (run - 1).end if stack.n_runs else 0
    if start == stack.capacity:
        _grow(stack)
    _write(&stack.lines[start], slope, value, reach, slot)
    run.start, run.end = start, start + 1
    run.load = run.paid = run.lift = 0
    stack.n_runs += 1
    return 0


cdef inline int _insert_short(
    Envelopes* stack, int32_t base, double slope, double value, int64_t slot, double reach
) except -1 nogil:
    cdef Run* top = &stack.runs[stack.n_runs - 1]
    cdef int64_t i = top.end, kept
    if top.end == stack.capacity:
        _grow(stack)
    cdef Line* lines = stack.lines
    while i > top.start and lines[i - 1].slope > slope:
        _write(&lines[i], lines[i - 1].slope, lines[i - 1].value, 0, lines[i - 1].slot)
        i -= 1
    kept = _append(lines, top.start, i, slope, value, slot, reach)
    for i in range(i + 1, top.end + 1):
        kept = _append(lines, top.start, kept, lines[i].slope, lines[i].value, lines[i].slot, reach)
    top.end = kept
    if kept - top.start > SHORT:
        _balance(stack, base, reach)
    return 0


cdef inline int insert(
    Envelopes* stack, int32_t base, double slope, double value, int64_t slot, double reach
) except -1 nogil:
    """Add a line, given by its value now. The load will grow by at most `reach`."""
    if stack.n_runs == base:
        return start_run(stack, slope, value, slot, reach)
    cdef Run* top = &stack.runs[stack.n_runs - 1]
    if top.end - top.start > SHORT:
        return start_run(stack, slope, value, slot, reach)
    cdef Line* least = &stack.lines[top.end - 1]
    cdef double lag = value - least.value, gain = (least.slope - slope) * reach
    # Most lines lose to the least one throughout, or beat a lone one throughout. Which of the
    # two is a coin toss, so it is settled by an index and not by a branch.
    cdef bint loses = (lag >= 0) & (lag >= gain)
    cdef bint wins = (lag <= 0) & (lag < gain) & (top.end - top.start == 1)
    cdef Line* target[2]
    if not (loses | wins):
        return _insert_short(stack, base, slope, value, slot, reach)
    target[0], target[1] = &stack.discarded, least
    _write(target[wins], slope, value, reach, slot)
    return 0


cdef inline int64_t fold(
    Envelopes* stack, int32_t base, int32_t small, double reach
) except -1 nogil:
    """Merge the top envelope, `small`, into the one beneath it. Returns the lines moved."""
    cdef Line* line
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
            line = &stack.lines[i]
            insert(stack, base, line.slope, line.value, line.slot, reach)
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
    if stack.n_runs == base + 1 and stack.runs[base].end - stack.runs[base].start == 1:
        least = &lines[stack.runs[base].start]  # the usual case: one line, which wins
        share, winner[0] = max(least.value + least.slope * extra, 0.0), least.slot
        least.value = 0
        least.until -= extra
        return share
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
