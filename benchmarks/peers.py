"""The same problems, written for general solvers. Each returns a function that solves."""

import numpy as np
from scipy import optimize, sparse


def highs_paths(case):
    """The tight formulation: choose paths, each from an element up to a set, to part the sets.

    Its LP has a whole optimum, and HiGHS is several times faster when not told to demand one.
    """
    rows, columns, costs = [], [], []
    parent = case.parent.tolist()
    for element in range(len(parent)):
        path, load, top = [], 0.0, element
        while top >= 0:
            path.append(top)
            load += case.extra[top]
            rows += path
            columns += [len(costs)] * len(path)
            costs.append(case.fixed[element] + case.unit[element] * load)
            top = parent[top]
    once = optimize.LinearConstraint(sparse.csc_array((np.ones(len(rows)), (rows, columns))), 1, 1)
    return lambda: optimize.milp(costs, constraints=once).fun


def scip_power(case, seconds):
    """The direct model, with tight bounds. Its function gives (proved, cost, solving time)."""
    from pyscipopt import Model, quicksum

    model, n = Model(), len(case.parent)
    model.hideOutput()
    model.setParam("limits/time", seconds)
    reach = case.extra.copy()
    for child in range(1, n):
        reach[child] += reach[case.parent[child]]
    inside, objective = [[] for _ in range(n)], []
    for v in range(n - 1, -1, -1):
        load, used, curve = model.addVar(ub=reach[v]), model.addVar(vtype="B"), model.addVar()
        model.addCons(load <= reach[v] * used)
        model.addCons(curve >= load ** case.exponent[v])
        objective.append(case.fixed[v] * used + case.unit[v] * curve)
        supply = model.addVar(lb=case.demand[v])
        model.addCons(supply == load + quicksum(inside[v]))
        if v:
            inside[case.parent[v]].append(supply)
    model.setObjective(quicksum(objective))

    def run():
        model.optimize()
        return model.getStatus() == "optimal", model.getPrimalbound(), model.getSolvingTime()

    return run
