from .._base.types import Floats, Int32s
from .._costs.curve import Curve
from .._costs.limits import BoundLimits
from .._family.tree import Tree

class Audit:
    extra: Floats
    def __init__(self, parent: Int32s, home: Int32s, need: Floats) -> None: ...
    def owed(self, servers: Floats, tree: Tree, places: Int32s) -> tuple[Floats, int]: ...
    def overcharge(
        self,
        shares: Floats,
        curve: Curve,
        lines: tuple[Floats, Floats] | None,
        powers: tuple[Floats, Floats, Floats, Floats] | None,
        stretch: float,
        allowance: float,
    ) -> tuple[float, tuple[int, int, float, float, float] | None]: ...

def first_breaches(
    parent: Int32s,
    home: Int32s,
    demands: Floats,
    limits: BoundLimits | None,
    plans: Floats,
    tolerance: float,
) -> Floats: ...
