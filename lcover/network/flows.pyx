"""Two passes of local maximum flows over `Groups`, whose invariant they keep.

A set still to find has a cut under the `bound` of each group in it. So by max-flow min-cut, if a
group can send its bound to some sinks, any such set that holds the group holds a sink too.
Otherwise the last search *fails*, and the groups that it *reached* are one side of a minimum cut.

Work is counted in arcs scanned. A pass may stop at any point, and does when its `allowance` of
work or its time is spent.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from lcover.network.groups cimport Groups, allocate, merge
from lcover.network.router cimport BLOCKED, GAVE_UP, SENT, Router

cdef enum:
    SEED_SHARE = 64      # one group in this many is a sink from the start
    EXACTLY_ORDERED = 4  # without such seeds, how many of the least bounds go first
    LOCAL_WORK = 256     # a search this small is always affordable
    FAILURE_SHARE = 16   # one part in this many of the allowance may go on long searches that fail
    WORK_PER_MERGE = 1024  # of short searches that fail, which each merge pays for


cdef inline int32_t magnitude(double bound) noexcept nogil:
    """A bucket number for a positive double: its top 16 bits, which step by about 5%."""
    cdef uint64_t bits
    memcpy(&bits, &bound, sizeof(double))
    return <int32_t>(bits >> 48)


cdef int32_t sort_by_bound(Groups groups, int32_t* order, list buffers) except -1:
    """List the groups that have edges, by the magnitude of their bounds. Gives their count."""
    cdef int32_t group, rank, least = INT32_MAX, most = magnitude(groups.ceiling)
    with nogil:
        for group in range(groups.n_groups):
            if groups.degree[group] > 0:
                least = min(least, magnitude(groups.bound[group]))
    if least > most:
        return 0
    cdef int32_t* start = <int32_t*>allocate(buffers, most - least + 2, sizeof(int32_t))
    with nogil:
        memset(start, 0, (most - least + 2) * sizeof(int32_t))
        for group in range(groups.n_groups):
            if groups.degree[group] > 0:
                start[magnitude(groups.bound[group]) - least + 1] += 1
        for rank in range(most - least + 1):
            start[rank + 1] += start[rank]
        for group in range(groups.n_groups):
            if groups.degree[group] > 0:
                rank = magnitude(groups.bound[group]) - least
                order[start[rank]] = group
                start[rank] += 1
    return start[most - least]


cdef void bring_least_forward(int32_t* order, int32_t count, double* bound) noexcept nogil:
    """Start the order with the few least bounds, in exact order.

    While the sinks are few, a flow may fail at the sinks' own edges. That failure reaches every
    group, and no bound then falls below the one that failed.
    """
    cdef int32_t at, place, group
    for at in range(1, count):
        group, place = order[at], min(at, EXACTLY_ORDERED)
        order[at] = order[place]
        while place and bound[group] < bound[order[place - 1]]:
            order[place] = order[place - 1]
            place -= 1
        if place == EXACTLY_ORDERED:
            order[at], order[place] = group, order[at]
        else:
            order[place] = group


def lower_bounds(Groups groups not None, int64_t allowance):
    """Lower each group's bound to the most that a set around it could still have as its cut.

    Groups become sinks in rising order of bound, each first trying to send its bound to the
    earlier ones. The first group of an extreme set must fail, and by submodularity the whole set
    lies on its side of the minimum cut. So a group's new bound is the largest amount whose flow
    failed and reached it. Gives the work done.
    """
    cdef list buffers = []
    cdef double* bound = groups.bound
    cdef int32_t* order = <int32_t*>allocate(buffers, groups.n_groups, sizeof(int32_t))
    cdef int32_t count = sort_by_bound(groups, order, buffers)
    if count == 0:
        return 0

    # The groups of lowest bound are sinks from the start. That is as if their flows had failed
    # and reached every group, so no bound falls below theirs, the floor.
    cdef int32_t at, other, group, outcome, seeds = count // SEED_SHARE
    while seeds and magnitude(bound[order[seeds]]) == magnitude(bound[order[count // 2]]):
        seeds //= SEED_SHARE
    if seeds == 0:
        with nogil:
            bring_least_forward(order, count, bound)
    cdef double floor = bound[order[seeds]]
    if floor >= groups.ceiling:
        return 0

    # Per group: the largest bound whose flow has failed and reached it.
    cdef double* level = <double*>allocate(buffers, groups.n_groups, sizeof(double))
    cdef Router router = Router(groups, False)
    with nogil:
        groups.link()
        for group in range(groups.n_groups):
            level[group] = floor
            if bound[group] <= floor:
                router.add_sink(group)
        for at in range(count):
            group = order[at]
            # No extreme set crosses a minimum cut, so a second failure inside one adds nothing.
            if bound[group] > level[group]:
                outcome = router.send(group, bound[group], allowance - router.work)
                if outcome == GAVE_UP or groups.watch.late:
                    break
                if outcome == BLOCKED:
                    for other in range(router.reached):
                        level[router.queue[other]] = max(level[router.queue[other]], bound[group])
                bound[group] = level[group]
            router.add_sink(group)
    return router.work


def grow_cores(Groups groups not None, int64_t allowance):
    """Contract groups of equal bound that no cut under that bound separates.

    A *core* is a set of such groups, which starts as one seed and serves as the sinks. A neighbour
    with the same bound joins if it can send that much to the core. If it cannot, nor can any group
    on its side of the minimum cut, so those are not tried. Neighbours are taken last in, first
    out, so that the last flow is near the next search. Gives the work done.
    """
    cdef list buffers = []
    cdef int32_t n = groups.n_groups
    cdef int32_t* waiting = <int32_t*>allocate(buffers, 2 * groups.n_edges + 1, sizeof(int32_t))
    # Per group: the seed of the last core that it failed to reach, or -1.
    cdef int32_t* refused_by = <int32_t*>allocate(buffers, n, sizeof(int32_t))
    cdef uint8_t* in_core = <uint8_t*>allocate(buffers, n, sizeof(uint8_t))
    cdef Router router = Router(groups, True)
    cdef int32_t* first = groups.first
    cdef int32_t turn, seed, group, head, at, outcome, n_waiting, hub = 0
    cdef int64_t before, failure_allowance = allowance // FAILURE_SHARE
    cdef int64_t credit = 2 * failure_allowance  # work left for failures, which merges refill
    with nogil:
        groups.link()
        for group in range(n):
            refused_by[group], in_core[group] = -1, False
            if first[group + 1] - first[group] > first[hub + 1] - first[hub]:
                hub = group
        # The group with most arcs is the first seed: no search scans the arcs of a sink.
        for turn in range(n):
            seed = (hub + turn) % n
            waiting[0], n_waiting = seed, 1
            while n_waiting:
                if router.work > allowance or credit < 0 or groups.watch.late:
                    break
                n_waiting -= 1
                group = waiting[n_waiting]
                if in_core[group] or refused_by[group] == seed:
                    continue
                if group != seed:
                    before = router.work
                    outcome = router.send(
                        group, groups.bound[seed], max(failure_allowance, 0) + LOCAL_WORK
                    )
                    if outcome != SENT:
                        failure_allowance -= router.work - before
                        credit -= router.work - before
                        router.undo()
                        refused_by[group] = seed
                        for at in range(router.reached):
                            refused_by[router.queue[at]] = seed
                        continue
                    merge(groups.leader, seed, group)
                    credit += WORK_PER_MERGE
                in_core[group] = True
                router.add_sink(group)
                for at in range(first[group], first[group + 1]):
                    head = groups.arcs[at].head
                    if not in_core[head] and groups.bound[head] == groups.bound[seed]:
                        waiting[n_waiting] = head
                        n_waiting += 1
            router.clear_sinks()
    return router.work
