"""For a family whose limits cannot be met: where it first fails, and by how much."""

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.text import show
from ..._base.watch import Watch
from ..._family.nesting import Nesting
from . import reference
from .whole import WholeProblem

SECONDS = 1.0  # under a ceiling this is a subset sum, and it serves only a message


def infeasible(nesting: Nesting, whole: WholeProblem, place: int) -> InfeasibleError:
    """Name the set, what it needs, and the most that can be had. There is one scenario."""
    place, most = _most_available(whole, place)
    position, offers = whole.tree.set_at[place], whole.offers
    need, ceiling = show(whole.demand[0, place]), show(whole.ceiling[place])
    if most is None:
        why = f"needs {need} and may hold {ceiling}, but no plan within the limits does both"
    elif most < 0:
        why = f"may hold at most {ceiling}, but the sets inside it take more"
    else:
        amount = offers.lattice.quantities(most * offers.grain.astype(object), [0])[0]
        why = f"needs {need}, but within the limits it can have at most {show(amount)}"
    return InfeasibleError(f"{nesting.sets.describe(position)} {why}", nesting.sets.names[position])


def _most_available(whole: WholeProblem, place: int) -> tuple[int, int | None]:
    """The first set at or inside ``place`` that fails, and the most that it can have, in grains.

    The most is -1 if it cannot keep under its ceiling, and None if it is too hard to find.
    """
    tree, lower, upper = whole.tree, whole.lower[0], whole.upper[0]
    up, own, element_at = (np.asarray(column) for column in (tree.up, tree.own, tree.element_at))
    start = place
    while start and up[start - 1] <= place:
        start -= 1
    offered = reference.rows_by_element(*(column.tolist() for column in whole.offers.pieces()))
    elements = element_at[own[start] : own[place + 1]].tolist()
    rows = [[row._replace(value=0, slope=0) for row in offered[element]] for element in elements]
    if (upper[start : place + 1] == whole.widest).all():
        return place, sum(max((row.high for row in listed), default=0) for listed in rows)
    inside = slice(start, place + 1)
    limits = list(zip(lower[inside].tolist(), upper[inside].tolist(), strict=True))
    parents = (np.minimum(up[inside], place + 1) - start).tolist()
    try:
        reference.solve(
            parents, (own[start : place + 2] - own[start]).tolist(), rows, limits, Watch(SECONDS)
        )
    except reference.NoWay as stuck:
        return start + stuck.args[0], stuck.args[1]
    except (reference.OutOfTime, MemoryError):
        pass
    return place, None
