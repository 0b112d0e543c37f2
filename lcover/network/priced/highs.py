"""HiGHS, on a thread of its own, which leaves the caller's free for Ctrl-C and the clock."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from .rows import WHOLE, Rows

_ENDED = ("kOptimal", "kInfeasible", "kSolutionLimit")  # the last is for the limit on nodes
_OUT_OF_TIME = ("kTimeLimit", "kInterrupt")
_RUNNING = "running"

_FIRST_NODES = 1000
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.25  # HiGHS does not look up in every phase; after this it ends by itself
_COST_BITS = 24  # the largest cost of a whole model is scaled to about this
_COST_NOISE = 4e-6  # how far HiGHS's bound may then be too high, from its absolute tolerances
# lcover brings its own rows and a good plan, and HiGHS's search for more costs more than it gains.
_PLAIN_SEARCH = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Outcome(NamedTuple):
    """The ``plans`` that HiGHS found, best last, and a lower ``bound`` on any plan.

    The bound is infinite if no plan is cheap enough to be of interest. The search was
    ``cut_short`` if it ran out of time or of nodes.
    """

    plans: list[Array]
    bound: float
    cut_short: bool = False


class Highs:
    """Runs models until ``expired()`` is true, which it is by ``deadline`` on the monotonic clock.

    Once ``stopped``, by the clock or by a failure of HiGHS, no model may be touched again.
    HiGHS keeps a scheduler per thread, so a caller's own use of it is left alone.
    """

    def __init__(self, expired: Callable[[], bool], deadline: float) -> None:
        import highspy

        self._library: Any = highspy
        self._expired, self._deadline = expired, deadline
        self._worker = ThreadPoolExecutor(1, "lcover-highs")
        self._cancelled = threading.Event()
        self.stopped = False
        self.most_nodes = _FIRST_NODES  # of one search tree

    def close(self) -> None:
        self._cancelled.set()
        # A thread that ends with its scheduler alive can deadlock on Windows.
        self._worker.submit(self._library.Highs.resetGlobalScheduler, False)
        self._worker.shutdown(wait=False)

    def model(self, **options: Any) -> Any:
        """An empty, silent model."""
        model = self._library.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            model.setOptionValue(name, value)  # an older HiGHS passes over a name that it lacks
        cancelled = self._cancelled

        def interrupt(event: Any) -> None:
            if cancelled.is_set():
                event.interrupt()

        model.cbSimplexInterrupt.subscribe(interrupt)
        model.cbMipInterrupt.subscribe(interrupt)
        return model

    def run(self, model: Any) -> str:
        """Solve a model, and name its status."""
        status = self._attempt(model)
        if status not in (*_ENDED, *_OUT_OF_TIME, _RUNNING):
            model.clearSolver()  # a fresh start gets past most numerical trouble
            status = self._attempt(model)
        self.stopped = status not in _ENDED
        return status

    def _attempt(self, model: Any) -> str:
        left = max(self._deadline - time.monotonic(), 0)
        model.setOptionValue("time_limit", model.getRunTime() + left)
        running = self._worker.submit(model.run)
        while not wait([running], _POLL_SECONDS).done:
            if self._expired():
                self._cancelled.set()
                if not wait([running], _GRACE_SECONDS).done:
                    return _RUNNING
        running.result()
        status = str(model.getModelStatus().name)
        if status == "kUnknown" and model.getSolution().dual_valid:
            # A relaxation that just misses HiGHS's tolerance will do: its bound is worked out anew.
            return "kOptimal" if model.getInfo().max_primal_infeasibility < WHOLE else status
        return status

    def solve_whole(
        self, cost: Floats, rows: Rows, exactly: Array, start: Array, cutoff: float, leeway: float
    ) -> Outcome:
        """Take or leave each column, to meet ``rows``: with no slack where ``exactly`` says so.

        Plans that cost over ``cutoff`` are of no interest, and nor is a gain under ``leeway``.
        """
        scale = power_to_reach(np.abs(cost).max(), _COST_BITS)
        noise = math.ldexp(_COST_NOISE, -scale)
        model = self.model(
            mip_max_nodes=min(self.most_nodes, 2**31 - 1),
            mip_rel_gap=0.0,
            mip_abs_gap=math.ldexp(leeway, scale),
            objective_bound=math.ldexp(min(cutoff, np.abs(cost).sum()) + 2 * noise, scale),
            mip_improving_solution_save=True,
            **_PLAIN_SEARCH,
        )
        n = len(cost)
        columns = np.arange(n, dtype=np.int32)
        model.addVars(n, np.zeros(n), np.ones(n))
        model.changeColsCost(n, columns, np.ldexp(cost, scale))
        model.changeColsIntegrality(n, columns, np.ones(n, np.uint8))
        add_rows(model, rows, np.where(exactly, rows.need, np.inf))
        slack = rows.slack(start)
        if (slack >= 0).all() and not slack[exactly].any():
            model.setSolution(n, columns, start.astype(np.float64))
        status = self.run(model)
        if status == "kInfeasible":
            return Outcome([], math.inf)
        if status not in (*_ENDED, *_OUT_OF_TIME):
            return Outcome([], -math.inf, cut_short=True)
        found = [*model.getSavedMipSolutions()]
        if (last := model.getSolution()).value_valid:
            found.append(last)
        plans = [np.asarray(plan.col_value) > 0.5 for plan in found]
        info = model.getInfo()
        # A search that was stopped before its first node has not filled the bound in.
        known = status == "kOptimal" or (info.valid and info.mip_node_count > 0)
        bound = math.ldexp(info.mip_dual_bound, -scale) - noise if known else -math.inf
        if bound > cutoff:
            return Outcome([], math.inf)
        return Outcome(plans, bound, cut_short=status != "kOptimal")


def add_rows(model: Any, rows: Rows, most: Floats) -> None:
    matrix = rows.matrix
    model.addRows(
        len(most), rows.need, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )


def power_to_reach(value: float, bits: int) -> int:
    """The power of two that brings ``value`` just under ``2**bits``."""
    return bits - math.frexp(value)[1]
