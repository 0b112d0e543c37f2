"""The four commands. Each reads its tables, solves, and gives an answer."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

import lcover

from .._base.text import counted, show
from .._tables import plans
from .._tables.cells import progress
from .._tables.cells.errors import InputError, listed
from .._tables.columns.context import Reading
from .._tables.columns.header import Side
from .._tables.columns.naming import did_you_mean
from .._tables.forecasts.demand import Calendar
from .._tables.forecasts.forecast import Forecast, load_forecast
from .._tables.hierarchies.hierarchy import load_hierarchy
from .._tables.networks.links import LinkTable, load_links
from .._tables.networks.nodes import Positions, read_candidates, read_node_terms, read_positions
from .._tables.writing import Columns
from .answer import SHOWN_ROWS, Answer, largest, largest_rows
from .arguments import LOT_TERMS, NEAREST, SIDES, SUPPLY_LIMITS
from .render import money


def solve(options: Namespace, reading: Reading) -> Answer:
    defaults = {role: getattr(options, role) for role in (*SUPPLY_LIMITS, "ceiling")}
    read = load_hierarchy(options.file, reading, options.levels, _side(options, "prices"), defaults)
    try:
        solution = read.problem.solve(**_stopping(options))
    except lcover.InfeasibleError as error:
        raise read.placed(error) from None
    used = plans.of_suppliers(solution, read.sets.names.take(read.suppliers))
    count = len(used["name"])
    return Answer(
        solution.cost,
        solution.status,
        solution.lower_bound,
        remarks=[
            f"{count:,} of {counted(len(read.suppliers), 'supplier')} used,"
            f" for {counted(len(read.sets.rows), 'set')}"
        ],
        preview=largest_rows(used, "supply"),
        preview_total=count,
        details=lambda: _supply(used),
        plan=lambda: plans.of_hierarchy(solution, read),
        plot=lambda: solution.plot(),
    )


def sources(options: Namespace, reading: Reading) -> Answer:
    links, positions = _read_links(options, reading)
    defaults = {role: getattr(options, role) for role in SUPPLY_LIMITS}
    terms = read_node_terms(
        links, _side(options, "costs"), _side(options, "prices"), defaults, True
    )
    reading.finish()
    solution = lcover.locate_sources(
        links.network, options.k, terms.cost, limits=terms.limits, **_stopping(options)
    )
    plan = plans.of_sources(solution, links.nodes)
    count = len(plan["name"])
    return Answer(
        solution.cost,
        solution.status,
        solution.lower_bound,
        remarks=[
            f"{counted(count, 'source')} for every node to draw {show(options.k)}, {_among(links)}"
        ],
        preview=largest_rows(plan, "supply"),
        preview_total=count,
        details=lambda: _supply(plan),
        plan=lambda: plan,
        plot=lambda: solution.plot(**_map(links, positions)),
    )


def augment(options: Namespace, reading: Reading) -> Answer:
    # With costs by node, positions only place the picture.
    nearby = options.positions is not None and options.candidates is options.costs is None
    priced = nearby or options.candidates is not None
    if not (priced or options.fractional) and options.k % 1:
        raise InputError(
            f"-k {options.k} is not whole; pass --fractional to add fractions of links"
        )
    links, positions = _read_links(options, reading)
    how: dict[str, Any]
    if side := _side(options, "candidates"):
        how = {"candidates": read_candidates(side, links)}
        remark = f"Chosen from {counted(len(how['candidates']), 'candidate')}"
    elif positions is not None and nearby:
        nearest = NEAREST if options.nearest is None else options.nearest
        how = {
            "candidates": lcover.nearby_links(
                links.network, positions.points, nearest, geographic=positions.geographic
            )
        }
        remark = (
            f"Chosen from the links to each node's {nearest:,} nearest, priced by their length"
            f"{' in km' * positions.geographic}; --nearest widens the choice"
        )
    else:
        if not options.fractional:
            links.require_whole()
        cost = read_node_terms(links, _side(options, "costs"), None, {}, False).cost
        how = {"cost": cost, "integer": not options.fractional}
        way = (
            "--positions FILE" if options.costs is None else "--positions FILE in place of --costs"
        )
        remark = f"Distance was not considered: pass {way}, or priced links with --candidates FILE"
    reading.finish()
    added = lcover.augment(links.network, options.k, **how, **_stopping(options))
    plan = plans.of_links(added)
    count = len(plan["u"])
    return Answer(
        added.cost,
        added.status,
        added.lower_bound,
        remarks=[
            f"{counted(count, 'new link')} for every cut to carry {show(options.k)},"
            f" {_among(links)}",
            remark,
        ],
        preview=largest_rows(plan, "price" if priced else "capacity"),
        preview_total=count,
        details=lambda: {"edges": _records(plan)},
        plan=lambda: plan,
        plot=lambda: added.plot(**_map(links, positions)),
    )


def lots(options: Namespace, reading: Reading) -> Answer:
    calendar = Calendar(options.date_order, options.period_order, options.fill_gaps)
    defaults = {term: getattr(options, term) for term in LOT_TERMS}
    read = load_forecast(options.file, reading, calendar, _side(options, "prices"), defaults)
    read.require_costs()
    forecast, drawn = read.problem, options.plot_item
    if drawn is not None and drawn not in forecast.items:
        hint = did_you_mean(drawn, forecast.items)
        raise InputError(f"--plot-item {show(drawn)}: there is no such item{hint}")
    try:
        plan = forecast.solve(skip_infeasible=options.skip_infeasible, **_stopping(options))
    except lcover.InfeasibleError as error:
        raise read.placed(error) from None
    planned = np.flatnonzero(plan.cost < np.inf).tolist()
    if not planned:
        raise lcover.InfeasibleError("no item has a plan within the limits")

    def total(values: Any) -> float:
        try:
            return math.fsum(values[planned].tolist())  # exact, and so the same in any row order
        except OverflowError:
            raise lcover.LcoverError("the total cost is too large") from None

    parts = {
        part: total(getattr(plan, f"{part}_cost"))
        for part in ("setup", "holding", "purchase", "backlog")
    }
    saving = total(plan.saving)

    def details() -> dict[str, Any]:
        by_item = {"cost": plan.cost, "orders": plan.orders, "stock": plan.stock}
        if np.any(forecast.lead_time):
            by_item["arrivals"] = plan.arrivals
        items = {key: values[planned] for key, values in by_item.items()}
        return {
            **{f"{part}_cost": cost for part, cost in parts.items()},
            "saving": saving if math.isfinite(saving) else None,
            **({"infeasible": plan.infeasible} if options.skip_infeasible else {}),
            "periods": forecast.periods,
            "items": _records({"item": [forecast.items[at] for at in planned], **items}),
        }

    orders = int(np.count_nonzero(plan.orders))
    by_order = len(forecast.items) == 1 or orders <= SHOWN_ROWS
    costs = ", ".join(f"{part} {money(cost)}" for part, cost in parts.items() if cost)
    saved = f"{money(saving)} less than ordering in every period" * (0 <= saving < math.inf)
    return Answer(
        total(plan.cost),
        plan.status,
        total(plan.lower_bound),
        remarks=[
            f"{counted(orders, 'order')} for {counted(len(planned), 'item')} over"
            f" {counted(len(forecast.periods), 'period')}",
            f"No plan for {counted(len(plan.infeasible), 'item')}: {listed(plan.infeasible)}"
            if plan.infeasible
            else "",
            "; ".join(filter(None, [costs.capitalize(), saved])),
        ],
        preview=_orders(forecast, plan) if by_order else _dearest(forecast, plan, planned),
        preview_total=orders if by_order else len(planned),
        details=details,
        plan=lambda: plans.of_lots(plan, forecast, planned),
        plot=lambda: plan.plot(item=drawn),
    )


def _orders(forecast: Forecast, plan: "lcover.LotPlan") -> Columns:
    first = np.argwhere(plan.orders)[:SHOWN_ROWS]
    placed = sorted((forecast.items[item], period, item) for item, period in first)
    return {
        "item": [name for name, _, _ in placed],
        "period": [forecast.periods[period] for _, period, _ in placed],
        "order": np.array([plan.orders[item, period] for _, period, item in placed]),
    }


def _dearest(forecast: Forecast, plan: "lcover.LotPlan", planned: list[int]) -> Columns:
    top = np.array(planned)[largest(plan.cost[planned])]
    return {
        "item": [forecast.items[item] for item in top],
        "orders": np.count_nonzero(plan.orders[top], axis=1).astype(np.float64),
        "ordered": plan.orders[top].sum(axis=1),
        "cost": plan.cost[top],
    }


def _side(options: Namespace, part: str) -> Side | None:
    return Side.of(getattr(options, part, None), getattr(options, f"{part}_sheet", None))


def _stopping(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in ("time_limit", "gap")}
    return {
        "progress": progress.on_terminal(),
        **{name: value for name, value in given.items() if value is not None},
    }


def _read_links(options: Namespace, reading: Reading) -> tuple[LinkTable, Positions | None]:
    alone = not any(_side(options, part) for part in SIDES)
    links = load_links(options.file, reading, options.merge_reverse, alone)
    side = _side(options, "positions")
    return links, None if side is None else read_positions(side, links)


def _among(links: LinkTable) -> str:
    return f"among {counted(len(links.nodes), 'node')} and {counted(links.network.n_edges, 'link')}"


def _map(links: LinkTable, positions: Positions | None) -> dict[str, Any]:
    """The arguments of a network's `plot`."""
    if positions is None:
        return {}
    points = dict(zip(links.nodes, positions.points.tolist(), strict=True))
    return {"pos": points, "geographic": positions.geographic}


def _supply(used: Columns) -> dict[str, Any]:
    return {"supply": dict(zip(used["name"], np.asarray(used["supply"]).tolist(), strict=True))}


def _records(columns: Columns) -> list[dict[str, Any]]:
    lists = [v.tolist() if isinstance(v, np.ndarray) else v for v in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
