"""The lazy method for `Power`, whose curves can be compared in pairs without being sampled.

    share(Y) = min over v in Y of f_v(load(v, Y)) - paid(v, Y)

is read from the lower envelope of Y's subtree, which then joins that of Y's largest sibling.
power_envelope.pxd describes the structure.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from .chords cimport resized
from .._core cimport Cover
from .._costs.power cimport mark, stays_above
from .._family.tree cimport AHEAD, MOST_OPEN, prefetch
from .._base.watch cimport Watch, tick


def merge_power_envelopes(
    Cover cover not None, const double[:] scale, const double[:] exponent, const double[:] fixed,
    const double[:] unit, Watch watch,
):
    cdef const int32_t[::1] up = cover.tree.up, own = cover.tree.own
    cdef const int32_t[::1] set_at = cover.tree.set_at, element_at = cover.tree.element_at
    cdef double[::1] extra = cover.extra, reach = cover.reach, shares = cover.shares
    cdef int32_t n = cover.tree.n_sets, n_slots = cover.tree.n_slots, p, slot, v, depth = 0
    cdef int32_t owner[MOST_OPEN]  # the set that each open envelope is being gathered for
    cdef PowerEnvelope envelopes[MOST_OPEN]
    cdef PowerEnvelope* top
    cdef double share, step = 1.0 / max(n, 1)
    for p in range(MOST_OPEN):
        open_envelope(&envelopes[p])
    owner[0] = -1
    try:
        with nogil:
            for p in range(n):
                if p + AHEAD < n:
                    prefetch(&shares[set_at[p + AHEAD]])
                if own[p] + AHEAD < n_slots:
                    v = element_at[own[p] + AHEAD]
                    prefetch(&scale[v])
                    prefetch(&exponent[v])
                    prefetch(&fixed[v])
                    prefetch(&unit[v])
                if owner[depth] != p:
                    depth += 1
                    restart(&envelopes[depth])
                top = &envelopes[depth]
                if reach[p] > 0:
                    for slot in range(own[p], own[p + 1]):
                        v = element_at[slot]
                        enter(top, scale[v], exponent[v], fixed[v], unit[v], slot, reach[p])
                        tick(watch, 8)
                if extra[p] > 0:
                    share = advance(top, extra[p], reach[up[p]], &cover.winner[p], watch)
                    if share == INFINITY:
                        cover.stuck = True
                        break
                    shares[set_at[p]] = share
                owner[depth] = up[p]
                if up[p] == n:
                    depth = 0
                elif owner[depth - 1] == up[p]:
                    absorb(&envelopes[depth - 1], top, watch)
                    depth -= 1
                cover.done, watch.done = p + 1, p * step
                if tick(watch, 8):
                    break
    finally:
        for p in range(MOST_OPEN):
            close_envelope(&envelopes[p])


cdef void open_envelope(PowerEnvelope* env) noexcept nogil:
    memset(env, 0, sizeof(PowerEnvelope))
    restart(env)


cdef void restart(PowerEnvelope* env) noexcept nogil:
    env.n_active = env.n_deferred = env.n_steps = 0
    env.clock, env.rate = 0, INFINITY


cdef void close_envelope(PowerEnvelope* env) noexcept nogil:
    free(env.active)
    free(env.deferred)
    free(env.events)
    free(env.log)


cdef int enter(
    PowerEnvelope* env, double scale, double exponent, double fixed, double unit, int64_t slot,
    double reach,
) except -1 nogil:
    """Add a curve at load 0, unless its chord shows that it cannot win within `reach` > 0."""
    if fixed == INFINITY:
        return 0
    cdef Candidate* curve = next_active(env)
    curve.tail.scale, curve.tail.exponent, curve.tail.unit = scale, exponent, unit
    curve.tail.now.load, curve.rest, curve.slot = 0, fixed, slot
    curve.tail.end = mark(&curve.tail, reach)
    if not env.rate * reach <= fixed + unit * reach + curve.tail.end.power < INFINITY:
        env.n_active += 1
    return 0


cdef double advance(
    PowerEnvelope* env, double extra, double reach, int32_t* winner, Watch watch
) except -1 nogil:
    """Add `extra` to the load, with `reach` still to come, and take the least value off all.

    Returns that value, which is infinite if no curve has a finite one.
    """
    cdef int64_t i, best = 0
    cdef double least = INFINITY, value, cost, span
    cdef Candidate* curve
    env.clock = (env.clock + extra) * (1 + 2 * DBL_EPSILON)
    reactivate(env, watch)
    for i in range(env.n_active):
        curve = &env.active[i]
        curve.rest += curve.tail.unit * extra
        curve.tail.now = mark(&curve.tail, curve.tail.now.load + extra)
        value = curve.rest + curve.tail.now.power
        if value < least or (value == least and curve.slot < env.active[best].slot):
            least, best = value, i
        tick(watch, 8)
    if least == INFINITY:
        return INFINITY

    cdef double share = max(least, 0.0)
    cdef Candidate* lowest = &env.active[best]
    log_step(env, extra, share, 0)
    if reach > 0:
        cost = share + lowest.tail.now.power
        for i in range(env.n_active):
            curve = &env.active[i]
            value = curve.rest + curve.tail.now.power
            if i != best and value < INFINITY:
                span = stays_above(&curve.tail, &lowest.tail, value - least, cost, reach)
                if span < INFINITY:
                    curve.rest -= share
                    defer(env, curve, span)
                tick(watch, 32)
    winner[0], env.rate = lowest.slot, lowest.tail.unit + lowest.tail.now.slope
    if best:
        env.active[0] = lowest[0]
    env.active[0].rest -= share
    env.n_active = 1
    return share


cdef int lift(PowerEnvelope* env, double amount) except -1 nogil:
    """Add `amount` to every unit price from the present load on. No two curves move apart."""
    # New curves pile up while no load comes. Deferred, they share one step of the log.
    while env.n_active > 1:
        env.n_active -= 1
        defer(env, &env.active[env.n_active], 0)
    if env.n_active:
        env.active[0].tail.unit += amount
    env.rate += amount
    return log_step(env, 0, 0, amount)


cdef int absorb(PowerEnvelope* env, PowerEnvelope* small, Watch watch) except -1 nogil:
    """Take over a sibling's curves. From here on both see the same load and shares."""
    cdef int64_t i
    cdef Candidate* curve
    for i in range(small.n_active):
        curve = next_active(env)
        curve[0] = small.active[i]
        env.n_active += 1
    for i in range(small.n_deferred):
        curve = &small.deferred[small.events[i].cell]
        catch_up(small, curve)
        defer(env, curve, small.events[i].clock - small.clock)
        tick(watch, 16)
    env.rate = min(env.rate, small.rate)
    return tick(watch, small.n_active)


