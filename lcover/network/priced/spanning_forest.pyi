from ..._base.types import Array, Floats, Int32s

def cheapest_forest(
    n: int, old_u: Int32s, old_v: Int32s, u: Int32s, v: Int32s, price: Floats
) -> tuple[Array, int]: ...
