"""Whether a plan keeps every demand and limit: for `verify`, and to audit the method for limits."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._base.errors import failed_audit
from .._base.text import show
from .._base.types import Floats
from .._costs.bound import BoundCost
from .._costs.limits import BoundLimits
from .._family.nesting import Nesting
from .._methods.problem import TOLERANCE
from .audit import first_breaches

# In the order of the kernel's rules.
_BREACHES = (
    ("element", "supplies {0}, which is not a finite amount, 0 or more"),
    ("set", "needs {1} and gets {0}"),
    ("element", "supplies {0}, above its capacity of {1}"),
    ("element", "supplies {0}, below its minimum of {1}"),
    ("element", "supplies {0}, which is not a multiple of {1}"),
    ("set", "holds {0}, above its ceiling of {1}"),
)


class Breach(NamedTuple):
    words: str
    set: Hashable = None
    element: Hashable = None


def priced(
    nesting: Nesting, demand: Floats, prices: BoundCost, limits: BoundLimits | None, x: Floats
) -> tuple[float, Breach | None]:
    """A plan's cost, NaN if it has none, and the first rule that it breaks."""
    found = first_breaches(nesting.parent, nesting.home, demand[None], limits, x[None], TOLERANCE)
    rule, at, amount, limit = found[0].tolist()
    kind, words = _BREACHES[int(rule)]
    cost = math.nan if rule == 0 else prices.total(x)
    if cost == math.inf:
        used = np.flatnonzero(x).astype(np.int32)
        at = used[prices.curve.values(used, x[used]).argmax()]
        cost, kind, words, amount = math.nan, "element", "supplies {0}, at an infinite cost", x[at]
    if at < 0:
        return cost, None
    labels = nesting.sets if kind == "set" else nesting.elements
    words = f"{labels.describe(int(at))} {words.format(show(amount), show(limit))}"
    return cost, Breach(words, **{kind: labels.names[int(at)]})


def audit_plan(
    nesting: Nesting,
    demand: Floats,
    prices: BoundCost,
    limits: BoundLimits | None,
    x: Floats,
    bound: float,
) -> float:
    """The cost of a plan that lcover made. Raises if the plan breaks a rule or beats its bound."""
    cost, breach = priced(nesting, demand, prices, limits, x)
    if breach is not None:
        raise failed_audit(breach.words)
    # A caller's function is allowed some noise. A row's fixed part may cancel its goods.
    if bound > cost * (1 + TOLERANCE) and prices.curve.trusted:
        goods = float(np.abs(prices.price_rows().unit).max(initial=0) * x.sum())
        if bound > cost + TOLERANCE * (cost + goods):
            raise failed_audit(f"it costs {show(cost)}, less than its bound of {show(bound)}")
    return cost
