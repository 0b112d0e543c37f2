"""Each node's choice among the nearest points, as a list of distinct pairs."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from lcover._base.watch cimport Watch, tick


cdef class Neighbours:
    """Each of `n` nodes picks up to `most` others that no edge from `u` to `v` joins it to."""

    cdef Watch watch
    cdef int64_t[::1] first     # a node's neighbours are joined[first[node]:first[node + 1]]
    cdef int32_t[::1] joined
    cdef int32_t[::1] barred    # per node: the last chooser that may not pick it
    cdef int32_t[:, ::1] picks  # per node; -1 fills the rest of a row

    def __init__(self, int32_t n, const int32_t[::1] u, const int32_t[::1] v, int32_t most):
        cdef Py_ssize_t at
        self.watch = Watch()
        degrees = np.bincount(u, minlength=n) + np.bincount(v, minlength=n)
        self.first = np.append(np.cumsum(degrees, dtype=np.int64), np.int64(2 * u.shape[0]))
        self.joined = np.empty(2 * u.shape[0], np.int32)
        self.barred = np.full(n, -1, np.int32)
        self.picks = np.full((n, most), -1, np.int32)
        with nogil:
            for at in range(u.shape[0]):
                self.first[u[at]] -= 1
                self.joined[self.first[u[at]]] = v[at]
                self.first[v[at]] -= 1
                self.joined[self.first[v[at]]] = u[at]
                tick(self.watch, 4)

    def degrees(self):
        """The number of edge ends at each node."""
        return np.diff(self.first)

    def choose(self, const int64_t[::1] nodes, const int64_t[:, ::1] found):
        """Let each of `nodes` pick from its row of `found`, which lists nodes, nearest first."""
        cdef Py_ssize_t row, at, count
        cdef int32_t node
        with nogil:
            for row in range(nodes.shape[0]):
                node = <int32_t>nodes[row]
                self.barred[node] = node
                for at in range(self.first[node], self.first[node + 1]):
                    self.barred[self.joined[at]] = node
                count = 0
                for at in range(found.shape[1]):
                    if count < self.picks.shape[1] and self.barred[found[row, at]] != node:
                        self.picks[node, count] = <int32_t>found[row, at]
                        count += 1
                tick(self.watch, found.shape[1])

    def pairs(self):
        """(u, v) with u < v, in order of u: each pair once, whichever ends picked it."""
        cdef Py_ssize_t at, count = 0, n = self.picks.shape[0], most = self.picks.shape[1]
        cdef int32_t node, other
        cdef int64_t[::1] stop = np.zeros(n + 1, np.int64)
        cdef int32_t[::1] latest = np.full(n, -1, np.int32)  # per node: its last lower partner
        u_array, v_array = np.empty(n * most, np.int32), np.empty(n * most, np.int32)
        cdef int32_t[::1] u = u_array, v = v_array
        with nogil:
            # A counting sort by the lower end, and then a pass that drops the repeats.
            for node in range(n):
                for at in range(most):
                    other = self.picks[node, at]
                    if other >= 0:
                        stop[min(node, other) + 1] += 1
                tick(self.watch, most)
            for node in range(n):
                stop[node + 1] += stop[node]
            for node in range(n):
                for at in range(most):
                    other = self.picks[node, at]
                    if other >= 0:
                        v[stop[min(node, other)]] = max(node, other)
                        stop[min(node, other)] += 1
                tick(self.watch, most)
            for node in range(n):
                for at in range(stop[node - 1] if node else 0, stop[node]):
                    other = v[at]
                    u[count], v[count] = node, other
                    count += latest[other] != node
                    latest[other] = node
                tick(self.watch, most)
        return u_array[:count].copy(), v_array[:count].copy()
