from .._base.types import Floats
from .._base.watch import Watch
from .items import Items

PARTS: tuple[str, ...]

def audit(
    items: Items,
    rows: slice,
    orders: Floats,
    lost: Floats | None,
    stock: Floats,
    claimed: bool,
    cost: Floats,
    findings: Floats,
    parts: Floats | None,
    watch: Watch,
) -> None: ...
