from .._base.types import Floats
from .._base.watch import Watch
from .._core import Cover

def merge_power_envelopes(
    cover: Cover, scale: Floats, exponent: Floats, fixed: Floats, unit: Floats, watch: Watch
) -> None: ...
