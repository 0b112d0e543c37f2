from ..._base.types import Array, Floats
from ..._base.watch import Watch

class Annealer:
    work: int
    def __init__(self, cells: Floats, hinges: Floats, forbidden: float) -> None: ...
    def run(
        self, setups: Array, moves: int, hot: float, cold: float, seed: int, watch: Watch
    ) -> Floats | None: ...
