"""Which columns of a forecast tell its items apart."""

import re

from ..._base.periods import readings
from ..._base.text import show
from ..._base.types import Array
from ..cells.errors import InputError
from ..columns import headings
from ..columns.naming import varies_within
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
        if not is_key and (headings.holds(heading, LINES) or headings.time_unit(heading)):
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
    flags = " ".join(f"--column item={show(table.heading(key))}" for key in keys)
    what = (
        "one item has rows with"
        if "item" in table
        else "several items need a column 'item', and there are"
    )
    return table.error(
        row,
        column,
        f"{what} different values here, such as {show(table.text(row, column))}; if each has its"
        f" own stock, pass {flags}; only if one stock serves them all, pass --ignore"
        f" {show(table.heading(column))}",
    )


def repeated_item_error(table: Table, row: int, earlier: int, name: str) -> InputError:
    """In the wide form, with the column that tells the two rows apart if there is one."""
    cause = f"{show(name)} is repeated: it is also on {table.line(earlier)}"
    apart = [c for c in table.unread() if table.text(row, c) != table.text(earlier, c)]
    keys = [c for c in apart if headings.holds(table.headings[c], headings.KEYS)]
    keys += [c for c in apart if table.headings[c] and not readings(table.headings[c])]
    if keys:
        flags = " ".join(
            f"--column item={show(table.heading(key))}" for key in [*table.columns["item"], keys[0]]
        )
        cause += (
            f", with another {show(table.heading(keys[0]))}; if each row is a demand with its own"
            f" stock, pass {flags}"
        )
    return table.error(row, "item", cause)
