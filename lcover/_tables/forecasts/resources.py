"""What the items of a forecast share, from a table of resources and one of uses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats, Int64s
from ..._lots.resources.resource import NO_TERM, Resource
from ..cells.errors import listed
from ..columns import headings
from ..columns.breaks import SELLERS
from ..columns.header import Side, read_side
from ..columns.leftovers import set_aside
from ..columns.naming import (
    by_appearance,
    check_distinct,
    did_you_mean,
    joined_names,
    look_up,
    note_lookalikes,
    ranked,
)
from ..columns.table import Table, or_else
from .demand import Demand
from .layout import LAYOUT, SHARED
from .resource_layout import (
    RESOURCES,
    USE_ROLES,
    USE_TABLE,
    check_headings,
    compare_uses,
    doubt_measures,
)
from .side_periods import periods_of_rows
from .unit_prices import Pricing


@dataclass(frozen=True)
class Group:
    """The items that a column of the forecast or of its master puts under one name."""

    items: Int64s
    is_supplier: bool


def read_sharing(
    sources: Sequence[Demand], side: Side | None, uses: Side | None, pricing: Pricing
) -> tuple[tuple[Resource, ...], dict[str, Int64s]]:
    """The resources, and the items of each supplier."""
    groups = _groups(sources, matter=side is not None)
    suppliers = {name: group.items for name, group in groups.items() if group.is_supplier}
    demand = sources[0]
    if side is None:
        if groups:
            demand.table.assume("items are planned apart: --resources says what they share")
        return (), suppliers
    table = read_side(side, "resources", RESOURCES, demand.table.reading)
    set_aside(table)
    check_headings(table, demand)
    cells = joined_names(table, "resource")
    owners, firsts = by_appearance(*ranked(cells))
    names = list(cells.take(firsts))
    terms = _by_period(table, demand, owners, names)
    _check_names(table, demand, sorted(groups.keys() - set(names)), names)
    by_file = _read_uses(uses, demand, names, table) if uses else {}
    linked = bool(groups or by_file or "items" in table)
    resources, unused, everyones = [], {}, []
    plain: tuple[list[str], ...] = [], []  # those whose use is the units, and the spend
    for at, name in enumerate(names):
        own = {role: values[at] for role, values in terms.items()}
        group, (used, given) = groups.get(name), by_file.get(at, (np.zeros(0, np.int64), {}))
        named = _named_items(table, np.flatnonzero(owners == at), demand)
        items = np.unique(np.concatenate([used, named, group.items if group else used]))
        filled = {role for role in USE_ROLES if not np.isnan(own[role]).all()}
        sells = bool(group and group.is_supplier) or _names_suppliers(table, "resource")
        if not len(items):
            if at in by_file or (linked and (sells or not filled)):
                unused[name] = not (sells or at in by_file or np.isnan(own["capacity"]).all())
                continue
            items = np.arange(len(demand.items))
            is_clear = filled & {"per_stock", "per_spend"} or (
                not linked and (filled or len(names) < 2)
            )
            everyones += [name] * (not is_clear)
        use = _use(own, given, used, group, sells, demand.amounts.shape)
        limits = {term: or_else(own[term], none) for term, none in NO_TERM.items()}
        spent = use.pop("per_spend")
        if bearing := [t for t in NO_TERM if t != "fee" and (limits[t] != NO_TERM[t]).any()]:
            _check_spend(table, firsts[at], demand, items[spent[items].any(axis=1)], pricing)
            if not filled and not given:
                plain[sells].append(name)
                doubt_measures(table, bearing, "money" if sells else "units", "its use")
        use["per_unit"] = use["per_unit"] + spent * or_else(pricing.first, 0)
        resources.append(Resource(name, items=items.tolist(), **use, **limits))
        is_machine = headings.holds(table.heading("resource"), "machines?|lines?|cent(er|re)")
        if sells or (not is_machine and (limits["fee"] + limits["minimum"]).any()):
            suppliers[name] = items
    for measure, counting in zip(("units", "spend"), plain, strict=True):
        if counting:
            table.assume(f"the use of {listed(counting, 4)} is the {measure}")
    _tell_unlinked(table, everyones, unused, all(one.name in suppliers for one in resources))
    table.report_roles()
    return tuple(resources), suppliers


def _check_names(table: Table, demand: Demand, lacking: list[str], names: list[str]) -> None:
    """``lacking`` are those that items name, and that are not among the table's ``names``."""
    note_lookalikes(table, "resource", names)
    if lacking:
        hint = did_you_mean(lacking[0], names) or "; add one, with empty cells if it has no terms"
        table.doubt(f"there is no row for {listed(lacking, 4)}, which items use{hint}")
    for column in demand.table.unread():
        role = (LAYOUT.meaning(demand.table.headings[column]) or [""])[0]
        if role in SHARED and role not in demand.table:
            way = f"list them for --uses, and pass {demand.table.ignoring(column)}"
            demand.table.refuse(-1, column, f"an item may have just one of these; {way}")


