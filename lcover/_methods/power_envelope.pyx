"""The lazy method for `Power`, whose curves can be compared in pairs. See power_envelope.pxd."""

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


def race_powers(
    Cover cover not None, const double[:] scale, const double[:] exponent, const double[:] fixed,
    const double[:] unit, Watch watch,
):
    cdef const int32_t[::1] up = cover.tree.up, own = cover.tree.own
    cdef const int32_t[::1] set_at = cover.tree.set_at, element_at = cover.tree.element_at
    cdef double[::1] extra = cover.extra, reach = cover.reach, shares = cover.shares
    cdef int32_t n = cover.tree.n_sets, n_slots = cover.tree.n_slots, p, slot, v, depth = 0
    cdef int32_t owner[MOST_OPEN]  # the set that each open race is being gathered for
    cdef Race races[MOST_OPEN]
    cdef double share, step = 1.0 / max(n, 1)
    for p in range(MOST_OPEN):
        open_race(&races[p])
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
                    restart(&races[depth])
                if reach[p] > 0:
                    for slot in range(own[p], own[p + 1]):
                        v = element_at[slot]
                        enter(
                            &races[depth], scale[v], exponent[v], fixed[v], unit[v], slot, reach[p]
                        )
                        tick(watch, 8)
                if extra[p] > 0:
                    share = advance(&races[depth], extra[p], reach[up[p]], &cover.winner[p], watch)
                    if share == INFINITY:
                        cover.stuck = True
                        break
                    shares[set_at[p]] = share
                owner[depth] = up[p]
                if up[p] == n:
                    depth = 0
                elif owner[depth - 1] == up[p]:
                    absorb(&races[depth - 1], &races[depth], watch)
                    depth -= 1
                cover.done, watch.done = p + 1, p * step
                if tick(watch, 8):
                    break
    finally:
        for p in range(MOST_OPEN):
            close_race(&races[p])


cdef void open_race(Race* race) noexcept nogil:
    memset(race, 0, sizeof(Race))
    restart(race)


cdef void restart(Race* race) noexcept nogil:
    race.n_awake = race.n_asleep = race.n_steps = 0
    race.clock, race.rate = 0, INFINITY


cdef void close_race(Race* race) noexcept nogil:
    free(race.awake)
    free(race.beds)
    free(race.alarms)
    free(race.journal)


cdef int enter(
    Race* race, double scale, double exponent, double fixed, double unit, int64_t slot, double reach
) except -1 nogil:
    """Add a curve at load 0, unless its chord shows that it cannot win within `reach` > 0."""
    if fixed == INFINITY:
        return 0
    cdef Runner* runner = vacancy(race)
    runner.arc.scale, runner.arc.exponent, runner.arc.unit = scale, exponent, unit
    runner.arc.now.load, runner.rest, runner.slot = 0, fixed, slot
    runner.arc.end = mark(&runner.arc, reach)
    if not race.rate * reach <= fixed + unit * reach + runner.arc.end.power < INFINITY:
        race.n_awake += 1
    return 0


cdef double advance(
    Race* race, double extra, double reach, int32_t* winner, Watch watch
) except -1 nogil:
    """Add `extra` to the load, with `reach` still to come, and take the least value off all.

    Returns that value, which is infinite if no runner has a finite one.
    """
    cdef int64_t i, best = 0
    cdef double least = INFINITY, value, cost, nap
    cdef Runner* runner
    race.clock = (race.clock + extra) * (1 + 2 * DBL_EPSILON)
    wake(race, watch)
    for i in range(race.n_awake):
        runner = &race.awake[i]
        runner.rest += runner.arc.unit * extra
        runner.arc.now = mark(&runner.arc, runner.arc.now.load + extra)
        value = runner.rest + runner.arc.now.power
        if value < least or (value == least and runner.slot < race.awake[best].slot):
            least, best = value, i
        tick(watch, 8)
    if least == INFINITY:
        return INFINITY

    cdef double share = max(least, 0.0)
    cdef Runner* leader = &race.awake[best]
    note(race, extra, share, 0)
    if reach > 0:
        cost = share + leader.arc.now.power
        for i in range(race.n_awake):
            runner = &race.awake[i]
            value = runner.rest + runner.arc.now.power
            if i != best and value < INFINITY:
                nap = stays_above(&runner.arc, &leader.arc, value - least, cost, reach)
                if nap < INFINITY:
                    runner.rest -= share
                    put_to_sleep(race, runner, nap)
                tick(watch, 32)
    winner[0], race.rate = leader.slot, leader.arc.unit + leader.arc.now.slope
    if best:
        race.awake[0] = leader[0]
    race.awake[0].rest -= share
    race.n_awake = 1
    return share


cdef int lift(Race* race, double amount) except -1 nogil:
    """Add `amount` to every unit price from the present load on. That changes no gap."""
    # Entrants pile up while no load comes, and the journal lifts them all at once.
    while race.n_awake > 1:
        race.n_awake -= 1
        put_to_sleep(race, &race.awake[race.n_awake], 0)
    if race.n_awake:
        race.awake[0].arc.unit += amount
    race.rate += amount
    return note(race, 0, 0, amount)


