"""Priced links for general solvers: a 0/1 column per candidate and a row per cut, added as needed.

Both get their violated cuts from lcover's `extreme_sets`, the fastest separation at hand.
"""

import highspy
import numpy as np
import pyscipopt
from scipy import sparse

import lcover


def separator(edges, offers, k):
    """A function from a value per candidate to the rows `matrix @ x >= need` that it breaks."""
    old, new = (table[["u", "v"]].to_numpy().T for table in (edges, offers))
    n = old.max() + 1

    def violated(x):
        used = np.flatnonzero(x > 1e-9)
        capacity = np.append(np.ones(len(edges)), x[used])
        network = lcover.Network.from_edges(*np.hstack([old, new[:, used]]), capacity, range(n))
        family, _ = lcover.extreme_sets(network, k - 1e-4)
        sets = [nodes for nodes in map(family.members, family.sets) if len(nodes) < n]
        first = np.cumsum([0, *map(len, sets)])
        members = np.array([node for nodes in sets for node in nodes], np.int32)
        inside = sparse.csr_array((np.ones(first[-1]), members, first), (len(sets), n)).tocsc()
        have, matrix = (abs(inside[:, u] - inside[:, v]) for u, v in (old, new))
        return matrix.tocsr(), k - have.sum(axis=1)

    return violated


def highs_cutting_planes(edges, offers, k):
    """Cuts for the LP until it breaks none, then for the MILP: HiGHS takes no lazy constraints."""
    model, m, violated = highspy.Highs(), len(offers), separator(edges, offers, k)
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        model.setOptionValue(option, value)
    model.addVars(m, np.zeros(m), np.ones(m))
    model.changeColsCost(m, np.arange(m), offers.price.to_numpy(float))
    highspy.Highs.resetGlobalScheduler(True)  # another benchmark may have used more threads
    x, whole = np.zeros(m), False
    while True:
        rows, need = violated(x)
        if len(need):
            model.addRows(
                len(need), need, need + np.inf, rows.nnz, rows.indptr, rows.indices, rows.data
            )
        elif whole or np.allclose(x, np.round(x)):
            highspy.Highs.resetGlobalScheduler(True)
            return np.round(x) @ offers.price
        else:
            whole = True
            model.changeColsIntegrality(m, np.arange(m), np.ones(m, np.uint8))
        model.run()
        x = np.array(model.getSolution().col_value)


def scip_branch_and_cut(edges, offers, k):
    """One search tree, with the cuts as lazy constraints."""
    model, violated, results = pyscipopt.Model(), separator(edges, offers, k), pyscipopt.SCIP_RESULT
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=price) for price in offers.price.tolist()]

    def broken(solution):
        return violated(np.array([model.getSolVal(solution, column) for column in x]))

    def add(rows, need):
        for at, least in enumerate(need.tolist()):
            columns = rows.indices[rows.indptr[at] : rows.indptr[at + 1]].tolist()
            model.addCons(pyscipopt.quicksum(x[column] for column in columns) >= least)
        return len(need)

    class Cuts(pyscipopt.Conshdlr):
        def conscheck(self, constraints, solution, *_):
            return {"result": results.INFEASIBLE if len(broken(solution)[1]) else results.FEASIBLE}

        def consenfolp(self, *_):
            return {"result": results.CONSADDED if add(*broken(None)) else results.FEASIBLE}

        def conssepalp(self, *_):
            return {"result": results.CONSADDED if add(*broken(None)) else results.DIDNOTFIND}

        def conslock(self, constraint, kind, up, down):
            for column in x:
                model.addVarLocksType(model.getTransformedVar(column), kind, up, down)

    add(*violated(np.zeros(len(x))))
    order = {"sepafreq": 1, "enfopriority": -1, "chckpriority": -(10**7)}
    model.includeConshdlr(Cuts(), "cuts", "every cut reaches k", needscons=False, **order)
    model.setParam("misc/usesymmetry", 0)  # both would reason from the known rows alone
    model.setParam("constraints/components/maxprerounds", 0)
    model.optimize()
    return round(model.getObjVal())
