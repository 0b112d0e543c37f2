"""Odd-set rows: a link has two ends, so sets whose needs add up to an odd number need one more.

In general, add some rows, halve the sum and round it up: the {0, 1/2}-cuts of Caprara and
Fischetti. The result cuts off a fractional choice if the rows are tight, the sum is even in each
fractional column, and its need is odd. Elimination modulo 2 finds such sums.
"""

from typing import Any

import numpy as np

from ..._base.types import Floats
from .relaxation import Relaxed
from .requirement import WHOLE
from .rows import Rows, regions

_MOST_WEIGHT = 32  # sums of sums grow without end, and gain less and less
_MOST_LOSS = 0.9  # at 1, the choice meets the new row


def parity_rows(rows: Rows, share: Floats, most: int) -> Rows:
    """Up to ``most`` rows that follow from ``rows`` for whole links, and that ``share`` breaks."""
    from scipy.sparse import csr_array

    high = share > 0.5
    distance = np.minimum(share, 1 - share)
    columns = np.flatnonzero(distance > WHOLE)
    slack = rows.slack(share)
    odd = rows.matrix[:, columns]
    odd.data %= 2
    odd.eliminate_zeros()
    useful = np.flatnonzero((slack < _MOST_LOSS) & (np.diff(odd.indptr) > 0))
    useful = useful[np.lexsort((np.diff(rows.matrix.indptr)[useful], slack[useful] > WHOLE))]
    rows, odd, slack = rows.select(useful), odd[useful], slack[useful]

    # A row is a number: bit 0 is the parity of its need, and each other bit is a loss that it
    # brings, its slack or an odd column. The greatest losses are highest, and cancel first.
    loose = np.flatnonzero(slack > WHOLE)
    losses = np.append(distance[columns], slack[loose])
    order = np.argsort(losses, kind="stable")
    bit = np.argsort(order) + 1
    numbers = ((rows.need + rows.matrix @ high.astype(float)) % 2).astype(int).tolist()
    owners = np.append(np.repeat(np.arange(len(useful)), np.diff(odd.indptr)), loose)
    places = np.append(bit[odd.indices], bit[len(columns) :])
    for owner, place in zip(owners.tolist(), places.tolist(), strict=True):
        numbers[owner] |= 1 << place
    sums = _odd_sums(numbers, [0.0, *losses[order].tolist()])

    members = [_bits(chosen) for chosen in sums]
    first = np.cumsum([0, *map(len, members)], dtype=np.int32)
    flat = np.array([row for chosen in members for row in chosen], np.int32)
    pick = csr_array((np.ones(len(flat)), flat, first), (len(sums), len(useful)))
    found = _halved(rows, pick, share)
    entries_per_gain = np.diff(found.matrix.indptr) / -found.slack(share)
    return found.select(np.argsort(entries_per_gain, kind="stable")[:most])


def count_rows(relaxed: Relaxed, unit: float) -> Rows:
    """Rows against half a link, where every link costs about one ``unit``.

    A small odd set only moves the half next door. The duals show the whole area in which it can
    move: rows that are worth an odd number of half units, joined by links that are worth one.
    """
    from scipy.sparse import csr_array

    rows = relaxed.rows.select(np.round(2 * relaxed.dual / unit) % 2 == 1)
    area = regions(rows.matrix[:, np.abs(relaxed.reduced) < unit / 4])[0].astype(np.int32)
    n = len(area)
    pick = csr_array((np.ones(n), (area, np.arange(n, dtype=np.int32))), (n, n))
    return _halved(rows, pick, relaxed.share)


def _halved(rows: Rows, pick: Any, share: Floats) -> Rows:
    """Half of each sum of rows that ``pick`` lists, rounded up, if ``share`` breaks it."""
    matrix = pick @ rows.matrix
    # An odd column near 1 is rounded down, which share <= 1 pays for from the need.
    lowered = matrix.copy()
    lowered.data = matrix.data % 2 * (share[matrix.indices] > 0.5)
    need = np.ceil((pick @ rows.need - lowered @ np.ones(len(share))) / 2)
    matrix.data = np.ceil((matrix.data - lowered.data) / 2)
    matrix.eliminate_zeros()
    heaviest = matrix.max(axis=1).toarray().ravel() if len(need) else need
    return Rows(matrix, need).select(heaviest <= _MOST_WEIGHT).broken_by(share)


def _odd_sums(numbers: list[int], loss: list[float]) -> list[int]:
    """Sets of ``numbers``, as bit masks, whose exclusive or is odd and has little ``loss``."""
    pivots: dict[int, tuple[int, int]] = {}
    sums = []
    for at, number in enumerate(numbers):
        members = 1 << at
        while (top := number.bit_length()) in pivots:
            pivot, pivot_members = pivots[top]
            number ^= pivot
            members ^= pivot_members
        if top > 1:
            pivots[top] = number, members
        if number & 1:
            total = 0.0
            while number > 1 and total < _MOST_LOSS:
                top = number.bit_length() - 1
                total += loss[top]
                number ^= 1 << top
            if total < _MOST_LOSS:
                sums.append(members)
    return sums


def _bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append(mask.bit_length() - 1)
        mask ^= 1 << bits[-1]
    return bits
