"""The arguments of `lot_size`, checked and spread over a grid of items by periods."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.coerce import as_floats
from ..._base.errors import LcoverError
from ..._base.foreign import has_arrow_scalars, is_frame, unwrapped
from ..._base.frames import Frame
from ..._base.labels import Labels
from ..._base.matching import ByLabel, by_label, is_labelled, match
from ..._base.scan import all_in_range
from ..._base.text import show
from ..._base.types import Floats
from .orientation import labelled_rows


class Owned(NamedTuple):
    """Values that no caller can reach, and that therefore need no copy."""

    array: Floats


class Axes:
    """With ``items`` None, there is one item and demand has one axis."""

    def __init__(self, items: Sequence[Hashable] | None, periods: Sequence[Hashable]) -> None:
        self.single = items is None
        self.items = Labels.checked("item", range(1) if items is None else items)
        self.periods = Labels.checked("period", periods)
        self.shape = len(self.items), len(self.periods)

    def describe(self, item: int, period: int) -> str:
        where = self.periods.describe(period)
        return where if self.single else f"{self.items.describe(item)} in {where}"

    def of_item(self, item: int) -> str:
        """Words to put after a noun: nothing if there is only one item."""
        return "" if self.single else f" of {self.items.describe(item)}"

    def spread(
        self, value: Any, what: str, infinite: bool = False, default: float | None = None
    ) -> Floats:
        """A value for each item in each period, 0 or more.

        This is a read-only view of a private copy, which is no larger than what was given. With
        a ``default``, labels may be left out. If that is NaN, so may any value be.
        """
        if isinstance(value, Owned):
            array = value.array
        elif is_frame(value):
            array = self._by_both(Frame(value), what, default)
        elif is_labelled(value):
            array = self._by_label(by_label(value, what), what, default)
        else:
            array = as_floats(value, what, copy=True)
        try:
            grid = np.broadcast_to(array, self.shape)
        except ValueError:
            options = f"one per period: {self.shape[1]}"
            if not self.single:
                options += f"; or shape ({self.shape[0]}, 1) for one per item; or {self.shape}"
            raise LcoverError(
                f"{what} has shape {array.shape}, but needs one value, or {options}"
            ) from None
        if all_in_range(array, infinite):
            return grid
        sound = (grid >= 0) & (infinite | (grid < np.inf))
        if len(faults := np.argwhere(~(sound | (np.isnan(grid) & (default != default))))):
            item, period = faults[0].tolist()
            raise LcoverError(
                f"{what} of {self.describe(item, period)} is {show(grid[item, period])}: "
                f"it must be {'' if infinite else 'finite, '}0 or more"
            )
        return grid

    def _by_both(self, frame: Frame, what: str, default: float | None) -> Floats:
        """A frame's values. An axis of Polars or Arrow with no labels of ours is taken in order."""
        has_index = frame.index is not None
        items, frame = labelled_rows(frame)
        array = frame.floats(what)
        if items is not None:
            array = match(ByLabel(list(items), array), self.items, what, default)
        if has_index or not set(frame.headings).isdisjoint(self.periods.names):
            array = match(ByLabel(frame.headings, array.T), self.periods, what, default).T
        return array

    def _by_label(self, keyed: ByLabel, what: str, default: float | None) -> Floats:
        """Labels name periods, or failing that items."""
        keys = set(map(unwrapped, keyed.keys) if has_arrow_scalars(keyed.keys) else keyed.keys)
        items, periods = set(self.items.names), set(self.periods.names)
        if (
            self.single
            or keys == periods
            or len(keys & periods) > len(keys & items)
            or keyed.is_positional(self.items)
        ):
            return match(keyed, self.periods, what, default).T
        rows = match(keyed, self.items, what, default)
        return rows[:, None] if rows.ndim == 1 else rows

    def per_item(self, value: Any, what: str) -> Floats:
        """One amount per item. A mapping may leave out those that have none."""
        if is_labelled(value):
            array = match(by_label(value, what), self.items, what, default=0.0)
        else:
            array = as_floats(value, what)
        if array.shape not in ((), self.shape[:1], (self.shape[0], 1)):
            raise LcoverError(
                f"{what} has shape {array.shape}, but needs one value, or one per item: "
                f"{self.shape[0]}"
            )
        column = np.full(self.shape[0], array.reshape(-1))
        if not (sound := (column >= 0) & (column < np.inf)).all():
            at = int(sound.argmin())
            raise LcoverError(
                f"{what}{self.of_item(at)} is {show(column[at])}: it must be finite, 0 or more"
            )
        return column
