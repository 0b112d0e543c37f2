"""One time limit, shared among the stages of a call."""

import math
import time

from .._base.coerce import as_number
from .._base.progress import watching
from .._base.watch import Watch


class Deadline:
    """``time_limit`` seconds, or None for no limit, from ``started`` on the monotonic clock."""

    def __init__(self, time_limit: float | None, started: float) -> None:
        with watching(started, time_limit, False, ""):  # which refuses a bad limit
            self._seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit")
        self._started, self._limited = started, time_limit is not None

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    def watch(self, share: float = 1) -> Watch:
        """For a stage that may last until this ``share`` of the time has gone.

        Even a late stage runs to its first look at the clock, so small networks finish.
        """
        return Watch(self._seconds * share - self.spent)

    def left(self, reserve: float = 0) -> float | None:
        """The seconds left, less a ``reserve`` for later stages of at most half of them."""
        seconds = max(self._seconds - self.spent, 0.0)
        return max(seconds - reserve, seconds / 2) if self._limited else None
