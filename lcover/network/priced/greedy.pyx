"""The greedy heuristic for a 0/1 covering problem: add columns in order, then drop redundant ones.

Invariant: slack = matrix @ taken - need. Dropping a column never makes a slack negative.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from lcover._base.watch cimport Watch, tick


def fill_and_prune(
    const int64_t[::1] first,
    const int32_t[::1] row,
    const double[::1] weight,
    double[::1] slack,
    uint8_t[::1] taken,
    const int64_t[::1] to_add,
    const int64_t[::1] to_drop,
):
    """Take each of `to_add` that has a violated row, then drop each redundant one of `to_drop`.

    Column c has the entries `first[c]` to `first[c + 1]` of `row` and `weight`. `slack` is per
    row, for the columns `taken`; both are kept up to date.
    """
    cdef Watch watch = Watch()
    cdef int64_t turn, column, at
    cdef bint needed
    with nogil:
        for turn in range(to_add.shape[0]):
            column = to_add[turn]
            needed = False
            for at in range(first[column], first[column + 1]):
                needed |= slack[row[at]] < 0
            if needed and not taken[column]:
                taken[column] = True
                for at in range(first[column], first[column + 1]):
                    slack[row[at]] += weight[at]
            tick(watch, 1 + first[column + 1] - first[column])
        for turn in range(to_drop.shape[0]):
            column = to_drop[turn]
            if not taken[column]:
                continue
            needed = False
            for at in range(first[column], first[column + 1]):
                needed |= slack[row[at]] < weight[at]
            if not needed:
                taken[column] = False
                for at in range(first[column], first[column + 1]):
                    slack[row[at]] -= weight[at]
            tick(watch, 1 + first[column + 1] - first[column])
