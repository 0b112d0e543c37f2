"""What `solve_many` returns."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .._base.display import html_table, make_frame
from .._base.errors import LcoverError
from .._base.text import counted, show
from .._base.types import Array, Floats
from .._family.family import Family


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """The plans of `solve_many`. Every array has a row per scenario.

    Attributes
    ----------
    family
        The `Family` that was solved.
    labels
        The scenarios' names: the keys or index of the demands, or else positions.
    x
        The supply, with a column per element. All 0 for a scenario with no plan.
    cost
        Recomputed from ``x``. ``inf`` for a scenario with no plan.
    lower_bound
        No plan costs less.
    status
        ``"optimal"`` or ``"infeasible"`` where that is proved. Otherwise ``"feasible"``, or
        ``"unknown"`` if under ceilings no plan was found within the time or the memory.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, solve_many
    >>> solve_many(Family.from_sets({"all": ["mill"]}), [[3], [9]], FixedCharge(2, 4))
    <Scenarios: 2 scenarios, 2 optimal>
    """

    family: Family
    labels: Sequence[Hashable]
    x: Floats
    cost: Floats
    lower_bound: Floats
    status: Array

    def to_frame(self, by: Literal["scenario", "element"] = "scenario") -> Any:
        """The results as a pandas DataFrame, indexed by label.

        Parameters
        ----------
        by
            ``"scenario"`` gives a row per scenario, with its ``cost``, ``lower_bound`` and
            ``status``. ``"element"`` gives a row per scenario and element, with its supply ``x``.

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
        >>> from lcover import Family, FixedCharge, solve_many
        >>> demands = {"calm": [3], "storm": [9]}
        >>> plans = solve_many(Family.from_sets({"all": ["mill"]}), demands, FixedCharge(2, 4))
        >>> plans.to_frame()["cost"].to_dict()
        {'calm': 10.0, 'storm': 22.0}
        >>> plans.to_frame("element")["x"].to_dict()
        {('calm', 'mill'): 3.0, ('storm', 'mill'): 9.0}
        """
        if by == "scenario":
            columns = {"cost": self.cost, "lower_bound": self.lower_bound, "status": self.status}
            return make_frame(columns, scenario=self.labels)
        if by != "element":
            raise LcoverError(f"by must be 'scenario' or 'element', not {show(by)}")
        return make_frame({"x": self.x.ravel()}, scenario=self.labels, element=self.family.elements)

    def __len__(self) -> int:
        return len(self.labels)

    def _summary(self) -> str:
        counts = (f"{n:,} {status}" for status, n in Counter(self.status.tolist()).most_common())
        return ", ".join([f"Scenarios: {counted(len(self), 'scenario')}", *counts])

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        rows = zip(self.labels, self.cost, self.status, strict=True)
        return html_table(self._summary(), ["scenario", "cost", "status"], rows, len(self))
