"""A graph that is contracted until every extreme set has appeared as one of its nodes.

A set is extreme when each proper subset has a larger cut. A *group* is a node of the contracted
graph. Invariant: every extreme set still to find is a union of groups, and its cut is under the
`bound` of each of them. A pass may lower a bound, and may merge two groups that no such set
separates. A merged group is then extreme exactly when its cut is under the bounds of all its
members. Connected components are recorded at the start, and the passes ignore them.

Cuts are only ever sums of non-negative weights, so whole ones are exact below 2**53.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from lcover._base.watch cimport Watch, tick


cdef void* allocate(list owner, size_t count, size_t size) except NULL:
    """Uninitialised memory that lives as long as `owner`."""
    block = np.empty(count * size // 8 + 1, np.float64)
    owner.append(block)
    cdef double[::1] view = block
    return &view[0]


cdef class Groups:
    """Each node starts as a group. `u` and `v` must be positions below `n`."""

    def __cinit__(
        self,
        int32_t n,
        const int32_t[::1] u,
        const int32_t[::1] v,
        const double[::1] capacity,
        double below,
        double tolerance,
        Watch watch=None,
    ):
        cdef Py_ssize_t at, m = u.shape[0]
        cdef int32_t node
        self.watch = Watch() if watch is None else watch
        self.buffers = []
        self.shrink = 1 - tolerance
        self.margin = 1 - min(tolerance, (m + 4) * DBL_EPSILON)
        self.n_groups = self.n_nodes = self.n_entries = n
        self.least_cut = INFINITY
        self.edges = <Edge*>allocate(self.buffers, m, sizeof(Edge))
        self.arcs = <Arc*>allocate(self.buffers, 2 * m, sizeof(Arc))
        self.degree = <double*>allocate(self.buffers, n, sizeof(double))
        self.bound = <double*>allocate(self.buffers, n, sizeof(double))
        self.leader = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        self.number = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        self.first = <int32_t*>allocate(self.buffers, n + 2, sizeof(int32_t))
        self.entry = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        self.above = <int32_t*>allocate(self.buffers, 2 * n, sizeof(int32_t))
        self.cut = <double*>allocate(self.buffers, 2 * n, sizeof(double))
        self.component = <int32_t*>allocate(self.buffers, n, sizeof(int32_t))
        with nogil:
            for node in range(n):
                self.number[node] = self.entry[node] = self.component[node] = node
                self.above[node] = -1
                self.bound[node] = below
            for at in range(m):
                if capacity[at] > 0:
                    self.edges[self.n_edges] = Edge(u[at], v[at], capacity[at])
                    self.n_edges += 1
                    merge(self.component, u[at], v[at])
                    tick(self.watch, 1)
            for node in range(n):
                self.component[node] = self.component[self.component[node]]
                self.n_components += self.component[node] == node
            self._rebuild_edges()
            self._record_fresh(0)

    @property
    def out_of_time(self):
        """Whether a pass has found the watch expired."""
        return self.watch.late

    def contract(self):
        """Carry out the waiting merges, and record the new groups that are extreme."""
        cdef int32_t first_fresh = self.n_entries
        with nogil:
            if self._renumber():
                self._rebuild_edges()
                self._record_fresh(first_fresh)

    def seek_only_smaller_cuts(self):
        """Lower every bound to the least cut so far, as only a smaller one is of interest."""
        cdef int32_t group
        self.ceiling = min(self.ceiling, self.least_cut * self.shrink)
        with nogil:
            for group in range(self.n_groups):
                self.bound[group] = min(self.bound[group], self.ceiling)

    def merge_heavy_edges(self):
        """Merge the ends of an edge if a set still to find needs both or neither. O(m)."""
        cdef int32_t at, group, spent = -1
        cdef Edge edge
        cdef bint a_needs_b, b_needs_a
        cdef double* bound = self.bound
        with nogil:
            for at in range(self.n_edges):
                edge = self.edges[at]
                # If this edge has half of a's cut, a set without b has no larger cut without a.
                a_needs_b = edge.weight >= min(bound[edge.a], self.degree[edge.a] / 2)
                b_needs_a = edge.weight >= min(bound[edge.b], self.degree[edge.b] / 2)
                if a_needs_b:
                    bound[edge.a] = min(bound[edge.a], bound[edge.b])
                if b_needs_a:
                    bound[edge.b] = min(bound[edge.a], bound[edge.b])
                if a_needs_b and b_needs_a:
                    merge(self.leader, edge.a, edge.b)
                tick(self.watch, 1)
            # No cut is under the lightest edge, so these groups lie in no further set.
            for group in range(self.n_groups):
                if bound[group] <= self.lightest and self.degree[group] > 0:
                    if spent < 0:
                        spent = group
                    merge(self.leader, spent, group)

    def list_unsettled(self, bint at_own_cut):
        """For when time is up: record each group that may lie in a set still to find.

        Each is listed at its own cut, or else at the lightest edge, which no cut is under.
        Gives their number.
        """
        cdef int32_t group, count = 0
        with nogil:
            for group in range(self.n_groups):
                if self.degree[group] > 0 and self.bound[group] > self.lightest:
                    count += 1
                    self.cut[self.entry[group]] = (
                        self.degree[group] if at_own_cut else self.lightest
                    )
        return count

    def family(self):
        """(parent, home, cut) of the recorded sets and the components. Children come first."""
        cdef int32_t at, node, root, above, n_sets = 0, n = self.n_nodes
        # Per entry, the least set that holds it; per first node of a component, that set.
        cdef int32_t[::1] nearest = np.empty(self.n_entries, np.int32)
        cdef int32_t[::1] component_set = np.full(n, -1, np.int32)
        with nogil:
            for at in range(self.n_entries):
                nearest[at] = n_sets if self.cut[at] > 0 else -1
                n_sets += self.cut[at] > 0
            for node in range(n):
                if self.component[node] == node:
                    component_set[node] = n_sets
                    n_sets += 1

        parent_array, cut_array = np.full(n_sets, -1, np.int32), np.zeros(n_sets)
        home_array = np.empty(n, np.int32)
        cdef int32_t[::1] parent = parent_array, home = home_array
        cdef double[::1] cut = cut_array
        cdef uint8_t[::1] climbed = np.zeros(n_sets, np.uint8)
        with nogil:
            for at in range(self.n_entries - 1, -1, -1):
                above = nearest[self.above[at]] if self.above[at] >= 0 else -1
                if self.cut[at] > 0:
                    parent[nearest[at]] = above
                    cut[nearest[at]] = self.cut[at]
                else:
                    nearest[at] = above
            # Hang each outermost set under its component. A set is climbed through only once.
            for node in range(n):
                root = component_set[self.component[node]]
                home[node] = nearest[node] if nearest[node] >= 0 else root
                at = home[node]
                while at != root and not climbed[at]:
                    climbed[at] = True
                    if parent[at] < 0:
                        parent[at] = root
                    at = parent[at]
        return parent_array, home_array, cut_array

    cdef int link(self) except -1 nogil:
        """Build the residual graph of a zero flow. Capacity above every bound cannot matter."""
        cdef int32_t at, group, forward, backward
        cdef int32_t* first = self.first
        cdef Edge edge
        memset(first, 0, (self.n_groups + 2) * sizeof(int32_t))
        for at in range(self.n_edges):
            edge = self.edges[at]
            first[edge.a + 2] += 1
            first[edge.b + 2] += 1
        for group in range(self.n_groups):
            first[group + 2] += first[group + 1]
        for at in range(self.n_edges):
            edge = self.edges[at]
            forward, backward = first[edge.a + 1], first[edge.b + 1]
            first[edge.a + 1] += 1
            first[edge.b + 1] += 1
            edge.weight = min(edge.weight, self.ceiling)
            self.arcs[forward] = Arc(edge.b, backward, edge.weight)
            self.arcs[backward] = Arc(edge.a, forward, edge.weight)
            tick(self.watch, 1)
        return 0

    cdef int32_t wrap(self, int32_t group) noexcept nogil:
        """Give a group that is about to grow a new node in the merge forest, above its last."""
        self.above[self.entry[group]] = self.n_entries
        self.above[self.n_entries] = -1
        self.entry[group] = self.n_entries
        self.n_entries += 1
        return self.entry[group]

    cdef void record(self, int32_t group, double cut) noexcept nogil:
        """Decide whether a group that has just grown is extreme."""
        self.cut[self.entry[group]] = -1
        if cut < self.bound[group]:
            self.bound[group] = cut * self.shrink
            if cut > 0:
                self.cut[self.entry[group]] = cut
                self.least_cut = min(self.least_cut, cut)

    cdef int _renumber(self) except -1 nogil:
        """Give each group its `number` after the merges, and say whether any changed."""
        cdef int32_t old, new, count = 0, first_fresh = self.n_entries
        cdef int32_t* number = self.number
        for old in range(self.n_groups):
            if self.degree[old] == 0:
                continue
            if self.leader[old] == old:
                number[old] = count
                self.entry[count] = self.entry[old]
                self.bound[count] = self.bound[old]
                count += 1
                continue
            new = number[old] = number[self.leader[old]]
            if self.entry[old] == ABSORBED:
                continue
            if self.entry[new] < first_fresh:
                self.wrap(new)
            self.above[self.entry[old]] = self.entry[new]
            self.bound[new] = min(self.bound[new], self.bound[old])
        tick(self.watch, self.n_groups)
        if count == self.n_groups:
            return False
        self.n_groups = count
        return True

    cdef int _rebuild_edges(self) except -1 nogil:
        """Renumber the edges' ends, drop loops and add up repeats."""
        cdef int32_t at, a, b, group, kept = 0, count = 0
        cdef int32_t* first = self.first
        cdef int32_t* number = self.number
        cdef Edge* edges = self.edges
        cdef Edge* by_end = <Edge*>self.arcs
        cdef Edge edge
        memset(first, 0, (self.n_groups + 1) * sizeof(int32_t))
        for at in range(self.n_edges):
            a, b = number[edges[at].a], number[edges[at].b]
            if a != b:
                edges[kept] = Edge(min(a, b), max(a, b), edges[at].weight)
                first[min(a, b) + 1] += 1
                kept += 1
        for group in range(self.n_groups):
            first[group + 1] += first[group]
        for at in range(kept):
            by_end[first[edges[at].a]] = edges[at]
            first[edges[at].a] += 1
            tick(self.watch, 1)

        cdef int32_t* latest = first  # per group: the last edge that ended there
        for group in range(self.n_groups):
            self.leader[group] = group
            latest[group] = -1
            self.degree[group] = 0
        cdef int32_t run_start = 0
        a = -1
        for at in range(kept):
            edge = by_end[at]
            if edge.a != a:
                a, run_start = edge.a, count
            self.degree[edge.a] += edge.weight
            self.degree[edge.b] += edge.weight
            if latest[edge.b] >= run_start:
                edges[latest[edge.b]].weight += edge.weight
            else:
                latest[edge.b] = count
                edges[count] = edge
                count += 1
        self.n_edges = count
        cdef double lightest = INFINITY
        for at in range(count):
            lightest = min(lightest, edges[at].weight)
        self.lightest = lightest
        return tick(self.watch, kept)

    cdef void _record_fresh(self, int32_t first_fresh) noexcept nogil:
        """Record the groups whose entries are `first_fresh` or later, and renew the ceiling."""
        cdef int32_t group
        cdef double ceiling = 0
        for group in range(self.n_groups):
            if self.entry[group] >= first_fresh:
                self.record(group, self.degree[group])
            ceiling = max(ceiling, self.bound[group])
        self.ceiling = ceiling
