"""An item master: a row for each item, with its terms."""

from dataclasses import replace

import numpy as np

from ..._base.text import counted, show
from ..columns.header import Side, read_side
from ..columns.headings import named_by
from ..columns.leftovers import set_aside
from ..columns.naming import row_of_each
from .demand import Demand, drop_unfit_roles
from .layout import LAYOUT, OF_AN_ITEM

MASTER = replace(
    LAYOUT,
    roles={"item": LAYOUT.roles["item"], **OF_AN_ITEM},
    required=("item",),
    order=("item", "setup", "holding", "unit_cost"),
    expected="a column item, and one for each term, such as setup or unit_cost",
    judge=named_by("item"),
    in_order=lambda rows: True,
)


def read_master(side: Side, demand: Demand) -> Demand:
    """The same demand, with the master's rows and numbers in place of the forecast's."""
    table = read_side(side, "items", MASTER, demand.table.reading)
    where = demand.table.grid.name
    rows = row_of_each(table, "item", demand.items, where)
    drop_unfit_roles(table)
    set_aside(table)
    if len(missing := np.flatnonzero(rows < 0)):
        table.doubt(
            f"no row for {counted(len(missing), 'item')} of {where}, such as"
            f" {show(demand.items[int(missing[0])])}; add the rows,"
            " with empty cells if that is meant"
        )
    table.report_roles()
    return replace(
        demand, table=table, numbers=table.numbers_by_role(), rows=rows[:, None], row_is_item=True
    )
