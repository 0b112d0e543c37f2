# Lower envelopes of lines, asked for their least value at loads that only grow.
#
# A line stands for f_v(load) - paid. `charge` adds load and subtracts the least value from all.
#
# An envelope is O(log n) runs: arrays sorted by slope, each under half the size of the one
# before it. A line takes part in O(log n) linear merges for each envelope that it enters.
# The envelopes of all open subtrees share one stack, and only the top one is worked on; it is
# named by `base`, the index of its first run.
#
# Every load is measured from the moment that its run was last rewritten, so loads are sums of
# positive terms and nothing cancels. Short runs are rewritten at every step.
#
# What ordinary data needs at every set is inline here. The rest is in _envelope.pyx.

from libc.stdint cimport int32_t, int64_t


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


cdef void open_envelopes(Envelopes* stack) noexcept nogil
cdef void close_envelopes(Envelopes* stack) noexcept nogil
cdef int grow(Envelopes* stack) except -1 nogil
cdef int copy_runs(Envelopes* stack, const Envelopes* other, int32_t first, int32_t end) except -1
cdef int insert_in_order(
    Envelopes* stack, int32_t base, double slope, double value, int64_t slot, double reach
) except -1 nogil
cdef int64_t fold_runs(Envelopes* stack, int32_t base, int32_t small, double reach) except -1 nogil
cdef double charge_runs(
    Envelopes* stack, int32_t base, double extra, int32_t* winner
) noexcept nogil


cdef inline void write(
    Line* line, double slope, double value, double until, int64_t slot
) noexcept nogil:
    # Field by field: copying a struct just after writing to it stalls the processor.
    line.slope, line.value, line.until, line.slot = slope, value, until, slot


cdef inline Line* lone_line(Envelopes* stack, int32_t base) noexcept nogil:
    """The envelope's line if it has just one, else NULL."""
    cdef Run* run = &stack.runs[base]
    if stack.n_runs == base + 1 and run.end - run.start == 1:
        return &stack.lines[run.start]
    return NULL


cdef inline int start_run(
    Envelopes* stack, double slope, double value, int64_t slot, double reach
) except -1 nogil:
    cdef Run* run = &stack.runs[stack.n_runs]
    cdef int64_t start = stack.runs[stack.n_runs - 1].end if stack.n_runs else 0
    if start == stack.capacity:
        grow(stack)
    write(&stack.lines[start], slope, value, reach, slot)
    run.start, run.end = start, start + 1
    run.load = run.paid = run.lift = 0
    stack.n_runs += 1
    return 0


cdef inline int insert(
    Envelopes* stack, int32_t base, double slope, double value, int64_t slot, double reach
) except -1 nogil:
    """Add a line, given by its value now. The load will grow by at most `reach`."""
    cdef Run* top = &stack.runs[max(stack.n_runs - 1, 0)]
    if stack.n_runs == base or top.end - top.start > SHORT:
        return insert_in_order(stack, base, slope, value, slot, reach)
    cdef Line* least = &stack.lines[top.end - 1]
    cdef double lag = value - least.value, gain = (least.slope - slope) * reach
    if lag >= max(gain, 0.0):
        return 0
    if (lag <= 0) & (lag < gain) & (top.end - top.start == 1):
        write(least, slope, value, reach, slot)
        return 0
    return insert_in_order(stack, base, slope, value, slot, reach)


cdef inline int64_t fold(
    Envelopes* stack, int32_t base, int32_t small, double reach
) except -1 nogil:
    """Merge the top envelope, `small`, into the one beneath it. Returns the lines moved."""
    cdef Line* line = lone_line(stack, small)
    if line == NULL:
        return fold_runs(stack, base, small, reach)
    stack.n_runs = small
    insert(stack, base, line.slope, line.value, line.slot, reach)
    return 1


cdef inline double charge(
    Envelopes* stack, int32_t base, double extra, int32_t* winner
) noexcept nogil:
    """Add `extra` to the load, and take the least value off every line. Infinite if none."""
    cdef Run* run = &stack.runs[base]
    if stack.n_runs != base + 1 or run.end - run.start > SHORT:
        return charge_runs(stack, base, extra, winner)
    cdef Line* first = &stack.lines[run.start]
    cdef Line* line = &stack.lines[run.end - 1]
    while line != first and line.until <= extra:
        line -= 1
    cdef double share = max(line.value + line.slope * extra, 0.0)
    run.end, winner[0], line.value = line - stack.lines + 1, line.slot, 0
    line.until -= extra
    while line != first:
        line -= 1
        line.value += line.slope * extra - share
        line.until -= extra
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
