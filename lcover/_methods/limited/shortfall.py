"""For a family whose limits cannot be met: where it first fails, and by how much."""

import numpy as np

from ..._base.types import Array
from ..._base.watch import Watch
from ..._family.tree import Tree
from . import reference
from .offers import Offers

SECONDS = 1.0  # under a ceiling this is a subset sum, and it serves only a message


def most_available(
    tree: Tree, lower: Array, upper: Array, widest: int, offers: Offers, place: int
) -> tuple[int, int | None]:
    """The first set at or inside ``place`` that fails, and the most that it can have, in grains.

    The most is -1 if it cannot keep under its ceiling, and None if it is too hard to find.
    """
    up, own, element_at = (np.asarray(column) for column in (tree.up, tree.own, tree.element_at))
    start = place
    while start and up[start - 1] <= place:
        start -= 1
    starts, low, high = offers.pieces()[:3]
    elements = element_at[own[start] : own[place + 1]].tolist()
    spans = [slice(starts[element], starts[element + 1]) for element in elements]
    if (upper[start : place + 1] == widest).all():
        return place, sum(int(high[span].max(initial=0)) for span in spans)
    rows = [
        [
            reference.Piece(a, b, 0, 0)
            for a, b in zip(low[span].tolist(), high[span].tolist(), strict=True)
        ]
        for span in spans
    ]
    inside = slice(start, place + 1)
    limits = list(zip(lower[inside].tolist(), upper[inside].tolist(), strict=True))
    parents = (np.minimum(up[inside], place + 1) - start).tolist()
    try:
        reference.solve(
            parents, (own[start : place + 2] - own[start]).tolist(), rows, limits, Watch(SECONDS)
        )
    except reference.NoWay as stuck:
        return start + stuck.args[0], stuck.args[1]
    except reference.Stopped:
        pass
    return place, None
