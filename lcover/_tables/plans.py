"""Results as columns, a row for each thing that the input named."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._solve.solution import Solution
from .cells.grid import Names
from .hierarchies.hierarchy import HierarchyTable
from .writing import Columns

if TYPE_CHECKING:
    from ..network import Augmentation, Sources


def of_suppliers(solution: Solution, names: Names) -> Columns:
    """The elements in use, whose ``names`` are in the family's order."""
    used = np.flatnonzero(solution.x)
    paid = solution._element_costs()[used]
    return {"name": names.take(used), "supply": solution.x[used], "cost": paid}


def of_hierarchy(solution: Solution, read: HierarchyTable) -> Columns:
    """Every row of the file in its order, and then any sets that had no row."""
    supply, paid, share, marginal, total = np.zeros((5, len(read.sets.rows)))
    supply[read.suppliers], paid[read.suppliers] = solution.x, solution._element_costs()
    share[read.sets.rows] = np.nan if solution.shares is None else solution.shares
    marginal[read.sets.rows] = np.nan if solution.marginals is None else solution.marginals
    total[read.sets.rows] = solution.family.totals(solution.x)
    own: Columns = {"name": read.sets.names, "supply": supply, "cost": paid}
    return own | {"share": share, "marginal": marginal, "total": total}


def of_sources(solution: "Sources", nodes: Sequence[str]) -> Columns:
    used = sorted(np.flatnonzero(solution.x).tolist(), key=nodes.__getitem__)
    paid = solution._element_costs()[used]
    return {"name": [nodes[node] for node in used], "supply": solution.x[used], "cost": paid}


def of_links(added: "Augmentation") -> Columns:
    ends = [sorted((str(u), str(v))) for u, v, _ in added.edges]
    order = sorted(range(len(ends)), key=ends.__getitem__)
    columns: Columns = {
        "u": [ends[at][0] for at in order],
        "v": [ends[at][1] for at in order],
        "capacity": np.array([added.edges[at][2] for at in order], np.float64),
    }
    if added.prices is not None:
        columns["price"] = np.array(added.prices, np.float64)[order]
    return columns
