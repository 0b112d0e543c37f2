"""The recursion over value functions in plain Python, with no pruning: ``backend="python"``.

A function is a list of disjoint linear pieces on whole numbers, in rising order. A set's is the
min-plus convolution of its children's and its own elements', cut to the set's limits.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..._base.watch import Watch

MOST_PIECES = 2**22  # at some 250 bytes each, about as much memory as the kernels may use


class Piece(NamedTuple):
    low: int
    high: int
    value: float  # at low
    slope: float

    def at(self, total: int) -> float:
        return self.value + self.slope * (total - self.low)

    def between(self, low: int, high: int) -> "Piece":
        low = max(low, self.low)
        return Piece(low, min(high, self.high), self.at(low), self.slope)


Function = list[Piece]
Charge = Callable[[int, Function], Function]
NOTHING = Piece(0, 0, 0, 0)  # whole, so that fractions stay exact


class OutOfTime(Exception):
    pass


class NoWay(Exception):
    """args: the set whose limits cannot be met, and the most that it can have, or -1."""


def lesser(one: Function, other: Function) -> Function:
    """The lower envelope of two functions."""
    result: Function = []
    cuts = sorted({end for piece in (*one, *other) for end in (piece.low, piece.high + 1)})
    waiting = one[::-1], other[::-1]
    for low, end in itertools.pairwise(cuts):
        for pieces in waiting:
            if pieces and pieces[-1].high < low:
                pieces.pop()
        here = [pieces[-1] for pieces in waiting if pieces and pieces[-1].low <= low]
        if not here:
            continue
        first = min(here, key=lambda piece: piece.at(low))
        last = min(here, key=lambda piece: piece.at(end - 1))
        if first is not last:
            lead = last.at(low) - first.at(low)
            part = lead / (lead + first.at(end - 1) - last.at(end - 1) or 1)
            crossing = low + min(int(part * (end - 1 - low)), end - 2 - low)
            _append(result, first.between(low, crossing))
            low = crossing + 1
        _append(result, last.between(low, end - 1))
    return result


def _append(function: Function, piece: Piece) -> None:
    if function and function[-1].high + 1 == piece.low:
        last = function[-1]
        if all(math.isclose(last.at(t), piece.at(t), rel_tol=1e-15) for t in piece[:2]):
            function[-1] = last._replace(high=piece.high)
            return
    function.append(piece)


def envelope(pieces: Iterable[Piece], most_pieces: int, watch: Watch) -> Function:
    """The least of any pieces, merged in pairs of like size."""
    stack: list[Function] = [[]]
    for piece in pieces:
        stack.append([piece] if piece.low <= piece.high else [])
        while len(stack) > 1 and len(stack[-2]) <= 2 * len(stack[-1]):
            stack[-2:] = [lesser(*stack[-2:])]
        if watch.expired(watch.done):
            raise OutOfTime
        if len(stack[0]) > most_pieces:
            raise MemoryError
    while len(stack) > 1:
        stack[-2:] = [lesser(*stack[-2:])]
    return stack[0]


def sums(one: Function, other: Function, most: int) -> Iterable[Piece]:
    """Each pair of pieces added up, the flatter one first."""
    for pair in itertools.product(other, one):
        flat, steep = sorted(pair, key=lambda piece: piece.slope)
        low, turn = flat.low + steep.low, flat.high + steep.low
        yield Piece(low, min(turn, most), flat.value + steep.value, flat.slope)
        high = min(flat.high + steep.high, most)
        yield Piece(turn, high, flat.at(flat.high) + steep.value, steep.slope)


def share(rest: Function, part: Function, total: int) -> int:
    """What ``part`` gives in the cheapest way for the two to make ``total``."""
    ways = (
        (a.at(total - amount) + b.at(amount), amount)
        for a, b in itertools.product(rest, part)
        if a.low + b.low <= total <= a.high + b.high
        for amount in (max(b.low, total - a.high), min(b.high, total - a.low))
    )
    return min(ways)[1]


def solve(
    up: Sequence[int],
    own: Sequence[int],
    rows: Sequence[Sequence[Piece]],
    limits: Sequence[tuple[int, int]],
    watch: Watch,
    charge: Charge = lambda _, function: function,
    most_pieces: int = MOST_PIECES,
) -> tuple[list[int], float]:
    """The amount of each element, and their cost. Sets are in post-order, as in `Tree`.

    ``charge(place, function)`` adds a cost that depends on a set's total.
    """
    n, stored = len(limits), 0
    # Per set, each part as (a child's place or -1 - slot, its function, the function before it).
    steps: list[list[tuple[int, Function, Function]]] = [[] for _ in range(n)]
    functions: list[Function] = [[NOTHING] for _ in range(n)]

    def join(place: int, owner: int, part: Function) -> None:
        nonlocal stored
        steps[place].append((owner, part, functions[place]))
        pairs = sums(functions[place], part, limits[place][1])
        functions[place] = envelope(pairs, most_pieces, watch)
        if (stored := stored + len(functions[place])) > most_pieces:
            raise MemoryError

    for place in range(n):
        for slot in range(own[place], own[place + 1]):
            join(place, -1 - slot, envelope([NOTHING, *rows[slot]], most_pieces, watch))
        most = functions[place][-1].high if functions[place] else -1
        inside = (piece.between(*limits[place]) for piece in functions[place])
        functions[place] = charge(place, [piece for piece in inside if piece.low <= piece.high])
        if not functions[place]:
            raise NoWay(place, most)
        if up[place] < n:
            join(up[place], place, functions[place])

    amounts, totals, cost = [0] * len(rows), [0] * n, 0.0
    for place in reversed(range(n)):
        if up[place] == n:
            value, totals[place] = min((p.at(t), t) for p in functions[place] for t in p[:2])
            cost += value
        left = totals[place]
        for owner, part, before in reversed(steps[place]):
            amount = share(before, part, left)
            left -= amount
            if owner < 0:
                amounts[-1 - owner] = amount
            else:
                totals[owner] = amount
    return amounts, cost


def rows_by_element(starts: Sequence[int], rows: Iterable[Sequence[float]]) -> list[list[Piece]]:
    pieces = [*map(Piece._make, rows)]
    return [pieces[start:end] for start, end in itertools.pairwise(starts)]
