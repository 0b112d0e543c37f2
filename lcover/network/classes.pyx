"""k-edge-connected classes: nodes that no cut under k separates. The graph is left as it is.

Invariant: the sinks are in one class. A node that can send k to them is in it too, and joins them.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from lcover._base.watch cimport tick
from lcover.network.groups cimport Groups
from lcover.network.router cimport SENT, SINK, Router

cdef enum:
    SEED_TRIES = 8
    LOCAL_WORK = 256    # a search this small is always affordable
    FAILURE_SHARE = 64  # one part in this many of the allowance may go on failed searches
    CLASS_SHARE = 16    # a class of one group in this many shortens searches enough
    SMALL_CLASS = 1024  # a class is grown to this size in any case


def prove_joined(Groups groups not None, const int32_t[::1] members, double k, int64_t allowance):
    """True if flows show, within the allowance, that no cut under `k` separates the `members`."""
    cdef Router router = Router(groups, False)
    cdef Py_ssize_t at
    cdef bint joined = True
    with nogil:
        groups.link()
        for at in range(members.shape[0]):
            if at and router.send(members[at], k, allowance - router.work) != SENT:
                joined = False
                break
            router.add_sink(members[at])
    return joined


def find_strong_class(Groups groups not None, double k, int64_t allowance):
    """A mask of groups that no cut under `k` separates: a large class, if a few seeds find one.

    Groups are tried breadth first from a seed, which keeps each of them near the class.
    """
    cdef int32_t n = groups.n_groups
    cdef int32_t attempt, group, at, head, seed, size, done, n_queued, most = 0, eligible = 0
    cdef int64_t before, failure_allowance = allowance // FAILURE_SHARE
    cdef int32_t enough = max(n // CLASS_SHARE, SMALL_CLASS)
    cdef bint finished = False
    cdef Router router = Router(groups, True)
    best_array = np.zeros(n, np.uint8)
    cdef int32_t[::1] candidates = np.empty(n, np.int32), queue = np.empty(n, np.int32)
    cdef uint8_t[::1] best = best_array
    cdef uint8_t[::1] queued = np.empty(n, np.uint8), rejected = np.empty(n, np.uint8)
    with nogil:
        groups.link()
        for group in range(n):
            candidates[eligible] = group
            eligible += groups.degree[group] >= k
        for attempt in range(min(eligible, SEED_TRIES)):
            # Seeds come from all over the numbering, starting in its middle.
            at = (eligible // 2 + <int64_t>eligible * attempt // SEED_TRIES) % eligible
            seed = candidates[at]
            for group in range(n):
                queued[group] = group == seed
                rejected[group] = groups.degree[group] < k
            router.clear_sinks()
            router.add_sink(seed)
            queue[0], n_queued, done, size = seed, 1, 0, 1
            while done < n_queued and not finished:
                group = queue[done]
                done += 1
                for at in range(groups.first[group], groups.first[group + 1]):
                    head = groups.arcs[at].head
                    if not queued[head]:
                        queued[head], queue[n_queued] = True, head
                        n_queued += 1
                finished = tick(groups.watch, 4)
                if rejected[group] or group == seed or finished:
                    continue
                before = router.work
                if router.send(group, k, failure_allowance + LOCAL_WORK) == SENT:
                    router.add_sink(group)
                    size += 1
                else:
                    failure_allowance -= router.work - before
                    router.undo()
                    for at in range(router.reached):
                        rejected[router.queue[at]] = True
                finished = size > enough or failure_allowance < 0 or router.work > allowance
            if size > most:
                most = size
                for group in range(n):
                    best[group] = router.visits[group].mark == SINK
            if finished or most > eligible // 2:
                break
    return best_array.view(bool)
