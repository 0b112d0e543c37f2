"""An item master: a row for each item, with its terms."""

from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np

from ..._base.text import counted, show
from ..columns.header import Side, read_side
from ..columns.headings import Fit
from ..columns.leftovers import set_aside
from ..columns.naming import joined_names, look_up, require_distinct
from .demand import Demand, drop_unfit_roles
from .layout import LAYOUT, OF_AN_ITEM


def _judge_header(cells: Sequence[str], roles: Set[str], below: Sequence[str]) -> Fit:
    if "item" not in roles:
        return Fit.NONE
    return Fit.FULL if len(roles) > 1 else Fit.LOOSE if sum(map(bool, cells)) > 1 else Fit.NONE


MASTER = replace(
    LAYOUT,
    roles={"item": LAYOUT.roles["item"], **OF_AN_ITEM},
    required=("item",),
    order=("item", "setup", "holding", "unit_cost"),
    expected="a column item, and one for each term, such as setup or unit_cost",
    judge=_judge_header,
    in_order=lambda rows: True,
)


def read_master(side: Side, demand: Demand) -> Demand:
    """The same demand, with the master's rows and numbers in place of the forecast's."""
    table = read_side(side, "items", MASTER, demand.table.reading)
    where = demand.table.grid.name
    items = look_up(table, "item", demand.items, "item", where, joined_names(table, "item"))
    table.keep(items >= 0)
    require_distinct(table, "item", items := items[items >= 0])
    drop_unfit_roles(table)
    set_aside(table)
    rows = np.full((len(demand.items), 1), -1)
    rows[items, 0] = np.arange(len(items))
    if len(missing := np.flatnonzero(rows < 0)):
        table.doubt(
            f"no row for {counted(len(missing), 'item')} of {where}, such as"
            f" {show(demand.items[int(missing[0])])}; add the rows,"
            " with empty cells if that is meant"
        )
    table.report_roles()
    return replace(
        demand, table=table, numbers=table.numbers_by_role(), rows=rows, row_is_item=True
    )