def _tell_unlinked(
    table: Table, everyones: list[str], unused: dict[str, bool], rest_sell: bool
) -> None:
    """Of the resources that no item names, those taken for ``everyones`` and those left out.

    One of these that has a capacity, among suppliers, is rather a store or a budget.
    """
    if everyones:
        said = f"no item names {listed(everyones, 4)}, and so every item counts as using it"
        table.ask("resource", f"{said}; say which do with --uses, or if all do pass")
    if unused:
        name = max(unused, key=unused.__getitem__)
        (table.doubt if unused[name] and rest_sell else table.note)(
            f"{counted(len(unused), 'resource')} that no item uses, such as {show(name)}; one"
            " that all items use needs a per_unit, per_order, per_stock or per_spend"
        )


def _names_suppliers(table: Table, role: str) -> bool:
    return role == "supplier" or headings.holds(table.heading(role), SELLERS)


def _groups(sources: Sequence[Demand], matter: bool) -> dict[str, Group]:
    """Of two ``sources`` that name an item's supplier, the first wins.

    A spreadsheet's error value is refused only where the names ``matter`` to the plan.
    """
    groups: dict[str, Group] = {}
    for role in SHARED:
        free = np.ones(len(sources[0].items), bool)
        for source in (source for source in sources if role in source.table):
            table, cells = source.table, source.table.cells(role)
            if matter:
                table.names(role, optional=True)
            filled = np.append(table.grid.filled(cells), False)[source.rows]
            rows = np.where(filled, source.rows, -1).max(axis=1)
            items = np.flatnonzero(free & (rows >= 0))
            free[items] = False
            ranks, firsts = table.grid.rank(cells[rows[items]])
            members = np.split(items[np.argsort(ranks, kind="stable")], np.bincount(ranks).cumsum())
            sells = _names_suppliers(table, role)
            for row, own in sorted(
                zip(rows[items[firsts]], members, strict=False), key=lambda p: p[0]
            ):
                if (name := table.text(row, role)) in groups:
                    own = np.union1d(own, groups[name].items)
                groups[name] = Group(own, sells)
    return groups


def _by_period(table: Table, demand: Demand, owners: Array, names: list[str]) -> dict[str, Floats]:
    """Each role by resource and period, or NaN. A row with no period fills the gaps of the rest."""
    count = len(labels := demand.periods.labels)
    slots, numbers = np.full(len(table), count), table.numbers_by_role()
    if "period" in table and len(dated := np.flatnonzero(table.grid.filled(table.cells("period")))):
        slots[dated] = periods_of_rows(table, demand.periods, dated)
    rows = np.flatnonzero(slots >= 0)
    if len(rows) < len(table):
        outside = f"{counted(len(table) - len(rows), 'row')} outside the forecast's periods"
        table.note(f"{outside} left out, from {table.line(int(slots.argmin()))}")
    apart = len(names) * (count + 1) + np.arange(len(table))  # for the rows that are left out
    keys = np.where(slots < 0, apart, owners * (count + 1) + slots)
    check_distinct(table, "resource", keys, " for the same period" * ("period" in table))
    terms = {}
    table.check(numbers["load"] != 0, "load", "it must be above 0, or empty")
    for role, values in numbers.items():
        grid = np.full((len(names), count + 1), np.nan)
        grid[owners[rows], slots[rows]] = values[rows]
        terms[role] = np.where(np.isnan(grid[:, :-1]), grid[:, -1:], grid[:, :-1])
        gaps = np.isnan(terms[role]) & np.isin(range(len(names)), owners[values >= 0])[:, None]
        for at, period in np.argwhere(gaps)[:1]:
            said = (
                f"{show(names[at])} has no {role} in period {show(labels[period])}, unlike others"
            )
            table.ask(role, f"{said}; give it on a row with no period, or if it has none pass")
    if "overtime" in table:
        unlimited = ~np.isfinite(terms["capacity"][owners]).any(axis=1)
        priced = np.isfinite(terms["overtime"][owners]).any(axis=1)
        idle = priced & unlimited & table.grid.filled(table.cells("overtime"))
        rule = "overtime is the price of use beyond a capacity, and there is none"
        table.check(~idle, "overtime", rule)
    return terms


