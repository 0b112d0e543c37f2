"""Contraction by one minimum-degree ordering, after Nagamochi.

Invariant: a group's key is its bound or degree, whichever is less, minus the weight of its edges to
the groups removed so far. The group of least key is removed next.
"""

from libc.stdint cimport int32_t

from lcover._base.watch cimport tick
from lcover.network.groups cimport Arc, Groups, allocate, merge
from lcover.network.heap cimport REMOVED, UNSEEN, Heap, Item, pop, push, rise


def merge_by_ordering(Groups groups not None):
    """Merge u and v whenever removing v brings u's key to 0. O(m log n).

    Any set that separates the two then has a cut of at least the least bound inside it, and so is
    not extreme. The last group of a component always reaches 0.
    """
    cdef list buffers = []
    cdef int32_t group, at, place, unseen = 0, n = groups.n_groups
    cdef double key
    cdef Arc arc
    cdef Heap heap
    heap.items = <Item*>allocate(buffers, n, sizeof(Item))
    heap.place = <int32_t*>allocate(buffers, n, sizeof(int32_t))
    heap.size = 0
    with nogil:
        groups.link()
        for group in range(n):
            heap.place[group] = UNSEEN
            # The margin keeps rounding from leaving the last key just above 0.
            key = min(groups.bound[group], groups.degree[group] * groups.margin)
            if key < groups.ceiling:
                push(&heap, group, key)
        while True:
            if heap.size:
                group = pop(&heap)
            else:
                while unseen < n and heap.place[unseen] != UNSEEN:
                    unseen += 1
                if unseen == n:
                    break
                group = unseen
            heap.place[group] = REMOVED
            for at in range(groups.first[group], groups.first[group + 1]):
                arc = groups.arcs[at]
                place = heap.place[arc.head]
                if place == REMOVED:
                    continue
                key = groups.ceiling if place == UNSEEN else heap.items[place].key
                key = max(key - arc.room, 0.0)
                if key == 0:
                    merge(groups.leader, group, arc.head)
                if place == UNSEEN:
                    push(&heap, arc.head, key)
                else:
                    rise(&heap, place, Item(key, arc.head))
            if tick(groups.watch, 8 + groups.first[group + 1] - groups.first[group]):
                break
