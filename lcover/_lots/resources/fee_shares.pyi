from ..._base.types import Floats
from ..._base.watch import Watch

def sweep(
    need: Floats,
    setup: Floats,
    unit: Floats,
    holding: Floats,
    fee: Floats,
    weight: Floats,
    share: Floats,
    ceiling: float,
    watch: Watch,
) -> tuple[float, Floats]: ...
