"""What a solve returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .._base.display import SHOWN_ROWS, html_table, make_frame
from .._base.errors import LcoverError
from .._base.text import amount, show
from .._base.types import Array, Floats, Int32s
from .._costs.described import Cost, bind
from .._costs.limits import Limits
from .._family.family import Family, nesting_of
from .marginals import marginal_costs


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A supply plan and its proof. Arrays are in the order of the family's labels.

    Attributes
    ----------
    family
        The `Family` that was solved.
    demand
        Per set, as it was asked for.
    x
        Per element, the supply: exactly 0 where unused.
    cost
        Recomputed from ``x``.
    status
        ``"optimal"`` when proved, else ``"feasible"``.
    lower_bound
        No plan costs less.
    shares
        Per set, what its own requirement adds to the cost of its subsets. None where the method
        leaves no such proof.
    servers
        Per set, the position of the element that carries what its subsets leave unmet, or -1.
        None where a limit or a price list decides the plan.
    marginals
        Per set, the cost of one more unit of its demand while the same elements serve: its
        server's slope, less that of the server which it relieves above. 0 for a set with no
        server. None where ``servers`` is, and under your own function, which gives no slope.
    method, backend
        How it was solved, in the words of `solve`.
    oracle_calls
        The number of points at which the caller's function was evaluated.
    limits
        The `Limits` that it was solved under, or None.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, solve
    >>> family = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
    >>> solution = solve(family, {"west": 3, "all": 9}, FixedCharge({"Reno": 2, "Erie": 1}, 4))
    >>> solution.status, solution.cost, solution.shares.tolist()
    ('optimal', 20.0, [10.0, 10.0])
    >>> solution.marginals.tolist()  # a unit more in the west is one fewer from Erie
    [1.0, 1.0]
    """

    family: Family
    demand: Floats
    x: Floats
    cost: float
    status: str
    lower_bound: float
    shares: "Floats | None"
    servers: "Int32s | None"
    method: str
    backend: str
    oracle_calls: int
    limits: Limits | None = field(default=None, kw_only=True)
    # A formula, or what a caller's function gave for each element in use: that function is not
    # kept, as it may change or fail to pickle. None for a cost that elements incur jointly.
    _pricing: "Cost | Floats | None" = field(default=None, kw_only=True)

    @cached_property
    def marginals(self) -> "Floats | None":
        if self.servers is None or not isinstance(self._pricing, Cost):
            return None
        slopes = self._pricing._slopes_at(nesting_of(self.family), self.x)
        return None if slopes is None else marginal_costs(self.family.parent, self.servers, *slopes)

    def to_dict(self) -> dict[Hashable, float]:
        """The supply of each element in use.

        Returns
        -------
        dict
            From label to supply, in element order.

        Examples
        --------
        >>> from lcover import Family, FixedCharge, solve
        >>> family = Family.from_sets({"all": ["Erie", "Reno"]})
        >>> solve(family, 9, FixedCharge({"Reno": 2, "Erie": 1})).to_dict()
        {'Erie': 9.0}
        """
        used, labels = np.flatnonzero(self.x), self.family.elements
        return {labels[at]: x for at, x in zip(used.tolist(), self.x[used].tolist(), strict=True)}

    def to_frame(self, by: Literal["element", "set"] = "element") -> Any:
        """The plan as a pandas DataFrame, indexed by label.

        Parameters
        ----------
        by
            ``"element"`` gives a row per element, with its supply ``x`` and its ``cost``. That
            is NaN for those in use under a `Blockwise` or `Oracle`, which price them jointly.
            ``"set"`` gives a row per set, with its ``demand``, the ``supply`` inside it, its
            ``share`` and its ``marginal``. The last two are NaN where there are none.

        Returns
        -------
        DataFrame

        Raises
        ------
        LcoverError
            If ``by`` is neither of those.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> from lcover import Family, FixedCharge, solve
        >>> family = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
        >>> solution = solve(family, {"west": 3, "all": 9}, FixedCharge({"Reno": 2, "Erie": 1}, 4))
        >>> solution.to_frame()["x"].to_dict()
        {'Erie': 6.0, 'Reno': 3.0}
        >>> solution.to_frame("set").loc["all"].to_dict()
        {'demand': 9.0, 'supply': 9.0, 'share': 10.0, 'marginal': 1.0}
        """
        if by == "element":
            costs = self._element_costs()
            return make_frame({"x": self.x, "cost": costs}, element=self.family.elements)
        if by != "set":
            raise LcoverError(f"by must be 'element' or 'set', not {show(by)}")
        columns = {
            "demand": self.demand,
            "supply": self.family.totals(self.x),
            "share": np.nan if self.shares is None else self.shares,
            "marginal": np.nan if self.marginals is None else self.marginals,
        }
        return make_frame(columns, set=self.family.sets)

    def _element_costs(self) -> Floats:
        used, costs = np.flatnonzero(self.x).astype(np.int32), np.zeros(len(self.x))
        if isinstance(self._pricing, Cost):
            curve = bind(self._pricing, nesting_of(self.family)).curve
            costs[used] = curve.values(used, self.x[used])
        else:
            costs[used] = np.nan if self._pricing is None else self._pricing
        return costs

    def plot(self, ax: Any = None) -> Any:
        """Draw the top four levels of sets as boxes, and then the suppliers.

        A box is as tall as its supply, and shows its demand and the sum of the shares inside it.
        Thin boxes are pooled. A set that its namesake supplies alone is drawn once, as a supplier.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.

        Returns
        -------
        Axes

        Raises
        ------
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> from lcover import Family, FixedCharge, solve
        >>> family = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
        >>> ax = solve(family, {"west": 3, "all": 9}, FixedCharge(1, 4)).plot()
        """
        from .._plots.hierarchy import draw

        return draw(ax, self)

    def _largest(self, count: int) -> Array:
        used = np.flatnonzero(self.x)
        return used[np.argsort(-self.x[used], kind="stable")[:count]]

    def _summary(self) -> str:
        bound = "" if self.status == "optimal" else f", lower bound {amount(self.lower_bound, 12)}"
        return (
            f"{self.status}, cost {amount(self.cost, 12)}{bound}, "
            f"{np.count_nonzero(self.x):,} of {len(self.x):,} elements used"
        )

    def __repr__(self) -> str:
        labels, more = self.family.elements, ["..."] * bool(np.count_nonzero(self.x) > 3)
        listed = [f"{show(labels[at])}: {amount(self.x[at])}" for at in self._largest(3)]
        supply = f" ({', '.join(listed + more)})" if listed else ""
        return f"<Solution: {self._summary()}{supply}, by {self.method}>"

    def _repr_html_(self) -> str:
        """The largest supplies."""
        columns = {"supply": self.x}
        if self._pricing is not None:
            columns["cost"] = self._element_costs()
        rows = (
            [self.family.elements[at], *(column[at] for column in columns.values())]
            for at in self._largest(SHOWN_ROWS)
        )
        caption = f"{type(self).__name__}: {self._summary()}"
        return html_table(caption, ["element", *columns], rows, int(np.count_nonzero(self.x)))
