"""The structure of a laminar family as flat arrays: finding it, and numbering it in post-order."""

from libc.stdint cimport int32_t, int64_t

from ._watch cimport Watch, tick

import numpy as np


class Cycle(Exception):
    """args: a set that lies above itself."""


class Crossing(Exception):
    """args: two sets that cross and an element of both. The same set twice lists it twice."""


cdef struct Subtree:
    int32_t size          # sets in it
    int32_t largest       # its largest child
    int32_t largest_size
    int32_t start         # its first place


cdef class Tree:
    """A forest in post-order. `parent` and `home` must hold -1 or the number of a set."""

    def __init__(self, const int32_t[::1] parent, const int32_t[::1] home):
        cdef int32_t n = parent.shape[0], p, v, slot = 0, count
        cdef Watch watch = Watch()
        cdef int32_t[::1] place = _places(parent, watch)
        cdef int32_t[::1] set_at = np.empty(n, np.int32)
        cdef int32_t[::1] up = np.empty(n, np.int32)
        cdef int32_t[::1] own = np.zeros(n + 1, np.int32)
        cdef int32_t[::1] first = np.empty(n + 1, np.int32)
        cdef int32_t[::1] element_at = np.empty(home.shape[0], np.int32)
        with nogil:
            for v in range(n):
                set_at[place[v]] = v
                up[place[v]] = place[parent[v]] if parent[v] >= 0 else n
                tick(watch, 2)
            for v in range(home.shape[0]):
                if home[v] >= 0:
                    own[place[home[v]] + 1] += 1
                tick(watch, 1)
            for p in range(n):
                count = own[p + 1]
                own[p + 1] = first[p] = slot
                slot += count
            # Filling p's slots moves own[p + 1] from their start to their end.
            for v in range(home.shape[0]):
                if home[v] >= 0:
                    p = place[home[v]] + 1
                    element_at[own[p]] = v
                    own[p] += 1
                tick(watch, 2)
            first[n] = 0
            for p in range(n):
                first[up[p]] = min(first[up[p]], first[p])
        self.n_sets, self.n_slots, self.n_elements = n, slot, home.shape[0]
        self.set_at, self.element_at = set_at, element_at[:slot]
        self.up, self.own, self.first = up, own, first

    def totals(self, const double[::1] x):
        """The sum of x over each set, in the caller's order."""
        cdef int32_t p, slot
        cdef double[::1] below = np.zeros(self.n_sets + 1)
        result = np.empty(self.n_sets)
        cdef double[::1] total = result
        cdef Watch watch = Watch()
        with nogil:
            for p in range(self.n_sets):
                for slot in range(self.own[p], self.own[p + 1]):
                    below[p] += x[self.element_at[slot]]
                total[self.set_at[p]] = below[p]
                below[self.up[p]] += below[p]
                tick(watch, 2)
        return result


cdef _places(const int32_t[::1] parent, Watch watch):
    """Each set's place in a post-order that takes the largest child first."""
    cdef int32_t n = parent.shape[0], i, child, above, next_root = 0
    cdef int32_t[::1] rising = _children_first(parent, watch)
    cdef int32_t[::1] place = np.empty(n, np.int32)
    cdef int32_t[:, ::1] memory = np.zeros((n + 1, 4), np.int32)
    cdef Subtree* subtrees = <Subtree*>&memory[0, 0]
    cdef Subtree* node
    cdef Subtree* outer
    cdef bint larger
    with nogil:
        for i in range(n):
            child = rising[i]
            node = &subtrees[child]
            node.size += 1
            if parent[child] >= 0:
                outer = &subtrees[parent[child]]
                outer.size += node.size
                larger = node.size > outer.largest_size
                outer.largest = child if larger else outer.largest
                outer.largest_size = max(node.size, outer.largest_size)
            tick(watch, 2)
        # From here on, `size` is the next free place for a child that is not the largest.
        for i in range(n - 1, -1, -1):
            child = rising[i]
            node, above = &subtrees[child], parent[child]
            if above < 0:
                node.start = next_root
                next_root += node.size
            else:
                outer = &subtrees[above]
                larger = outer.largest == child
                node.start = outer.start if larger else outer.size
                outer.size += 0 if larger else node.size
            place[child] = node.start + node.size - 1
            node.size = node.start + node.largest_size
            tick(watch, 2)
    return place


