from ..._base.types import Array, Floats, Int32s, Int64s

def fill_and_prune(
    first: Int64s,
    row: Int32s,
    weight: Floats,
    slack: Floats,
    taken: Array,
    to_add: Int64s,
    to_drop: Int64s,
) -> None: ...
