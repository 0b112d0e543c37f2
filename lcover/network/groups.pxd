from libc.stdint cimport int32_t

from lcover._base.watch cimport Watch

cdef enum:
    ABSORBED = -1  # as a group's entry: the merge is in the forest already, under its leader


cdef struct Edge:
    int32_t a
    int32_t b
    double weight


cdef struct Arc:
    int32_t head
    int32_t mate    # the arc that runs the other way
    double room     # the residual capacity


cdef class Groups:
    cdef Watch watch
    cdef list buffers             # owns every array below
    cdef double shrink            # 1 - tolerance: a cut must fall this far to count as smaller
    cdef double margin            # a sum of weights times this is sure to be at most the true sum

    cdef readonly int32_t n_groups
    cdef readonly int32_t n_edges
    cdef Edge* edges              # no loops, no repeats, every weight positive
    cdef double* degree           # the group's cut
    cdef double* bound            # every set still to find that holds the group has a smaller cut
    cdef int32_t* leader          # union-find of merges that wait for `contract`; leader[g] <= g
    cdef int32_t* number          # during `contract`: each group's new number
    cdef int32_t* first           # after `link`, g's arcs are first[g] to first[g + 1]
    cdef Arc* arcs                # `contract` uses this and `first` as scratch space
    cdef double lightest          # the least edge weight
    cdef double ceiling           # at least the largest bound
    cdef readonly double least_cut  # of the sets recorded so far

    # The merge forest has an entry for each node, then one for each merge, children first.
    cdef int32_t n_nodes
    cdef int32_t n_entries
    cdef int32_t* entry           # per group: its latest entry, or ABSORBED
    cdef int32_t* above           # per entry: the one that it merged into, or -1
    cdef double* cut              # per entry, or -1 where it is not extreme
    cdef int32_t* component       # per node: the first node of its component
    cdef readonly int32_t n_components

    cdef int link(self) except -1 nogil
    cdef int32_t wrap(self, int32_t group) noexcept nogil
    cdef void record(self, int32_t group, double cut) noexcept nogil
    cdef int _renumber(self) except -1 nogil
    cdef int _rebuild_edges(self) except -1 nogil
    cdef void _record_fresh(self, int32_t first_fresh) noexcept nogil


cdef void* allocate(list owner, size_t count, size_t size) except NULL


cdef inline int32_t find(int32_t* leader, int32_t group) noexcept nogil:
    while leader[group] != group:
        leader[group] = leader[leader[group]]
        group = leader[group]
    return group


cdef inline void merge(int32_t* leader, int32_t a, int32_t b) noexcept nogil:
    a = find(leader, a)
    b = find(leader, b)
    leader[max(a, b)] = min(a, b)