cdef int absorb(Race* race, Race* small, Watch watch) except -1 nogil:
    """Take over a sibling's runners. From here on both see the same load and shares."""
    cdef int64_t i
    cdef Runner* runner
    for i in range(small.n_awake):
        runner = vacancy(race)
        runner[0] = small.awake[i]
        race.n_awake += 1
    for i in range(small.n_asleep):
        runner = &small.beds[small.alarms[i].bed]
        catch_up(small, runner)
        put_to_sleep(race, runner, small.alarms[i].clock - small.clock)
        tick(watch, 16)
    race.rate = min(race.rate, small.rate)
    return tick(watch, small.n_awake)


cdef inline Runner* vacancy(Race* race) except NULL nogil:
    if race.n_awake == race.most_awake:
        race.most_awake = 2 * race.most_awake + 8
        race.awake = <Runner*>resized(race.awake, race.most_awake * sizeof(Runner))
    return &race.awake[race.n_awake]


cdef inline int note(Race* race, double load, double paid, double amount) except -1 nogil:
    if race.n_asleep == 0:
        race.n_steps, race.clock = 0, 0
        return 0
    if race.n_steps == race.most_steps:
        race.most_steps = 2 * race.most_steps + 16
        race.journal = <Step*>resized(race.journal, race.most_steps * sizeof(Step))
    race.journal[race.n_steps] = Step(load, paid, amount, race.n_steps + 1)
    race.n_steps += 1
    return 0


cdef inline void catch_up(Race* race, Runner* runner) noexcept nogil:
    """Apply the steps missed, joining them in pairs so that the next reader has half as many.

    A difference of running totals would be quicker, but a vast step would drown the later ones.
    """
    cdef int64_t at = runner.since
    cdef Step* step
    cdef Step* later
    while at < race.n_steps:
        step = &race.journal[at]
        if step.next < race.n_steps:
            later = &race.journal[step.next]
            step.paid += later.paid - step.lift * later.load
            step.load += later.load
            step.lift += later.lift
            step.next = later.next
        runner.rest += runner.arc.unit * step.load - step.paid
        runner.arc.now.load += step.load
        runner.arc.unit += step.lift
        at = step.next


cdef inline int put_to_sleep(Race* race, const Runner* runner, double nap) except -1 nogil:
    cdef int64_t at = race.n_asleep, bed
    if at == race.most_asleep:
        race.most_asleep = 2 * at + 8
        race.beds = <Runner*>resized(race.beds, race.most_asleep * sizeof(Runner))
        race.alarms = <Alarm*>resized(race.alarms, race.most_asleep * sizeof(Alarm))
        for bed in range(at, race.most_asleep):
            race.alarms[bed].bed = bed
    # Rounded down as the clock is rounded up, so that no runner oversleeps.
    cdef double clock = (race.clock + nap) * (1 - 2 * DBL_EPSILON)
    bed = race.alarms[at].bed
    race.beds[bed] = runner[0]
    race.beds[bed].since = race.n_steps
    race.n_asleep += 1
    rise(race.alarms, at, Alarm(clock, bed))
    return 0


cdef inline void rise(Alarm* alarms, int64_t at, Alarm alarm) noexcept nogil:
    while at and alarms[(at - 1) // 2].clock > alarm.clock:
        alarms[at] = alarms[(at - 1) // 2]
        at = (at - 1) // 2
    alarms[at] = alarm


cdef inline int64_t pop(Race* race) noexcept nogil:
    """Take the first alarm off the heap, and return its bed."""
    cdef Alarm* alarms = race.alarms
    cdef int64_t bed = alarms[0].bed, at = 0, child = 1, last = race.n_asleep - 1
    while child < last:
        if 8 * child + 22 < last:  # the sixteen alarms three levels down
            prefetch(&alarms[8 * child + 7])
            prefetch(&alarms[8 * child + 11])
            prefetch(&alarms[8 * child + 15])
            prefetch(&alarms[8 * child + 19])
        child += alarms[child + 1].clock < alarms[child].clock
        alarms[at] = alarms[child]
        at, child = child, 2 * child + 1
    if at < last:
        rise(alarms, at, alarms[last])
    alarms[last].bed, race.n_asleep = bed, last
    return bed


cdef inline int wake(Race* race, Watch watch) except -1 nogil:
    """Wake all who are due. It takes three passes, so that their cache misses overlap."""
    cdef int64_t i, were_asleep = race.n_asleep, were_awake = race.n_awake
    cdef Runner* runner
    while race.n_asleep and race.alarms[0].clock <= race.clock:
        runner = &race.beds[pop(race)]
        prefetch(runner)
        prefetch(&runner.slot)
        tick(watch, 16)
    for i in range(race.n_asleep, were_asleep):
        runner = vacancy(race)
        runner[0] = race.beds[race.alarms[i].bed]
        race.n_awake += 1
        if runner.since < race.n_steps:
            prefetch(&race.journal[runner.since])
    for i in range(were_awake, race.n_awake):
        catch_up(race, &race.awake[i])
        tick(watch, 8)
    return 0
