from typing import Any

import numpy as np

from .._base.types import Array, Floats, Int64s
from .._base.watch import Watch
from .items import Items

ENDINGS: dict[str, int]
RESULT: np.dtype[Any]
MOST_BYTES: int
ALL_ROUNDS: int

class Batch:
    def __init__(
        self,
        items: Items,
        chosen: Int64s,
        changes: tuple[Floats, ...] | None,
        orders: Floats,
        stock: Floats,
        lost: Floats | None,
        paid: Array | None,
        results: Array,
    ) -> None: ...
    def plan_freely(self, rows: slice, watch: Watch) -> None: ...
    def plan_exactly(
        self, gap: float, rounds: int, most_bytes: int, rows: Int64s, watch: Watch
    ) -> None: ...
    def plan_plainly(self, watch: Watch) -> None: ...

def first_shortfall(items: Items, at: int) -> tuple[int, float | None] | None: ...
def plan_one(
    initial: object, lead_time: object, *given: object
) -> tuple[Floats, Floats, float, Floats | None, list[Any]] | None: ...
