"""Nagamochi's method, with one minimum-degree ordering that is repaired after each merge.

Invariant: each step of the ordering removes the group of least *key*, which is the weight of its
edges to the groups not yet removed, or less where its bound is less. The last two groups may then
always merge. The ordering still holds up to the first step that should have removed the merged
group, so it is *rewound* to there, and only the later steps are made again. A large group has a
large degree, and as a rule none is. This finds sets nested thousands deep, and gets through graphs
whose cuts are all nearly equal, where flows are slow.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from lcover._base.watch cimport tick
from lcover.network.groups cimport ABSORBED, Arc, Edge, Groups, allocate, find
from lcover.network.heap cimport REMOVED, Heap, Item, pop, push, rise

cdef enum:
    NONE = -1
    WORK_PER_MERGE = 256  # what each merge adds to the allowance

cdef double LARGEST_KEY = 2.0**53  # whole keys up to this fall exactly


# An edge, from the group that `step` removed to a `later` one. The links that end in one group
# form a pairing heap with the latest step at its root.
cdef struct Link:
    int32_t step
    int32_t later
    int32_t child
    int32_t sibling
    double weight
    double total  # of the weights in its subtree: a sum, so that no cut comes from a difference


cdef struct GroupState:
    int32_t arrivals   # the root of the heap of links that end in the group
    int32_t zeroed_at  # a step that left the group's key at 0, so that the two may merge
    int32_t first_arc  # while it is being ordered, where its arcs start
    int32_t n_arcs
    double inner       # after a rewind: the weight of its edges to the other groups put back
    bint merged        # its key starts from its degree, and not from its bound
    bint unchecked     # it has merged, and has yet to be recorded and checked against the steps


cdef inline int32_t meld(Link* links, int32_t a, int32_t b) noexcept nogil:
    if a == NONE or b == NONE:
        return max(a, b)
    cdef int32_t root = max(a, b), other = min(a, b)  # links are stored in order of step
    links[other].sibling, links[root].child = links[root].child, other
    links[root].total += links[other].total
    return root


cdef inline int32_t without_root(Link* links, int32_t root) noexcept nogil:
    """Meld the root's children in pairs, then the pairs from last to first."""
    cdef int32_t a = links[root].child, b, rest, pairs = NONE, heap = NONE
    while a != NONE:
        b = links[a].sibling
        rest = NONE if b == NONE else links[b].sibling
        a = meld(links, a, b)
        links[a].sibling, pairs = pairs, a
        a = rest
    while pairs != NONE:
        rest = links[pairs].sibling
        heap = meld(links, heap, pairs)
        pairs = rest
    return heap


