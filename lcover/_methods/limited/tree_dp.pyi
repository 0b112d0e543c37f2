from ..._base.types import Array, Floats, Int64s
from ..._base.watch import Watch
from ..._family.tree import Tree
from .whole import Effort, Findings

def solve_trees(
    tree: Tree,
    lower: Int64s,
    upper: Int64s,
    no_ceiling: int,
    row_starts: Int64s,
    rows: Array,
    wanted: Array,
    known: Floats,
    tolerance: float,
    effort: Effort,
    found: Findings,
    watch: Watch,
) -> None: ...
