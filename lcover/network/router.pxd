from libc.stdint cimport int32_t, int64_t

from lcover._base.watch cimport Watch
from lcover.network.groups cimport Arc

# Marks above that of every search.
cdef enum:
    BEACON = 0x7FFFFFFE  # `towards` leads from here to a sink, unless a flow has saturated the path
    SINK = 0x7FFFFFFF

# What `send` gives.
cdef enum:
    SENT
    BLOCKED  # by a cut; the queue holds the source's side of it
    GAVE_UP


cdef struct Visit:
    int32_t mark  # the last search that came here, or BEACON or SINK
    int32_t back  # the arc that leads back towards that search's source


cdef struct Change:
    int32_t arc
    double room
    double mate_room


cdef class Router:
    cdef list buffers
    cdef Watch watch
    cdef int32_t n_groups
    cdef int32_t* first
    cdef Arc* arcs
    cdef Visit* visits
    cdef int32_t mark
    cdef int32_t* queue
    cdef int32_t reached   # after BLOCKED: how many groups the queue holds
    cdef Change* changes   # what the last `send` did, or NULL where it is never undone
    cdef int64_t n_changes
    cdef int64_t max_changes
    cdef int64_t work      # arcs scanned so far
    cdef int64_t ticked    # how much of that the watch knows of

    cdef int32_t* sinks
    cdef int32_t n_sinks
    cdef int64_t sink_arcs
    cdef int32_t* beacons  # the groups that were last made beacons
    cdef int32_t n_beacons
    cdef int32_t* towards  # per beacon: the first arc of its path
    cdef int64_t excess    # the work of searches since then, beyond that of short or flat ones
    cdef int64_t pause     # the `work` at which this send stops to place beacons

    cdef void add_sink(self, int32_t group) noexcept nogil
    cdef void clear_sinks(self) noexcept nogil
    cdef int send(self, int32_t source, double need, int64_t allowance) except -1 nogil
    cdef void undo(self) noexcept nogil
    cdef inline bint _log_is_full(self) noexcept nogil
    cdef inline int _tick(self) except -1 nogil
    cdef inline double _search(self, int32_t source, double need, int64_t limit) except -1 nogil
    cdef inline double _augment(
        self, int32_t source, int32_t last, int32_t exit, double need, bint* broken
    ) noexcept nogil
    cdef inline double _room_to_sink(self, int32_t start) noexcept nogil
    cdef int _place_beacons(self, int64_t allowance) except -1 nogil
    cdef inline void _push(self, int32_t at, double amount) noexcept nogil
    cdef inline int32_t _next_mark(self) noexcept nogil
