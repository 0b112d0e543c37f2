"""A lot plan for a person: what to do now, what it costs, and what it shares."""

import math

import numpy as np

from .._base.text import counted
from .._tables.cells.errors import listed
from .._tables.writing import Columns
from .answer import SHOWN_ROWS, largest, largest_rows
from .lots_result import LotResult
from .render import money

PARTS = {"lost": "lost sales", "safety": "below safety stock", "fee": "fees"}


def opening(result: LotResult) -> "list[str | Columns]":
    short = _running_short(result)
    return [*_to_order(result), *[""] * bool(short), *short]


def _to_order(result: LotResult) -> "list[str | Columns]":
    """The first period's orders, by supplier and the dearest first."""
    forecast, orders = result.forecast, result.plan.orders
    items = np.flatnonzero(orders[:, 0])
    if not len(items):
        later = np.flatnonzero(orders.any(axis=0))[:1].tolist()
        first = "".join(f"; the first order is in period {forecast.periods[at]}" for at in later)
        return [f"Nothing to order now, in period {forecast.periods[0]}{first}"]
    spend = np.zeros(len(items))
    if result.parts["purchase"]:
        spend = result.plan._costs()["purchase_cost"][items, 0]
    priced, sellers = bool(spend.any()), result.sellers[items]
    shown = largest(spend if priced else orders[items, 0])
    shown = shown[np.argsort(sellers[shown], kind="stable")]
    title = f"Order now, in period {forecast.periods[0]}: {counted(len(items), 'order')}"
    lines: list[str | Columns] = [title + f", spend {money(spend.sum())}" * priced]
    table: Columns = {
        "item": [forecast.items[at] for at in items[shown]],
        "quantity": orders[items[shown], 0],
        **({"spend": spend[shown]} if priced else {}),
    }
    if result.suppliers:
        names, used = [*result.suppliers, "(none)"], np.unique(sellers)
        totals: Columns = {
            "supplier": [names[at] for at in used],
            "orders": np.bincount(sellers)[used].astype(np.float64),
            **({"spend": np.bincount(sellers, spend)[used]} if priced else {}),
        }
        lines += [largest_rows(totals, list(totals)[-1]), *_more(len(used), ""), ""]
        table = {"supplier": [names[at] for at in sellers[shown]], **table}
    return [*lines, table, *_more(len(items), ": --orders FILE writes them all")]


def _running_short(result: LotResult) -> "list[str | Columns]":
    """The items that go without, the earliest first, each with the worst that befalls it."""
    plan, forecast = result.plan, result.forecast
    if not any(
        np.any(getattr(forecast, price) < np.inf)
        for price in ("lost_sales", "backlog", "safety_cost")
    ):
        return []
    below = forecast.safety_stock - plan.stock.clip(0)
    kinds = {
        "lost": plan.lost,
        "late": -plan.stock,
        "below safety stock": np.where(below > 1e-9 * forecast.safety_stock, below, 0),
    }
    amounts = np.array(list(kinds.values())).clip(0) * (plan.cost < np.inf)[:, None]
    items = np.flatnonzero(amounts.any(axis=(0, 2)))
    if not len(items):
        return []
    kind = amounts[:, items].any(axis=2).argmax(axis=0)
    worst = amounts[kind, items]
    first = (worst > 0).argmax(axis=1)
    shown = np.lexsort((kind, first))[:SHOWN_ROWS]
    table: Columns = {
        "item": [forecast.items[at] for at in items[shown]],
        "from": [forecast.periods[at] for at in first[shown]],
        "units": np.where(kind == 0, worst.sum(axis=1), worst.max(axis=1))[shown],
        "are": [list(kinds)[at] for at in kind[shown]],
    }
    return [f"Running short: {counted(len(items), 'item')}", table, *_more(len(items), "")]


def _more(count: int, way: str) -> list[str]:
    return [f"  ... and {count - SHOWN_ROWS:,} more{way}"] * (count > SHOWN_ROWS)


def remarks(result: LotResult) -> list[str]:
    plan, saving = result.plan, result.saving
    orders = counted(int(np.count_nonzero(plan.orders)), "order")
    periods = counted(len(result.forecast.periods), "period")
    costs = [
        f"{PARTS.get(part, part)} {money(cost)}" for part, cost in result.parts.items() if cost
    ]
    saved = f"{money(saving)} less than ordering in every period" * (0 <= saving < math.inf)
    skipped = plan.infeasible
    return [
        f"{orders} for {counted(len(result.planned), 'item')} over {periods}",
        f"No plan for {counted(len(skipped), 'item')}: {listed(skipped)}" * bool(skipped),
        "; ".join(filter(None, [", ".join(costs).capitalize(), saved])),
        _checked(result),
    ]


def _checked(result: LotResult) -> str:
    if (report := result.report) is None:
        return ""
    if not report.feasible:
        return f"Your plan breaks a rule: {report.message.removeprefix('infeasible: ')}"
    more = report.cost - result.total
    if math.isclose(report.cost, result.total):
        return f"Your plan costs {money(report.cost)}, the same as this one"
    share = f" ({abs(more) / result.total:.1%})" if result.total else ""
    word = "more" if more > 0 else "less"
    return f"Your plan costs {money(report.cost)}: {money(abs(more))}{share} {word} than this one"


def preview(result: LotResult) -> tuple[Columns, int]:
    """The orders if they are few, else the dearest items; and how many there are."""
    forecast, plan = result.forecast, result.plan
    count = int(np.count_nonzero(plan.orders))
    if len(forecast.items) == 1 or count <= SHOWN_ROWS:
        first = np.argwhere(plan.orders)[:SHOWN_ROWS]
        placed = sorted((forecast.items[item], period, item) for item, period in first)
        return {
            "item": [name for name, _, _ in placed],
            "period": [forecast.periods[period] for _, period, _ in placed],
            "order": np.array([plan.orders[item, period] for _, period, item in placed]),
        }, count
    top = result.planned[largest(plan.cost[result.planned])]
    return {
        "item": [forecast.items[item] for item in top],
        "orders": np.count_nonzero(plan.orders[top], axis=1).astype(np.float64),
        "ordered": plan.orders[top].sum(axis=1),
        "cost": plan.cost[top],
    }, len(result.planned)


def closing(result: LotResult) -> "list[str | Columns]":
    if not (names := [str(resource.name) for resource in result.forecast.resources]):
        return []
    shared = result.shared
    table: Columns = {"resource": names, "use": shared["use"].sum(axis=1)}
    if (full := shared["use"] >= shared["capacity"] * (1 - 1e-9)).any():
        table["periods full"] = full.sum(axis=1).astype(np.float64)
    for heading, part in ("fees", "fee_cost"), ("overtime cost", "overtime_cost"):
        if shared[part].any():
            table[heading] = shared[part].sum(axis=1)
    return [largest_rows(table, list(table)[-1]), *_more(len(names), ": --json has them all")]
