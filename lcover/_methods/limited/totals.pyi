from ..._base.types import Array, Floats, Int64s
from ..._family.tree import Tree

def most_useful(
    tree: Tree, lower: Array, upper: Array, widest: float
) -> tuple[Array, Array, Array]: ...
def give_back(tree: Tree, lower: Int64s, x: Int64s, least: Int64s, step: Int64s) -> None: ...
def polish(
    tree: Tree,
    demand: Floats,
    ceiling: Floats,
    x: Floats,
    low: Floats,
    high: Floats,
    rounded: Array,
) -> Floats: ...
