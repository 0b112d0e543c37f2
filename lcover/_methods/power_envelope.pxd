# The least of many `Power` curves, asked for at loads that only grow.
#
# After each step, every runner but the leader sleeps for as much load as it is sure to stay
# behind that leader, or leaves if that is all the load to come. Sleepers cost nothing: the steps
# that they miss are written in a journal, and applied when they wake.

from libc.stdint cimport int32_t, int64_t

from .._base.watch cimport Watch
from .._costs.power cimport Arc


cdef struct Runner:
    Arc arc
    double rest    # its cost less its power term, less the shares that it has seen paid
    int64_t since  # asleep: the first step of the journal that it has missed
    int64_t slot


cdef struct Alarm:
    double clock   # when to wake
    int64_t bed    # an index into `beds`


cdef struct Step:  # one or more steps in a row. Load and paid come first, then the lift
    double load, paid
    double lift    # added to every unit price
    int64_t next   # the step after the last of them


cdef struct Race:
    Runner* awake
    Runner* beds
    Alarm* alarms  # a heap, soonest first. Those past `n_asleep` name the vacant beds
    Step* journal
    int64_t n_awake, n_asleep, n_steps
    int64_t most_awake, most_asleep, most_steps  # the room in each array
    double clock   # the load since the journal began, rounded up
    double rate    # a runner that stands at 0 rises no faster than this


cdef void open_race(Race* race) noexcept nogil
cdef void restart(Race* race) noexcept nogil
cdef void close_race(Race* race) noexcept nogil
cdef int enter(
    Race* race, double scale, double exponent, double fixed, double unit, int64_t slot, double reach
) except -1 nogil
cdef double advance(
    Race* race, double extra, double reach, int32_t* winner, Watch watch
) except -1 nogil
cdef int lift(Race* race, double amount) except -1 nogil