def _read_uses(
    side: Side, demand: Demand, names: list[str], resources: Table
) -> dict[int, tuple[Int64s, dict[str, Floats]]]:
    """By resource, its items and the uses that any of them has."""
    table = read_side(side, "uses", USE_TABLE, demand.table.reading)
    set_aside(table)
    items = look_up(table, "item", demand.items, demand.table.grid.name)
    owners, kept = look_up(table, "resource", names, resources.grid.name, wider=False), items >= 0
    named = np.unique(owners).tolist()  # even if by items that the forecast lacks
    table.keep(kept)
    items, owners, numbers = items[kept], owners[kept], table.numbers_by_role()
    pairs = np.unique(items * len(names) + owners, return_inverse=True)[1]
    check_distinct(table, "item", pairs, " for the same resource")
    table.report_roles()
    compare_uses(resources, table)
    found = {}
    for at in named:
        given = {role: values[owners == at] for role, values in numbers.items()}
        found[at] = items[owners == at], {r: v for r, v in given.items() if not np.isnan(v).all()}
    return found


def _named_items(table: Table, rows: Array, demand: Demand) -> Int64s:
    """Those that the cells under ``items`` list."""
    found: list[int] = []
    for row in rows.tolist() if "items" in table else ():
        known = {name: at for at, name in enumerate(demand.items)}
        text = table.text(row, "items")
        names = [text] if text in known else [name.strip() for name in re.split("[;,|]", text)]
        for name in filter(None, names):
            if name not in known:
                hint = did_you_mean(name, demand.items)
                raise table.error(row, "items", f"unknown item {show(name)}{hint}")
            found.append(known[name])
    return np.array(found, np.int64)


def _use(
    own: dict[str, Floats],
    given: dict[str, Floats],
    used: Int64s,
    group: Group | None,
    sells: bool,
    shape: tuple[int, ...],
) -> dict[str, Floats]:
    """By item, and by period if that matters: ``given`` for the ``used``, else the resource's own.

    Where nothing says, it is the spend or the units. A column stands for that beside a setup time.
    """
    width = shape[1] if any(len(set(or_else(own[r], -1))) > 1 for r in USE_ROLES) else 1
    use = {role: np.tile(own[role][:width], (shape[0], 1)) for role in USE_ROLES}
    for role, values in given.items():
        use[role][used] = np.where(np.isnan(values[:, None]), use[role][used], values[:, None])
    unsaid: dict[str, Any] = {role: np.isnan(values).all(axis=1) for role, values in use.items()}
    if group:
        unsaid["per_order"][group.items] = True
    use["per_spend" if sells else "per_unit"][np.all(list(unsaid.values()), axis=0)] = 1
    return {role: or_else(values, 0) for role, values in use.items()}


def _check_spend(table: Table, row: int, demand: Demand, items: Int64s, pricing: Pricing) -> None:
    """Spend is counted at one price a unit, so each of these ``items`` needs one."""
    what = f"{show(table.text(row, 'resource'))} counts what is spent, but"
    way = "give its per_unit with --uses"
    if len(free := items[np.isnan(pricing.first[items]).all(axis=1)]):
        name = show(demand.items[int(free[0])])
        table.refuse(row, "resource", f"{what} {name} has no price; give it one, or {way}")
    elif len(cheaper := items[pricing.stepped[items]]):
        name = show(demand.items[int(cheaper[0])])
        table.doubt(f"{what} {name} at its first price, whatever its breaks; to say, {way}")
