"""The method for limits under a chosen `Effort`, so that small cases reach every shortcut."""

import math
from types import SimpleNamespace

from lcover._base.watch import Watch
from lcover._costs.described import bind
from lcover._costs.limits import bind_limits
from lcover._family.family import nesting_of
from lcover._methods.limited.family import solve_family
from lcover._methods.limited.whole import Effort
from lcover._methods.problem import Problem
from lcover._solve.feasibility import audit_plan


def solve_with(
    family, demand, cost, limits, backend="cython", gap=0, time_limit=math.inf, **effort
):
    """Like `solve` with `method="limits"`. By default Python does not cover for the kernels."""
    nesting = nesting_of(family)
    problem = Problem(
        nesting, demand, bind(cost, nesting), bind_limits(limits, nesting), gap, True, 1
    )
    effort = Effort(**{"small_family": 0} | effort)
    plan = solve_family(problem, backend == "python", Watch(time_limit), effort)
    audit_plan(nesting, problem.demand, problem.cost, problem.limits, plan.x, plan.lower_bound)
    status = "optimal" if plan.proved else "feasible"
    return SimpleNamespace(x=plan.x, cost=plan.cost, lower_bound=plan.lower_bound, status=status)
