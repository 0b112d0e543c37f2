from ..._base.types import Array, Floats, Int64s
from ..._base.watch import Watch
from .chains import Chains

def plan_horizons(
    chains: Chains,
    rows: tuple[Int64s, Array],
    wanted: Array,
    gap: float,
    most_pieces: int,
    watch: Watch,
) -> tuple[Int64s, Floats, Floats, Array, Array]: ...
def find_shortfall(
    chains: Chains, rows: tuple[Int64s, Array], item: int, most_pieces: int
) -> tuple[int, int] | None: ...
