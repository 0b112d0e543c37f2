from ..._base.types import Floats, Int32s, Int64s

def short_subtrees(
    first: Int64s, head: Int32s, weight: Floats, below: float
) -> tuple[Int32s, Int32s, Floats]: ...
