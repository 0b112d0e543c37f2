from collections.abc import Hashable, Sequence
from typing import Any

from ..._base.types import Floats, Int32s

def read_plain_rows(
    rows: list[Any], names: Sequence[Hashable]
) -> tuple[Int32s, Int32s, Floats, Floats] | None: ...