cdef class Ordering:
    """Steps that each remove the group of least key, and the means to take steps back."""

    cdef list buffers
    cdef Groups groups
    cdef GroupState* state        # per group
    cdef Heap heap
    cdef int32_t n_steps
    cdef int32_t* removed    # per step: its group, or one that has since merged into it
    cdef int32_t* first_link  # per step, and one more
    cdef Link* links
    cdef double* peak        # per step: the largest key removed so far
    cdef double* keys        # a tree of maxima, with the key that step s removed at leaves + s
    cdef int64_t leaves
    cdef int64_t work        # groups and edges ordered, and links looked at

    def __cinit__(self, Groups groups not None):
        cdef int32_t n = groups.n_groups
        self.buffers, self.groups, self.leaves = [], groups, 1
        while self.leaves < n:
            self.leaves *= 2
        self.state = <GroupState*>allocate(self.buffers, n, sizeof(GroupState))
        self.heap.items = <Item*>allocate(self.buffers, n, sizeof(Item))
        self.heap.place = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        self.removed = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        self.first_link = <int32_t*>allocate(self.buffers, n + 1, sizeof(int32_t))
        self.links = <Link*>allocate(self.buffers, groups.n_edges, sizeof(Link))
        self.peak = <double*>allocate(self.buffers, n, sizeof(double))
        self.keys = <double*>allocate(self.buffers, 2 * self.leaves, sizeof(double))
        memset(self.keys, 0, 2 * self.leaves * sizeof(double))

    cdef int begin(self) except -1 nogil:
        """Order all the groups, as if their own numbering had been an ordering to rewind."""
        cdef int32_t group, at
        cdef Edge edge
        for group in range(self.groups.n_groups):
            self.state[group] = GroupState(NONE, NONE, 0, 0, 0, False, False)
            self.removed[group] = group
        for at in range(self.groups.n_edges):
            edge = self.groups.edges[at]
            self.links[at] = Link(edge.a, edge.b, NONE, NONE, edge.weight, edge.weight)
        self.n_steps = self.groups.n_groups
        self.first_link[0], self.first_link[self.n_steps] = 0, self.groups.n_edges
        return self._order_from(0)

    cdef int merge_last_pair(self) except -1 nogil:
        """Take off one step, by a merge unless the last group is a whole component."""
        cdef int32_t step = self.n_steps - 2
        cdef int32_t last = self.removed[step + 1], other = self.removed[step]
        self.n_steps -= 1
        if self.state[last].arrivals == NONE:
            return 0
        self._drop_arrivals(last, step)
        last = self.removed[step] = self._merge(last, other)
        self.first_link[step + 1] = self.first_link[step]
        self.state[last].inner = 0
        cdef int32_t fault = self._check(last, step)
        if fault < step:
            return self._rewind(fault)
        return tick(self.groups.watch, 32)

    cdef int _rewind(self, int32_t start) except -1 nogil:
        """Make the steps from `start` on again, after the merges that they have shown safe."""
        cdef int32_t* leader = self.groups.leader
        cdef int32_t step, group, other, fault = start
        cdef bint merged = False
        for step in range(start, self.n_steps):
            self._drop_arrivals(self.removed[step], start)
        for step in range(start, self.n_steps):
            other = self.state[self.removed[step]].zeroed_at
            if other >= start:
                group, other = find(leader, self.removed[step]), find(leader, self.removed[other])
                if group != other:
                    self._merge(group, other)
                    merged = True
        if merged:
            self._measure_from(start)
            for step in range(start, self.n_steps):
                group = find(leader, self.removed[step])
                if self.state[group].unchecked:
                    fault = min(fault, self._check(group, start))
            for step in range(fault, self.n_steps):
                self._drop_arrivals(find(leader, self.removed[step]), fault)
        return self._order_from(fault)

    cdef int32_t _merge(self, int32_t a, int32_t b) noexcept nogil:
        """Merge two groups at once, and give the number of the whole."""
        cdef int32_t kept = min(a, b), gone = max(a, b)
        cdef int32_t* entry = self.groups.entry
        cdef GroupState* state = &self.state[kept]
        self.groups.above[entry[gone]] = self.groups.wrap(kept)
        self.groups.cut[entry[kept]] = -1
        self.groups.bound[kept] = min(self.groups.bound[kept], self.groups.bound[gone])
        self.groups.leader[gone], entry[gone] = kept, ABSORBED
        state.arrivals = meld(self.links, state.arrivals, self.state[gone].arrivals)
        state.merged = state.unchecked = True
        return kept

    cdef int32_t _check(self, int32_t group, int32_t end) noexcept nogil:
        """Record a merged group, and give the first step that should have removed it, or `end`.

        The group's key at a step is the weight of its edges to the groups not yet removed.
        """
        cdef GroupState* state = &self.state[group]
        cdef Link* links = self.links
        cdef int32_t at, start, fault = end, seen = NONE
        cdef double key = state.inner, margin = self.groups.margin
        self.groups.record(group, key + self._arrived(group))
        state.unchecked = False
        if key == 0 and state.arrivals == NONE:
            return end  # a whole component, which no step touches
        while end > 0 and key * margin < self.peak[end - 1]:
            at = state.arrivals
            start = 0 if at == NONE else links[at].step + 1
            fault = self._first_key_above(key * margin, start, end, fault)
            if at == NONE:
                break
            key, end = key + links[at].weight, start
            state.arrivals = without_root(links, at)
            links[at].sibling, seen = seen, at
            self.work += 1
        while seen != NONE:
            at, seen = seen, links[seen].sibling
            links[at].child, links[at].total = NONE, links[at].weight
            state.arrivals = meld(links, state.arrivals, at)
        return fault

    cdef inline int32_t _first_key_above(
        self, double key, int32_t start, int32_t end, int32_t otherwise
    ) noexcept nogil:
        """The first step in start..end - 1 that removed a larger key."""
        cdef int64_t node = self.leaves + start, width = 1
        while node * width - self.leaves < end:
            if self.keys[node] <= key:
                node += 1
                while node % 2 == 0:
                    node, width = node // 2, width * 2
            elif width > 1:
                node, width = node * 2, width // 2
            else:
                return <int32_t>(node - self.leaves)
        return otherwise

    cdef inline double _arrived(self, int32_t group) noexcept nogil:
        cdef int32_t root = self.state[group].arrivals
        return 0 if root == NONE else self.links[root].total

    cdef inline void _drop_arrivals(self, int32_t group, int32_t start) noexcept nogil:
        """Forget the links that reach `group` from the steps since `start`."""
        cdef GroupState* state = &self.state[group]
        while state.arrivals >= self.first_link[start]:
            state.arrivals = without_root(self.links, state.arrivals)

    cdef void _measure_from(self, int32_t start) noexcept nogil:
        """Among the groups removed since `start`: set `inner` and `n_arcs`."""
        cdef int32_t* leader = self.groups.leader
        cdef GroupState* state = self.state
        cdef int32_t at, a, b
        for at in range(start, self.n_steps):
            a = self.removed[at]
            state[a].inner, state[a].n_arcs = 0, 0
        for at in range(self.first_link[start], self.first_link[self.n_steps]):
            a = find(leader, self.removed[self.links[at].step])
            b = find(leader, self.links[at].later)
            if a != b:
                state[a].inner += self.links[at].weight
                state[b].inner += self.links[at].weight
                state[a].n_arcs += 1
                state[b].n_arcs += 1

    cdef void _put_back_from(self, int32_t start) noexcept nogil:
        """Give each group removed since `start` its arcs, and its key in the heap."""
        cdef int32_t* leader = self.groups.leader
        cdef GroupState* state = self.state
        cdef Arc* arcs = self.groups.arcs
        cdef int32_t at, a, b, n_arcs = 0
        cdef double key
        self._measure_from(start)
        for at in range(start, self.n_steps):
            a = self.removed[at]
            if leader[a] != a or (state[a].n_arcs == 0 and state[a].arrivals == NONE):
                continue
            n_arcs += state[a].n_arcs
            state[a].first_arc = n_arcs  # falls to its place as the arcs are laid
            state[a].zeroed_at = NONE
            # The margin keeps rounding from leaving a key above the weight of the edges left.
            if state[a].merged:
                key = min(state[a].inner * self.groups.margin, LARGEST_KEY)
            else:
                key = min(self.groups.bound[a], self.groups.degree[a] * self.groups.margin)
                key = max(key - self._arrived(a), 0.0)
            push(&self.heap, a, key)
        for at in range(self.first_link[start], self.first_link[self.n_steps]):
            a = find(leader, self.removed[self.links[at].step])
            b = find(leader, self.links[at].later)
            if a != b:
                state[a].first_arc -= 1
                state[b].first_arc -= 1
                arcs[state[a].first_arc] = Arc(b, NONE, self.links[at].weight)
                arcs[state[b].first_arc] = Arc(a, NONE, self.links[at].weight)

    cdef int _order_from(self, int32_t start) except -1 nogil:
        """Make the steps from `start` on. Gives 1, with the steps unfinished, if time is up."""
        cdef Heap* heap = &self.heap
        cdef GroupState* state = self.state
        cdef Link* links = self.links
        cdef int32_t group, at, root, place, step = start, n_links = self.first_link[start]
        cdef double key
        cdef Arc arc
        self.work += self.n_steps - start + self.first_link[self.n_steps] - n_links
        self._put_back_from(start)
        while heap.size:
            key = self.keys[self.leaves + step] = heap.items[0].key
            self.peak[step] = max(key, self.peak[step - 1]) if step else key
            group = self.removed[step] = pop(heap)
            heap.place[group] = REMOVED
            for at in range(state[group].n_arcs):
                arc = self.groups.arcs[state[group].first_arc + at]
                place = heap.place[arc.head]
                if place == REMOVED:
                    continue
                key = max(heap.items[place].key - arc.room, 0.0)
                rise(heap, place, Item(key, arc.head))
                if key == 0:
                    state[arc.head].zeroed_at = step
                root = state[arc.head].arrivals
                if root >= self.first_link[step]:  # a parallel edge
                    links[root].weight += arc.room
                    links[root].total += arc.room
                else:
                    links[n_links] = Link(step, arc.head, NONE, NONE, arc.room, arc.room)
                    state[arc.head].arrivals = meld(links, root, n_links)
                    n_links += 1
            step += 1
            self.first_link[step] = n_links
            if tick(self.groups.watch, 16 + state[group].n_arcs):
                return 1
        self.n_steps = step
        self._raise_maxima(start, step)
        return 0

    cdef void _raise_maxima(self, int32_t start, int32_t end) noexcept nogil:
        cdef int64_t node, low = (self.leaves + start) // 2, high = (self.leaves + end - 1) // 2
        while low:
            for node in range(low, high + 1):
                self.keys[node] = max(self.keys[2 * node], self.keys[2 * node + 1])
            low, high = low // 2, high // 2


def merge_by_rewinding(Groups groups not None, int64_t allowance):
    """Merge last pairs until none is left, or the work exceeds the `allowance`.

    Gives the work done. No merges may be waiting, and `contract` must follow.
    """
    cdef Ordering ordering = Ordering(groups)
    cdef int64_t n_groups = groups.n_groups
    cdef bint late
    with nogil:
        late = ordering.begin()
        while ordering.n_steps > 1 and not late:
            if ordering.work > allowance + WORK_PER_MERGE * (n_groups - ordering.n_steps):
                break
            late = ordering.merge_last_pair()
    return ordering.work
