# A binary heap of groups, least key first, in which a key may fall.

from libc.stdint cimport int32_t

cdef enum:
    UNSEEN = -1
    REMOVED = -2


cdef struct Item:
    double key
    int32_t group


cdef struct Heap:
    Item* items
    int32_t* place  # per group: its index in items, UNSEEN or REMOVED
    int32_t size


cdef inline void rise(Heap* heap, int32_t at, Item item) noexcept nogil:
    cdef int32_t above
    while at > 0:
        above = (at - 1) >> 1
        if heap.items[above].key <= item.key:
            break
        heap.items[at] = heap.items[above]
        heap.place[heap.items[at].group] = at
        at = above
    heap.items[at] = item
    heap.place[item.group] = at


cdef inline void push(Heap* heap, int32_t group, double key) noexcept nogil:
    heap.size += 1
    rise(heap, heap.size - 1, Item(key, group))


cdef inline int32_t pop(Heap* heap) noexcept nogil:
    cdef int32_t least = heap.items[0].group, at = 0, child = 1
    heap.size -= 1
    cdef Item last = heap.items[heap.size]
    while child < heap.size:
        child += heap.items[child + 1].key < heap.items[child].key
        if last.key <= heap.items[child].key:
            break
        heap.items[at] = heap.items[child]
        heap.place[heap.items[at].group] = at
        at = child
        child = 2 * at + 1
    heap.items[at] = last
    heap.place[last.group] = at
    return least
