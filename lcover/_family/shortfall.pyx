"""The loop behind `net_demand`: max(demand(X) - stock(X), 0), with rounding residues removed."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from .tree cimport Tree
from .._base.sums cimport Sum, doubt, is_residue, plus
from .._base.watch cimport Watch, tick

import numpy as np


cdef struct Inside:  # a set's totals
    Sum stock
    Sum needed           # by its children, net
    double stock_doubt
    double needed_doubt


def shortfalls(Tree tree not None, const double[:] demand, const double[:] stock):
    """Raises OverflowError(set) if a sum passes the largest float."""
    cdef unsigned char[::1] memory = np.zeros((<size_t>tree.n_sets + 1) * sizeof(Inside), np.uint8)
    cdef Inside* totals = <Inside*>&memory[0]
    cdef Inside* inside
    cdef Inside* above
    cdef int32_t p, slot
    cdef double wanted, short, doubts, below
    cdef Watch watch = Watch()
    result = np.empty(tree.n_sets)
    cdef double[::1] net = result
    with nogil:
        for p in range(tree.n_sets):
            inside, above = &totals[p], &totals[tree.up[p]]
            for slot in range(tree.own[p], tree.own[p + 1]):
                inside.stock = plus(inside.stock, stock[tree.element_at[slot]])
                inside.stock_doubt += doubt(stock[tree.element_at[slot]])
            wanted, below = demand[tree.set_at[p]], inside.needed.value
            short = -plus(inside.stock, -wanted).value if wanted > -INFINITY else 0
            if not fabs(short) + below < INFINITY:
                with gil:
                    raise OverflowError(tree.set_at[p])
            doubts = doubt(wanted) + inside.stock_doubt
            if short <= 0 or is_residue(short, doubts):
                short = 0
            elif is_residue(short - below, doubts + inside.needed_doubt):
                short = below
            net[tree.set_at[p]] = short

            above.stock = plus(plus(above.stock, inside.stock.value), inside.stock.rest)
            above.stock_doubt += inside.stock_doubt
            above.needed = plus(above.needed, max(short, below))
            above.needed_doubt += doubts if short > below else inside.needed_doubt
            tick(watch, 8 + 4 * (tree.own[p + 1] - tree.own[p]))
    return result
