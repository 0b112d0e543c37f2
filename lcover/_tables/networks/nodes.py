"""The tables that go with a network: its nodes' costs and positions, and candidate links."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..._costs.described import Cost
from ..._costs.limits import Limits
from ..cells.errors import InputError, listed
from ..columns import headings
from ..columns.breaks import read_offers
from ..columns.header import Side, read_side
from ..columns.headings import MEASURES, NEEDED, Fit, Layout, Range, Role, named_by, naming
from ..columns.leftovers import set_aside
from ..columns.limits import ELEMENT_LIMITS, UNMODELLED, Defaults, checked, read_limits
from ..columns.naming import look_up, row_of_each
from ..columns.prices import COST_ROLES, COST_SIGNS, Prices, read_prices
from ..columns.states import leave_out_unused
from ..columns.table import Table
from ..columns.totals import drop_totals
from .links import CAPACITY, ENDS, PLACES, LinkTable

NODE = naming("node node_name node_id id", f"label {PLACES.replace('|', ' ')}")


def _costs_layout(for_sources: bool) -> Layout:
    plain = "fixed_cost" if for_sources else "unit_cost"  # what a column called "cost" is
    role = COST_ROLES[plain]
    refused = {**UNMODELLED, "demand|k|requirement": "a requirement that differs by node"}
    if not for_sources:
        signs = "|".join(limit.signs for limit in ELEMENT_LIMITS.values())
        refused[signs] = "a limit on what is added at a node, which augment does not model"
    return Layout(
        roles={
            "name": NODE,
            **COST_ROLES,
            plain: replace(role, synonyms=f"{role.synonyms} cost"),
            **(ELEMENT_LIMITS if for_sources else {}),
        },
        required=("name",),
        expected="the columns name, unit_cost and fixed_cost",
        order=("name", "unit_cost", "fixed_cost"),
        refused=refused,
        judge=named_by("name"),
        in_order=lambda rows: len(rows[0]) == 3,
        graph_part="nodes",
    )


@dataclass(frozen=True)
class NodeTerms:
    """In the network's order. With no cost, the command's own default applies."""

    cost: Cost | None
    limits: Limits | None


def read_node_terms(
    links: LinkTable, costs: Side | None, breaks: Side | None, defaults: Defaults, for_sources: bool
) -> NodeTerms:
    reading, count = links.table.reading, len(links.nodes)
    limits: dict[str, Any] = checked(defaults)
    rows, table = np.arange(count), links.table
    prices = Prices(np.zeros(count, bool), np.full(count, np.nan), np.zeros(count), None)
    if costs is not None:
        table = read_side(costs, "costs", _costs_layout(for_sources), reading)
        table.explained |= {c for c in table.unread() if POSITIONS.meaning(table.headings[c])}
        set_aside(table)
        drop_totals(table, [table.position("name")], table.numeric_columns())
        rows = row_of_each(table, "name", links.nodes, links.table.grid.name)
        numbers = table.numbers_by_role()
        _require_every_node(rows, table, links, "to rule it out, give it a row with empty costs")
        only_limits = not table.columns.keys() & COST_ROLES.keys() and len(table.columns) > 1
        if only_limits and breaks is None:
            table.assume("there are no costs, so the fewest sources are used")
            prices = Prices(
                np.ones(len(table), bool), numbers["unit_cost"], np.ones(len(table)), None
            )
        else:
            prices = read_prices(table, numbers, breaks is not None)
        by_row = read_limits(table, numbers, limits, prices.priced)
        limits = {role: values[rows] for role, values in by_row.items()}
        table.report_roles()
    if breaks is not None:
        offers = read_offers(breaks, reading, "name", links.nodes, links.table.grid.name)
        found = offers.breaks(np.flatnonzero(prices.priced[rows] | (costs is None)).tolist())
        prices = prices.with_breaks(table, {int(rows[node]): own for node, own in found.items()})
    reading.finish()
    if costs is None and breaks is None:
        return NodeTerms(None, Limits(**limits) if limits else None)
    if len(idle := np.flatnonzero(~prices.priced[rows])):
        table.note(
            f"{counted(len(idle), 'node')} with no cost will not be used, such as"
            f" {show(links.nodes[idle[0]])}"
        )
    return NodeTerms(prices.cost(rows), Limits(**limits) if limits else None)


def _require_every_node(rows: Array, table: Table, links: LinkTable, remedy: str) -> None:
    if rows.min() < 0:
        first, *others = np.flatnonzero(rows < 0).tolist()
        nor = f", nor have {listed([links.nodes[node] for node in others])}" * bool(others)
        cause = f"node {show(links.nodes[first])} has no row in {table.grid.name}{nor}; {remedy}"
        raise links.error_at(first, cause)


def _judge_positions(cells: Sequence[str], roles: Set[str], below: Sequence[str]) -> Fit:
    placed = roles >= {"x", "y"} or roles >= {"longitude", "latitude"}
    return Fit.FULL if placed and "name" in roles else Fit.NONE


AXIS = Role(
    fillers="coord|coordinate|pos|position|deg|degrees|dd|m|km",
    values=Range(negative="", empty="every node needs a finite position"),
)
POSITIONS = Layout(
    roles={
        "name": NODE,
        "x": replace(AXIS, likely="easting"),
        "y": replace(AXIS, likely="northing"),
        "longitude": replace(AXIS, synonyms="lon long lng"),
        "latitude": replace(AXIS, synonyms="lat"),
    },
    required=("name", "x", "y"),
    expected="the column name, with x and y or with longitude and latitude",
    order=("name", "x", "y"),
    judge=_judge_positions,
    graph_part="nodes",
)


@dataclass(frozen=True)
class Positions:
    points: Floats  # a row for each node
    geographic: bool  # they are longitude and latitude


def read_positions(side: Side, links: LinkTable, priced: bool) -> Positions:
    """Unless they set what links are ``priced`` at, they cannot change the answer."""
    table = read_side(side, "positions", POSITIONS, links.table.reading)
    geographic = "longitude" in table and "latitude" in table and "x" not in table.chosen
    axes, others = ["longitude", "latitude"], ["x", "y"]
    if not geographic:
        axes, others = others, axes
    for role in others:
        table.columns.pop(role, None)
    table.explained |= {
        c for c in table.unread() if not priced or POSITIONS.meaning(table.heading(c))
    }
    set_aside(table)
    rows = row_of_each(table, "name", links.nodes, links.table.grid.name)
    numbers = table.numbers_by_role()
    if geographic:
        table.check(~(abs(numbers["latitude"]) > 90), "latitude", "a latitude is from -90 to 90")
    _require_every_node(rows, table, links, "every node needs a position")
    table.report_roles()
    positions = Positions(np.stack([numbers[role][rows] for role in axes], axis=1), geographic)
    if priced and table.chosen.isdisjoint(axes) and np.isfinite(positions.points).all():
        _doubt_positions(table, positions, links.nodes)
    return positions


def _doubt_positions(table: Table, positions: Positions, nodes: list[str]) -> None:
    unplaced = ~positions.points.any(axis=1)
    if len(points := positions.points[~unplaced].clip(-1e100, 1e100)) < 2:
        return
    extent, axis = np.ptp(points, axis=0), "longitude" if positions.geographic else "x"
    confirm, gap = table.choosing(axis, axis), np.hypot(*points.T).min()
    surveyed = (points % 1 != 0).mean() > 0.5
    # There is no land within 5 degrees of 0,0.
    if unplaced.any() and (
        gap > 2 * extent.max() or (positions.geographic and surveyed and gap > 5)
    ):
        names = listed([nodes[node] for node in np.flatnonzero(unplaced)])
        said = f"the position 0,0 of {names} is far from all others, as if it were missing"
        table.ask(axis, f"{said}; correct it, or confirm with")
    if positions.geographic or headings.holds(table.heading("x"), "easting|k?m", unit=True):
        return
    fine = (points.round(2) != points).mean() > 0.5
    away = (abs(points).min(axis=0) > extent / 2).any()
    narrow, wide = sorted(reach := abs(points).max(axis=0))
    if narrow <= 90 and 1 < wide <= 180 and (fine or (surveyed and away)):
        across, up = "yx" if reach[1] > 90 else "xy"
        flags = table.choosing("longitude", across), table.choosing("latitude", up)
        said = "x and y look like degrees, but are read as points on a plane; if they are degrees,"
        table.doubt(f"{said} pass {flags[0]} {flags[1]}, or else {confirm}", *flags)


CANDIDATES = Layout(
    roles={
        **ENDS,
        "price": Role(
            "cost", signs=COST_SIGNS, fillers=f"{MEASURES}|link|build|total", values=NEEDED
        ),
        "capacity": CAPACITY,
        "status": Role(numeric=False),
    },
    required=("u", "v", "price"),
    expected="the columns u, v and price",
    order=("u", "v", "price", "capacity"),
    graph_part="links",
)


def read_candidates(side: Side, links: LinkTable) -> list[tuple[str, str, float, float]]:
    """Rows of ``(u, v, price, capacity)``, in an order that does not depend on the file's."""
    table = read_side(side, "candidates", CANDIDATES, links.table.reading)
    if table.grid.directed:
        raise InputError(f"{table.grid.name}: says that it is directed, but links run both ways")
    if headings.holds(table.heading("price"), "per (km|m|mile|unit)", unit=True):
        table.refuse(-1, "price", "this is a rate, and a link needs its whole price")
    on_offer = leave_out_unused(table)
    set_aside(table)
    ends = np.sort([look_up(table, e, links.nodes, links.table.grid.name) for e in "uv"], 0)
    on_offer &= ends[0] >= 0
    numbers = table.numbers_by_role(among=on_offer)
    price, capacity = numbers["price"], numbers["capacity"]
    if "capacity" not in table:
        capacity = np.ones(len(table))
        table.assume("every candidate has capacity 1")
    table.report_roles()
    rows = np.lexsort((capacity, price, ends[1], ends[0]))
    rows = rows[on_offer[rows]]
    u, v = ([links.nodes[node] for node in end] for end in ends[:, rows].tolist())
    return list(zip(u, v, price[rows].tolist(), capacity[rows].tolist(), strict=True))
