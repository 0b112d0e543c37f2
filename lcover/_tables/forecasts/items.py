"""Which columns of a forecast tell its items apart."""

import re

from ..._base.periods import readings
from ..._base.text import show
from ..._base.types import Array
from ..cells.errors import Flag, InputError
from ..columns import headings
from ..columns.naming import check_distinct, first_repeat, varies_within
from ..columns.table import Table

# Words of headings that tell apart the order lines that one stock serves, or comment on them.
LINES = (
    "orders?|lines?|customers?|client|po|so|doc|document|invoice|ref|reference|notes?|remarks?"
    "|comments?|description|desc|text|status|channel|promo(tion)?|event|holiday|season|unnamed"
    "|index|row|user|by|unit|uom"
)


def refuse_second_key(table: Table, item: Array, slots: Array) -> None:
    """In the long form, rows that an unread column tells apart must not be merged unasked.

    ``item`` is each row's item, and ``slots`` its pair of item and period.
    """
    for column in table.unread()[:100]:
        heading, cells = table.headings[column], table.cells(column)
        is_key = headings.is_key(heading)
        comments = headings.holds(heading, LINES) or headings.time_unit(heading)
        if not is_key and (comments or column in table.filters):
            continue
        values, firsts = table.grid.rank(cells)
        if (row := varies_within(item, values)) is None:
            continue
        # Under any other heading, a key stands before the period, or tells repeated rows apart.
        leads = column < min(table.position("period"), table.position("demand"))
        is_name = table.grid.filled(cells).all() and not all(
            map(readings, table.sample(column)[:20])
        )
        is_code = re.fullmatch(r"\w+", table.text(0, column)) and len(firsts) < len(table)
        clash = varies_within(slots, values) is not None
        if (
            is_key
            or (leads and is_code and (is_name or clash))
            or (is_name and (clash or (leads and "item" not in table)))
        ):
            raise second_key_error(table, row, column)


def second_key_error(table: Table, row: int, column: int) -> InputError:
    keys = [*table.columns.get("item", []), column]
    flags = [table.choosing("item", key) for key in keys]
    heading, value = table.heading(column), table.text(row, column)
    is_case = headings.holds(heading, "scenario|version")  # As two items, both would be bought.
    what = (
        "one item has rows with"
        if "item" in table
        else "several items need a column 'item', and there are"
    )
    return table.error(
        row,
        column,
        f"{what} different values here, such as {show(value)}; to plan one, pass --where"
        f" {show(heading)}=VALUE; if each has its own stock, pass {' '.join(map(str, flags))}; only"
        f" if one stock serves them all, pass {table.ignoring(column)}",
        *([Flag("--where", value, heading)] if is_case else flags),
    )


def check_one_row_each(table: Table, item: Array) -> None:
    """In the wide form. The message has the column that tells two rows apart, if there is one."""
    if not (repeat := first_repeat(item)):
        return
    apart = [c for c in table.unread() if len({table.text(row, c) for row in repeat}) > 1]
    keys = [c for c in apart if headings.holds(table.headings[c], headings.KEYS)]
    keys += [c for c in apart if table.headings[c] and not readings(table.headings[c])]
    flags = [table.choosing("item", key) for key in [*table.columns["item"], *keys[:1]] if keys]
    way = keys and (
        f", with another {show(table.heading(keys[0]))}; if each row is a demand with its own"
        f" stock, pass {' '.join(map(str, flags))}"
    )
    check_distinct(table, "item", item, way or "", *flags)
