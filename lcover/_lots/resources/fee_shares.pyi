from ..._base.types import Floats
from ..._base.watch import Watch

def climb(
    items: Floats,
    fee: Floats,
    weight: Floats,
    start: Floats,
    steps: int,
    stride: float,
    enough: float,
    watch: Watch,
) -> tuple[float, Floats, Floats]: ...
