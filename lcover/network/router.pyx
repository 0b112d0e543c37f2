"""A flow of a given value from one group to a set of sinks, by shortest augmenting paths.

Invariant: the residual graph holds a flow that starts and ends among the sinks. Such a flow
changes no cut between a source and the sinks, and reversing it shortens the next search. So it
stays in place from one source to the next.

Where the sinks are few, a search would cover much of the graph to find one. The search then turns
bidirectional: a breadth-first tree is grown back from the sinks, and kept for later searches. Its
nodes are called *beacons*. A beacon whose path to a sink has been saturated is unmarked.
"""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from lcover._base.watch cimport tick
from lcover._family.tree cimport prefetch
from lcover.network.groups cimport Arc, Groups, allocate

cdef enum:
    # When beacons pay. Work is counted in arcs scanned.
    SHORT_SEND = 128  # the work of a send that beacons could not shorten
    FLAT_SEARCH = 24  # times its depth squared: the work of a flat search, as in a planar graph
    DENSE_SINKS = 8   # sinks with one arc in this many are easy to find without beacons
    RARE_SINKS = 4096  # with fewer than one in this many, beacons help flat searches too,
    THIN_LAYER = 64   # unless those run along a strip, at this much work per layer


cdef class Router:
    """The searches and their marks. If `undoable`, each `send` logs its changes for `undo`."""

    def __cinit__(self, Groups groups not None, bint undoable):
        self.buffers = []
        self.watch = groups.watch
        self.n_groups, self.first, self.arcs = groups.n_groups, groups.first, groups.arcs
        self.visits = <Visit*>allocate(self.buffers, self.n_groups, sizeof(Visit))
        self.queue = <int32_t*>allocate(self.buffers, self.n_groups, sizeof(int32_t))
        self.sinks = <int32_t*>allocate(self.buffers, self.n_groups, sizeof(int32_t))
        self.beacons = <int32_t*>allocate(self.buffers, self.n_groups, sizeof(int32_t))
        self.towards = <int32_t*>allocate(self.buffers, self.n_groups, sizeof(int32_t))
        memset(self.visits, 0, self.n_groups * sizeof(Visit))
        self.max_changes = 2 * (<int64_t>groups.n_edges + self.n_groups)
        if undoable:
            self.changes = <Change*>allocate(self.buffers, self.max_changes, sizeof(Change))

    cdef void add_sink(self, int32_t group) noexcept nogil:
        if self.visits[group].mark != SINK:
            self.visits[group].mark = SINK
            self.sinks[self.n_sinks] = group
            self.n_sinks += 1
            self.sink_arcs += self.first[group + 1] - self.first[group]

    cdef void clear_sinks(self) noexcept nogil:
        while self.n_sinks:
            self.n_sinks -= 1
            self.visits[self.sinks[self.n_sinks]].mark = 0
        self.sink_arcs = self.excess = 0

    cdef int send(self, int32_t source, double need, int64_t allowance) except -1 nogil:
        """Send `need` from `source`, looking at about `allowance` arcs at most."""
        cdef int64_t limit = self.work + allowance, n_arcs = self.first[self.n_groups]
        # Once searches have done this much excess work, twice as much goes on new beacons. They
        # shorten searches in proportion to their number, so a square root balances the two.
        cdef int64_t patience = self.excess + allowance
        if self.sink_arcs * DENSE_SINKS <= n_arcs:
            patience = <int64_t>sqrt(<double>n_arcs * (1 + self.sink_arcs))
        self.pause = self.work + max(patience - self.excess, 0) + SHORT_SEND
        self.n_changes = 0
        while True:
            need = self._search(source, need, limit)
            self._tick()
            if need == 0 or self.reached:
                self.excess = max(patience - (self.pause - self.work), 0)
                return BLOCKED if need else SENT
            if self.work > limit or self.watch.late or self._log_is_full():
                return GAVE_UP
            if self.work > self.pause:
                self._place_beacons(min(2 * patience, limit - self.work))
                patience *= 2  # a search that is blocked must be allowed to finish
                self.pause = self.work + patience

    cdef inline bint _log_is_full(self) noexcept nogil:
        """Whether `changes` might not hold one more path."""
        return self.n_changes > self.max_changes - self.n_groups

    cdef inline int _tick(self) except -1 nogil:
        cdef int64_t work = self.work - self.ticked
        self.ticked = self.work
        return tick(self.watch, work)

    cdef inline double _search(self, int32_t source, double need, int64_t limit) except -1 nogil:
        """One breadth-first search, which pushes to each sink it meets. Gives the need left.

        `reached` is 0 unless the search ran out of groups, which shows a minimum cut.
        """
        cdef Visit* visits = self.visits
        cdef Arc* arcs = self.arcs
        cdef int32_t* first = self.first
        cdef int32_t* queue = self.queue
        cdef int32_t group, at, head, mark = self._next_mark(), done = 0, size = 1, layer_end = 1
        cdef bint rare = self.sink_arcs * RARE_SINKS < first[self.n_groups]
        cdef int64_t depth = 0, stop = min(limit, self.pause)
        cdef bint broken = False
        self.reached = 0
        queue[0] = source
        visits[source].mark = mark
        while done < size:
            if done == layer_end:
                if broken:
                    return need
                self.pause += THIN_LAYER if rare else FLAT_SEARCH * (2 * depth + 1)
                layer_end, depth, stop = size, depth + 1, min(limit, self.pause)
            group = queue[done]
            done += 1
            if done + 6 < size:
                prefetch(&arcs[first[queue[done + 6]]])
            self.work += 1 + first[group + 1] - first[group]
            if self.work > stop:
                return need
            for at in range(first[group], first[group + 1]):
                if arcs[at].room <= 0:
                    continue
                head = arcs[at].head
                if visits[head].mark < mark:
                    visits[head] = Visit(mark, arcs[at].mate)
                    queue[size] = head
                    size += 1
                    prefetch(&first[head])
                elif visits[head].mark >= BEACON:
                    if self._log_is_full():
                        return need
                    need -= self._augment(source, group, at, need, &broken)
                    if need == 0 or self.work > stop:
                        return need
                    self._tick()
                    if arcs[at].room > 0:
                        if visits[head].mark >= BEACON:
                            break  # the path to this group is saturated
                        visits[head] = Visit(mark, arcs[at].mate)
                        queue[size] = head
                        size += 1
        if not broken:
            self.reached = size
        return need

    cdef inline double _augment(
        self, int32_t source, int32_t last, int32_t exit, double need, bint* broken
    ) noexcept nogil:
        """Push along the search's path to `last`, then by `exit` to a sink. Gives the amount.

        Sets `broken` if that saturates an arc before `last`, which cuts off part of the search.
        """
        cdef Arc* arcs = self.arcs
        cdef double narrowest = INFINITY
        cdef int32_t back, group = last
        while group != source and narrowest > 0:
            back = self.visits[group].back
            narrowest = min(narrowest, arcs[arcs[back].mate].room)
            group = arcs[back].head
            self.work += 1
        cdef double onward = self._room_to_sink(arcs[exit].head)
        cdef double amount = min(need, narrowest, arcs[exit].room, onward)
        if amount == narrowest:
            broken[0] = True
        if amount > 0:
            self._push(exit, amount)
            group = last
            while group != source:
                back = self.visits[group].back
                self._push(arcs[back].mate, amount)
                group = arcs[back].head
            group = arcs[exit].head
            while self.visits[group].mark == BEACON:
                self._push(self.towards[group], amount)
                group = arcs[self.towards[group]].head
            if amount == onward:
                self._room_to_sink(arcs[exit].head)  # unmarks the beacons on a saturated path
        return amount

    cdef inline double _room_to_sink(self, int32_t start) noexcept nogil:
        """The bottleneck of the path from a beacon to its sink. At 0, its beacons are unmarked."""
        cdef double room = INFINITY
        cdef int32_t group = start
        while self.visits[group].mark == BEACON and room > 0:
            room = min(room, self.arcs[self.towards[group]].room)
            group = self.arcs[self.towards[group]].head
            self.work += 1
        if room > 0 and self.visits[group].mark == SINK:
            return room
        while start != group:
            self.visits[start].mark = 0
            start = self.arcs[self.towards[start]].head
        return 0

    cdef int _place_beacons(self, int64_t allowance) except -1 nogil:
        """Search back from the sinks, breadth first, and make a beacon of each group reached."""
        cdef Visit* visits = self.visits
        cdef int32_t at, group, done = 0
        cdef int64_t limit = self.work + allowance
        cdef Arc arc
        for at in range(self.n_beacons):
            if visits[self.beacons[at]].mark == BEACON:
                visits[self.beacons[at]].mark = 0
        self.n_beacons = self.excess = 0
        while done < self.n_sinks + self.n_beacons and self.work < limit:
            group = self.sinks[done] if done < self.n_sinks else self.beacons[done - self.n_sinks]
            done += 1
            for at in range(self.first[group], self.first[group + 1]):
                arc = self.arcs[at]
                if visits[arc.head].mark < BEACON and self.arcs[arc.mate].room > 0:
                    visits[arc.head].mark, self.towards[arc.head] = BEACON, arc.mate
                    self.beacons[self.n_beacons] = arc.head
                    self.n_beacons += 1
            self.work += 1 + self.first[group + 1] - self.first[group]
            self._tick()
        return 0

    cdef inline void _push(self, int32_t at, double amount) noexcept nogil:
        cdef Arc* arc = &self.arcs[at]
        if self.changes != NULL:
            self.changes[self.n_changes] = Change(at, arc.room, self.arcs[arc.mate].room)
            self.n_changes += 1
        arc.room -= amount
        self.arcs[arc.mate].room += amount

    cdef void undo(self) noexcept nogil:
        """Take back the flow of the last `send`."""
        cdef Change change
        while self.n_changes:
            self.n_changes -= 1
            change = self.changes[self.n_changes]
            self.arcs[change.arc].room = change.room
            self.arcs[self.arcs[change.arc].mate].room = change.mate_room

    cdef inline int32_t _next_mark(self) noexcept nogil:
        cdef int32_t group
        if self.mark == BEACON - 1:
            self.mark = 0
            for group in range(self.n_groups):
                if self.visits[group].mark != SINK:
                    self.visits[group].mark = 0
        self.mark += 1
        return self.mark
