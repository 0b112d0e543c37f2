"""The errors that lcover raises. Their attributes hold the labels that the message names."""

import sys
import warnings
from collections.abc import Hashable
from typing import Any


class LcoverError(ValueError):
    """Input that lcover refuses. The message names the label and value at fault.

    Examples
    --------
    >>> from lcover import LcoverError, lot_size
    >>> try:
    ...     lot_size({"May": 9, "June": -2}, setup=5, holding=1)
    ... except LcoverError as error:
    ...     print(error)
    demand of period 'June' is -2: it must be finite, 0 or more
    """


class LcoverWarning(UserWarning):
    """Something that lcover assumed or could not finish, and that may bear on the answer.

    Examples
    --------
    To have every such doubt stop the program:

    >>> import warnings
    >>> from lcover import LcoverWarning, lot_size
    >>> with warnings.catch_warnings(action="error", category=LcoverWarning):
    ...     try:
    ...         lot_size({"W1": 9, "W10": 4, "W2": 7}, setup=5, holding=1)
    ...     except LcoverWarning as warning:
    ...         print(str(warning).split(",")[0])
    demand has period 'W10' before 'W2'
    """


def warn(message: str) -> None:
    """Give an `LcoverWarning` that points at the line which called lcover."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lcover."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LcoverWarning, stacklevel=level)


class NotLaminarError(LcoverError):
    """Two sets overlap and neither holds the other, or parents form a cycle.

    Attributes
    ----------
    sets
        The labels of the two sets, or of those on the cycle.
    element
        The label of an element in both. None for a cycle.

    Examples
    --------
    >>> from lcover import Family, NotLaminarError
    >>> try:
    ...     Family.from_sets({"coast": ["Nice", "Brest"], "south": ["Nice", "Lyon"]})
    ... except NotLaminarError as error:
    ...     print(sorted(error.sets), error.element)
    ['coast', 'south'] Nice
    """

    def __init__(
        self, message: str, sets: tuple[Hashable, ...] = (), element: Hashable = None
    ) -> None:
        super().__init__(message)
        self.sets = sets
        self.element = element


class InfeasibleError(LcoverError):
    """No plan can meet a demand.

    Attributes
    ----------
    set
        The label of the set that is left short. From `lot_size` it is the period, or
        ``(item, period)``; from a network, a tuple of nodes.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, InfeasibleError, solve
    >>> family = Family.from_sets({"island": [], "all": ["Brest"]})
    >>> try:
    ...     solve(family, {"island": 4}, FixedCharge(1))
    ... except InfeasibleError as error:
    ...     print(error.set)
    island
    """

    def __init__(self, message: str, set: Hashable = None) -> None:
        super().__init__(message)
        self.set = set


class NotConcaveError(LcoverError):
    """A cost falls, or bends upward, where it must be monotone and concave.

    Attributes
    ----------
    element
        The label of the element whose cost it is.
    points
        The evidence, as (load, cost) pairs. From a search, each load is a whole plan, as a tuple.

    Examples
    --------
    >>> from lcover import Family, NotConcaveError, PiecewiseLinear, solve
    >>> try:
    ...     solve(Family.from_sets([["mill"]]), 30, PiecewiseLinear([10], [2, 5]))
    ... except NotConcaveError as error:
    ...     print(error.element, error.points)
    mill ((0.0, 0.0), (10.0, 20.0), (21.0, 75.0))
    """

    def __init__(
        self,
        message: str,
        element: Hashable = None,
        points: tuple[tuple[Any, float], ...] = (),
    ) -> None:
        super().__init__(message)
        self.element = element
        self.points = points


def failed_audit(finding: str) -> RuntimeError:
    """For a plan that fails its own audit. It is no `LcoverError`: the input is not at fault."""
    return RuntimeError(
        f"lcover made a plan that fails its audit, and so withholds it: {finding}. "
        "This is a fault in lcover. Please report it, with the input"
    )
