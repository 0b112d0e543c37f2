from libc.stdint cimport int64_t

from ..._base.watch cimport Watch
from ..._methods.limited.pieces cimport Piece
from ..items cimport Item
from .lattice cimport Lattice, Survey

cdef enum:
    LOST = -1  # in place of a row of prices: demand that is given up


# An amount from `low` to `high`, in whole packs if `pack` is not 0, costs fixed + unit * amount.
cdef struct Row:
    double low, high, fixed, unit, pack


# Part of a row, on the lattice. It is a relaxation: a chord for a curve, and any amount for packs.
cdef struct Span:
    Piece cost
    int64_t pack    # true amounts are multiples of this
    int64_t stride  # the search takes multiples of this: the pack, or 1
    Py_ssize_t row


# value + rate * distance, from `anchor` on: upward for holding, downward for a shortfall.
cdef struct Hinge:
    int64_t anchor
    double value, rate


cdef struct Node:
    int64_t lower, upper  # the period's own limits on the total
    int64_t least, most   # the same, with later periods in mind
    int64_t need          # the least total at which nothing is short
    int64_t most_needed   # the greatest `need` so far
    int64_t blur          # so many totals from the holding's anchor up may truly leave no stock
    Hinge hinges[3]       # holding, backlog, safety stock
    int64_t first_span    # of the step that leaves the node
    int64_t listed        # how many packs to list around an amount of that step
    int64_t cut, next_cut  # its amount if that is to be made exact, or 0; and the next such
    double net, error     # demand less receipts so far, in the caller's units
    double to_end         # the cost of holding a unit from this period to the end
    double room           # the most that storage lets have arrived


cdef struct Spans:
    Span* at
    int64_t count, capacity


cdef class Chain:
    cdef const Item* item
    cdef Lattice lattice
    cdef Node* nodes
    cdef Spans spans, spare
    cdef int64_t n_steps, per_period
    cdef double reach      # the most that any period needs to have arrived
    cdef double paid_anyway
    cdef double constant   # that, and the cost of the firm orders
    cdef double tolerance  # how far rounding to the lattice may raise a cost, if that can matter
    cdef bint coarse, curved, is_signed, unbounded
    cdef Watch watch

    cdef int load(self, const Item* item, bint is_signed, double paid_anyway) except -1 nogil
    cdef bint has_one_concave_price(self) noexcept nogil
    cdef void postpone_surplus(self) noexcept nogil
    cdef double survey(self, Survey* survey, double* magnitude) except? -1 nogil
    cdef bint read_row(self, int64_t step, Py_ssize_t at, Row* row) noexcept nogil
    cdef double useful_part(self, int64_t step, Row* row) noexcept nogil
    cdef int add_row(self, int64_t step, Py_ssize_t at, const Row* row) except -1 nogil
    cdef int add_chords(self, int64_t step, Span span, int64_t low, int64_t high) except -1 nogil
    cdef int add_span(self, int64_t step, Span span, int64_t low, int64_t high) except -1 nogil
    cdef void set_node(self, int64_t step, int64_t widest) noexcept nogil
    cdef double price(self, int64_t step, Py_ssize_t row, int64_t amount) noexcept nogil
    cdef const Span* cheapest(self, int64_t step, int64_t amount) noexcept nogil
    cdef bint is_relaxed_at(self, int64_t step, int64_t amount) noexcept nogil
    cdef int refine(self, const int64_t* totals) except -1 nogil
    cdef int divide(self, int64_t step, Span span, int64_t behind) except -1 nogil
    cdef double follow(
        self, const int64_t* path, int64_t* totals, double* magnitude
    ) except? -1 nogil
    cdef void aim_at_needs(self, int64_t* totals) noexcept nogil


cdef double order_cost(const Item* item, Py_ssize_t placed, double amount) noexcept nogil


cdef inline double stock_cost(const Node* node, int64_t total) noexcept nogil:
    cdef double cost = 0
    cdef int64_t distance
    cdef int kind
    for kind in range(3):
        distance = total - node.hinges[kind].anchor
        distance = -distance if kind else distance
        if distance >= (0 if kind else node.blur):
            cost += node.hinges[kind].value + node.hinges[kind].rate * distance
    return cost
