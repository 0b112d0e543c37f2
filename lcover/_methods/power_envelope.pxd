# The lower envelope of `Power` curves, asked for its least value at loads that only grow.
#
# It is a kinetic data structure with load for time. After each step only the lowest curve is
# active. Every other is deferred with a certificate: a further load within which it cannot pass
# under that curve. It is dropped if that covers all the load to come. A heap holds the events at
# which certificates expire. A deferred curve costs nothing: the steps that it misses go into a
# log, and are applied when it is reactivated.
#
# Invariant: the least of the active curves, and of those whose event is due, is the least of all.

from libc.stdint cimport int32_t, int64_t

from .._base.watch cimport Watch
from .._costs.power cimport Tail


cdef struct Candidate:
    Tail tail
    double rest    # its cost less its power term, less the shares paid on its path
    int64_t since  # if deferred, the first step of the log that it has missed
    int64_t slot


cdef struct Event:
    double clock   # at which the certificate expires
    int64_t cell   # an index into `deferred`


cdef struct Step:  # one or more steps in a row. Load and paid come first, then the lift
    double load, paid
    double lift    # added to every unit price
    int64_t next   # the step after the last of them


cdef struct PowerEnvelope:
    Candidate* active
    Candidate* deferred
    Event* events  # a heap, soonest first. Those past `n_deferred` name the vacant cells
    Step* log
    int64_t n_active, n_deferred, n_steps
    int64_t most_active, most_deferred, most_steps  # the room in each array
    double clock   # the load since the log began, rounded up
    double rate    # some curve whose value is 0 rises no faster than this


cdef void open_envelope(PowerEnvelope* env) noexcept nogil
cdef void restart(PowerEnvelope* env) noexcept nogil
cdef void close_envelope(PowerEnvelope* env) noexcept nogil
cdef int enter(
    PowerEnvelope* env, double scale, double exponent, double fixed, double unit, int64_t slot,
    double reach,
) except -1 nogil
cdef double advance(
    PowerEnvelope* env, double extra, double reach, int32_t* winner, Watch watch
) except -1 nogil
cdef int lift(PowerEnvelope* env, double amount) except -1 nogil
