"""HiGHS on a thread of its own, which leaves the caller's free for Ctrl-C and the clock.

HiGHS keeps one scheduler per thread, so this also leaves a program's own use of it alone.
"""

import threading
from queue import Empty, SimpleQueue
from typing import Any, Literal, Self

from .._base.extras import require
from .._base.watch import Watch

# "limit" is one on nodes or iterations, and "stopped" is the clock. "failed" is anything else.
Status = Literal["optimal", "infeasible", "limit", "stopped", "failed"]
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kIterationLimit": "limit",
    "kSolutionLimit": "limit",
    "kTimeLimit": "stopped",
}
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.25  # HiGHS does not read its clock in every phase
_NEARLY_FEASIBLE = 1e-6


class Highs:
    """A context that runs models one at a time, until ``watch`` expires. Use one per thread.

    ``purpose`` names the feature in the error for a missing highspy.
    """

    def __init__(self, watch: Watch, purpose: str) -> None:
        require("highspy", purpose)
        import highspy

        self._library: Any = highspy
        self._watch = watch
        self._jobs: SimpleQueue[Any] = SimpleQueue()
        self._ends: SimpleQueue[BaseException | None] = SimpleQueue()
        self.iterations = 0  # of the simplex method in all runs: a measure of work that repeats
        self.stopped = False  # by the clock: models now ignore changes, and are not solved

    def __enter__(self) -> Self:
        # Not an executor's thread: those take no work once the main thread has ended.
        threading.Thread(target=self._serve, name="lcover-highs").start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stopped = True
        self._jobs.put(None)

    def _serve(self) -> None:
        for native in iter(self._jobs.get, None):
            try:
                native.run()
            except BaseException as error:
                self._ends.put(error)
            else:
                self._ends.put(None)
        # A thread that ends with its scheduler alive can deadlock on Windows.
        self._library.Highs.resetGlobalScheduler(False)

    def new_native(self, options: dict[str, Any]) -> Any:
        """An empty ``highspy.Highs`` that is silent and uses one core."""
        native = self._library.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            native.setOptionValue(name, value)  # an older HiGHS passes over a name that it lacks
        return native

    def run(self, native: Any) -> Status | None:
        """Solve a model. None if it was left running, and so may not be read."""
        status = self._attempt(native)
        if status == "failed":
            native.clearSolver()  # a fresh start gets past most numerical trouble
            status = self._attempt(native)
        self.stopped = status in ("stopped", None)
        return status

    def _attempt(self, native: Any) -> Status | None:
        native.setOptionValue("time_limit", native.getRunTime() + max(self._watch.remaining(), 0))
        ended = False
        try:
            self._jobs.put(native)
            while not (ended := self._wait(_POLL_SECONDS)):
                if self._watch.expired(self._watch.done):
                    break
        finally:
            if not ended:
                # HiGHS reads this as it runs. Its callback for interrupts would instead take
                # the GIL at every pivot, and wait for it whenever another thread is busy.
                native.setOptionValue("time_limit", 0.0)
        if not (ended or self._wait(_GRACE_SECONDS)):
            return None
        name, info = native.getModelStatus().name, native.getInfo()
        self.iterations += max(info.simplex_iteration_count, 0)
        if name == "kUnknown" and native.getSolution().dual_valid:  # an LP just out of tolerance
            nearly = info.max_primal_infeasibility < _NEARLY_FEASIBLE
            return "optimal" if nearly else "failed"
        return _STATUSES.get(name, "failed")

    def _wait(self, seconds: float) -> bool:
        """Whether the run has ended."""
        try:
            error = self._ends.get(timeout=seconds)
        except Empty:
            return False
        if error is not None:
            raise error
        return True
