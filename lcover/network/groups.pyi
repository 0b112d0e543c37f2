from .._base.types import Floats, Int32s
from .._base.watch import Watch

class Groups:
    n_groups: int
    n_edges: int
    n_components: int
    least_cut: float
    out_of_time: bool
    def __init__(
        self,
        n: int,
        u: Int32s,
        v: Int32s,
        capacity: Floats,
        below: float,
        tolerance: float,
        watch: Watch | None = None,
    ) -> None: ...
    def contract(self) -> None: ...
    def seek_only_smaller_cuts(self) -> None: ...
    def merge_heavy_edges(self) -> None: ...
    def list_unsettled(self, at_own_cut: bool) -> int: ...
    def family(self) -> tuple[Int32s, Int32s, Floats]: ...
