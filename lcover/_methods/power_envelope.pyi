from .._base.types import Floats
from .._base.watch import Watch
from .._core import Cover

def race_powers(
    cover: Cover, scale: Floats, exponent: Floats, fixed: Floats, unit: Floats, watch: Watch
) -> None: ...