cdef inline Candidate* next_active(PowerEnvelope* env) except NULL nogil:
    if env.n_active == env.most_active:
        env.most_active = 2 * env.most_active + 8
        env.active = <Candidate*>resized(env.active, env.most_active * sizeof(Candidate))
    return &env.active[env.n_active]


cdef inline int log_step(PowerEnvelope* env, double load, double paid, double up) except -1 nogil:
    if env.n_deferred == 0:
        env.n_steps, env.clock = 0, 0
        return 0
    if env.n_steps == env.most_steps:
        env.most_steps = 2 * env.most_steps + 16
        env.log = <Step*>resized(env.log, env.most_steps * sizeof(Step))
    env.log[env.n_steps] = Step(load, paid, up, env.n_steps + 1)
    env.n_steps += 1
    return 0


cdef inline void catch_up(PowerEnvelope* env, Candidate* curve) noexcept nogil:
    """Apply the steps missed, and join them in pairs as path halving does in a union-find.

    A difference of running totals would be quicker, but a vast step would drown the later ones.
    """
    cdef int64_t at = curve.since
    cdef Step* step
    cdef Step* later
    while at < env.n_steps:
        step = &env.log[at]
        if step.next < env.n_steps:
            later = &env.log[step.next]
            step.paid += later.paid - step.lift * later.load
            step.load += later.load
            step.lift += later.lift
            step.next = later.next
        curve.rest += curve.tail.unit * step.load - step.paid
        curve.tail.now.load += step.load
        curve.tail.unit += step.lift
        at = step.next


cdef inline int defer(PowerEnvelope* env, const Candidate* curve, double span) except -1 nogil:
    cdef int64_t at = env.n_deferred, cell
    if at == env.most_deferred:
        env.most_deferred = 2 * at + 8
        env.deferred = <Candidate*>resized(env.deferred, env.most_deferred * sizeof(Candidate))
        env.events = <Event*>resized(env.events, env.most_deferred * sizeof(Event))
        for cell in range(at, env.most_deferred):
            env.events[cell].cell = cell
    # Rounded down as the clock is rounded up, so that no event comes late.
    cdef double clock = (env.clock + span) * (1 - 2 * DBL_EPSILON)
    cell = env.events[at].cell
    env.deferred[cell] = curve[0]
    env.deferred[cell].since = env.n_steps
    env.n_deferred += 1
    sift_up(env.events, at, Event(clock, cell))
    return 0


cdef inline void sift_up(Event* events, int64_t at, Event event) noexcept nogil:
    while at and events[(at - 1) // 2].clock > event.clock:
        events[at] = events[(at - 1) // 2]
        at = (at - 1) // 2
    events[at] = event


cdef inline int64_t pop(PowerEnvelope* env) noexcept nogil:
    """Take the first event off the heap, and return its cell."""
    cdef Event* events = env.events
    cdef int64_t cell = events[0].cell, at = 0, child = 1, last = env.n_deferred - 1
    while child < last:
        if 8 * child + 22 < last:  # the sixteen events three levels down
            prefetch(&events[8 * child + 7])
            prefetch(&events[8 * child + 11])
            prefetch(&events[8 * child + 15])
            prefetch(&events[8 * child + 19])
        child += events[child + 1].clock < events[child].clock
        events[at] = events[child]
        at, child = child, 2 * child + 1
    if at < last:
        sift_up(events, at, events[last])
    events[last].cell, env.n_deferred = cell, last
    return cell


cdef inline int reactivate(PowerEnvelope* env, Watch watch) except -1 nogil:
    """Reactivate the curves that are due, in three passes so that cache misses overlap."""
    cdef int64_t i, were_deferred = env.n_deferred, were_active = env.n_active
    cdef Candidate* curve
    while env.n_deferred and env.events[0].clock <= env.clock:
        curve = &env.deferred[pop(env)]
        prefetch(curve)
        prefetch(&curve.slot)
        tick(watch, 16)
    for i in range(env.n_deferred, were_deferred):
        curve = next_active(env)
        curve[0] = env.deferred[env.events[i].cell]
        env.n_active += 1
        if curve.since < env.n_steps:
            prefetch(&env.log[curve.since])
    for i in range(were_active, env.n_active):
        catch_up(env, &env.active[i])
        tick(watch, 8)
    return 0
