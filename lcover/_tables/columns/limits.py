"""The columns and flags that limit supply, in a hierarchy and at the nodes of a network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.coerce import as_number
from ..._base.text import show
from ..._base.types import Array, Floats
from ..cells.errors import InputError
from .headings import ENDLESS, Role
from .table import Table, or_else

CAPACITY_SIGNS = r"\w*capacit\w+|caps?|max\w*|limits?|upper|ub|available|availability|quota"
BATCH_SIGNS = r"batch|batchsize|(lot|pack|case|pallet) ?(size|qty|quantity)"
MINIMUM_SIGNS = (
    rf"moq|min(imum|order\w*|qty|batch\w*|lot\w*|quantity|supply)?|lower ?bound|{BATCH_SIGNS}"
)
MINIMUM = "moq minimum_order min_order min_supply min_lot_size minimum_lot_size"
MULTIPLE = Role(
    likely="order_multiple pack_size case_pack pack_qty rounding_value",
    signs=f"multiples?|pack|{BATCH_SIGNS}",
    dashed=True,
)
ELEMENT_LIMITS = {
    "capacity": Role(
        likely="max_supply max_capacity supply_capacity", signs=CAPACITY_SIGNS, values=ENDLESS
    ),
    "minimum": Role(likely=MINIMUM, signs=MINIMUM_SIGNS, dashed=True),
    "multiple": MULTIPLE,
}
CEILING = Role(signs=f"ceiling|{CAPACITY_SIGNS}", values=ENDLESS)
NO_LIMIT = {"capacity": np.inf, "minimum": 0.0, "multiple": 0.0, "ceiling": np.inf}
UNMODELLED = {
    "budget": "a budget, which lcover does not model",
    r"discount\w*|rebate|price ?breaks?|all ?units": "price breaks, which go in a table of their"
    " own, for --prices",
}

Defaults = Mapping[str, Any]  # by role, what a flag gives its empty cells, or None


def flag_of(role: str) -> str:
    return "--" + role.replace("_", "-")


def checked(defaults: Defaults) -> dict[str, float]:
    """The defaults that are given, each one number."""
    given = {role: as_number(value, role) for role, value in defaults.items() if value is not None}
    for role, value in given.items():
        if value < 0:
            raise InputError(f"{role} is {show(value)}: it must be 0 or more")
    return given


def note_overruled(table: Table, role: str, defaults: Defaults) -> None:
    if role in table and role in defaults:
        table.note(f"{flag_of(role)} applies only where the file's own column gives no value")


def read_limits(
    table: Table, numbers: Mapping[str, Floats], defaults: Defaults, supplies: Array
) -> dict[str, Floats]:
    """By row, each limit that the table or a flag sets. A row ``supplies`` if it has a cost."""
    limits = {}
    for role, none in NO_LIMIT.items():
        if role in table:
            values = numbers[role]
            if role != "ceiling" and "ceiling" in table.layout.roles:
                table.check(
                    supplies | ~((values > 0) & (values < np.inf)),
                    role,
                    f"the {role} is a supplier's own, and this row has no cost; the most that a row"
                    " and all below it may hold goes in a column 'ceiling'",
                )
            note_overruled(table, role, defaults)
            limits[role] = or_else(values, defaults.get(role, none))
        elif role in defaults:
            limits[role] = np.full(len(table), defaults[role])
    return {role: values for role, values in limits.items() if (values != NO_LIMIT[role]).any()}