cdef _children_first(const int32_t[::1] parent, Watch watch):
    """The sets in an order that puts each before its parent."""
    cdef int32_t n = parent.shape[0], i, node, count = 0
    cdef bint parents_lead = True
    with nogil:
        for i in range(n):
            parents_lead &= parent[i] < i
    if parents_lead:
        return np.arange(n - 1, -1, -1, dtype=np.int32)
    cdef int32_t[::1] rising = np.empty(n, np.int32)
    cdef int32_t[::1] waiting = np.zeros(n, np.int32)
    with nogil:
        for i in range(n):
            if parent[i] >= 0:
                waiting[parent[i]] += 1
        for i in range(n):
            rising[count] = i
            count += waiting[i] == 0
        i = 0
        while i < count:
            node = parent[rising[i]]
            i += 1
            if node >= 0:
                waiting[node] -= 1
                if waiting[node] == 0:
                    rising[count] = node
                    count += 1
            tick(watch, 4)
    if count < n:
        raise Cycle(int(np.flatnonzero(waiting)[0]))
    return rising


def nest(const int64_t[::1] starts, const int32_t[::1] members, int32_t n_elements):
    """(parent, home) of the sets members[starts[i]:starts[i + 1]], in linear time.

    Sets are laid down from large to small. In a laminar family, all of a set's elements then
    have the same smallest set so far, which is its parent.
    """
    cdef int32_t n = starts.shape[0] - 1, rank, current, above, other, element
    cdef int64_t at
    cdef Watch watch = Watch()
    cdef int32_t[::1] by_size = _largest_first(np.diff(starts))
    cdef int32_t[::1] rank_of = np.full(n + 1, -1, np.int32)  # shifted by one, for "no set"
    parent_array, home_array = np.full(n, -1, np.int32), np.full(n_elements, -1, np.int32)
    cdef int32_t[::1] parent = parent_array, home = home_array
    with nogil:
        for rank in range(n):
            current = by_size[rank]
            rank_of[current + 1] = rank
            if starts[current] == starts[current + 1]:
                break
            above = parent[current] = home[members[starts[current]]]
            for at in range(starts[current], starts[current + 1]):
                element = members[at]
                other = home[element]
                if other != above:
                    # The later of the two holds one of these elements and lacks the other.
                    if rank_of[above + 1] > rank_of[other + 1]:
                        other, element = above, members[starts[current]]
                    with gil:
                        raise Crossing(min(other, current), max(other, current), element)
                home[element] = current
                tick(watch, 1)
    return parent_array, home_array


cdef _largest_first(sizes):
    """A stable counting sort."""
    counts = np.bincount(sizes)
    cdef const int64_t[::1] size = sizes
    cdef int64_t[::1] next_rank = (len(sizes) - np.cumsum(counts)).astype(np.int64)
    cdef int32_t[::1] order = np.empty(len(sizes), np.int32)
    cdef int32_t i
    with nogil:
        for i in range(size.shape[0]):
            order[next_rank[size[i]]] = i
            next_rank[size[i]] += 1
    return order


def number(tuple items):
    """The distinct items in order of first appearance, and each item's position among them."""
    cdef dict seen = {}
    cdef Py_ssize_t i
    cdef Watch watch = Watch()
    result = np.empty(len(items), np.int32)
    cdef int32_t[::1] positions = result
    for i in range(len(items)):
        position = seen.get(items[i])
        if position is None:
            position = seen[items[i]] = len(seen)
        positions[i] = position
        tick(watch, 16)
    return list(seen), result
