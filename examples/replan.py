"""A year of planning again every month: python examples/replan.py [HISTORY.csv]

Each month forecasts the next twelve from the sales so far, plans them, and places that month's
orders only. Then the month's real demand comes, and what is not in stock is lost. The same year
is replayed for a buyer who orders each month's need.

HISTORY is monthly sales in any form that `read_forecast` takes, for 24 months or more, of which
the last twelve are replayed. Without it, 200 seasonal items are made up. The prices are a model.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import lcover

YEAR, LEAD_TIME = 12, 2
PRICE, HOLDING, LOST_SALE = 10, 0.2, 25


@dataclass
class Terms:
    """By item."""

    setup: np.ndarray
    pack: np.ndarray
    safety: np.ndarray


def made_up_sales(items: int = 200, months: int = 36) -> np.ndarray:
    rng = np.random.default_rng(0)
    level, peak = rng.lognormal(3.5, 1, (items, 1)), rng.uniform(0, YEAR, (items, 1))
    season = 1 + 0.3 * np.cos(2 * np.pi * (np.arange(months) - peak) / YEAR)
    return rng.poisson(level * season * rng.gamma(16, 1 / 16, (items, months))).astype(float)


def forecast_from(sales: np.ndarray) -> np.ndarray:
    """Halfway between the same month of last year and the mean of that year."""
    last_year = sales[:, -YEAR:]
    return np.round((last_year + last_year.mean(axis=1, keepdims=True)) / 2)


def by_lcover(forecast: np.ndarray, stock: np.ndarray, due: np.ndarray, terms: Terms) -> np.ndarray:
    plan = lcover.lot_size(
        forecast,
        terms.setup[:, None],
        HOLDING,
        PRICE,
        initial_stock=stock,
        receipts=due,
        lead_time=LEAD_TIME,
        multiple=terms.pack[:, None],
        safety_stock=terms.safety[:, None],
        # With a price on each kind of shortage there is a plan, however the last month went.
        safety_cost=PRICE / 2,
        lost_sales=LOST_SALE,
    )
    return plan.orders[:, 0]


def by_need(forecast: np.ndarray, stock: np.ndarray, due: np.ndarray, terms: Terms) -> np.ndarray:
    """The fewest packs that restore the safety stock in the month of their arrival."""
    for month in range(LEAD_TIME):
        stock = np.maximum(stock + due[:, month] - forecast[:, month], 0)
    need = np.maximum(forecast[:, LEAD_TIME] + terms.safety - stock, 0)
    return np.ceil(need / terms.pack) * terms.pack


def replay(sales: np.ndarray, buyer: Callable[..., np.ndarray]) -> tuple[int, float, float]:
    """The number of orders, the cost and the fill rate."""
    start = sales.shape[1] - YEAR
    past = sales[:, start - YEAR : start]
    mean = np.maximum(np.ceil(past.mean(axis=1)), 1)
    terms = Terms(2 * mean, np.ceil(mean / 4), np.ceil(2 * past.std(axis=1)))
    stock, due = LEAD_TIME * mean + terms.safety, np.zeros((len(sales), YEAR))
    orders, cost, lost = 0, 0.0, 0.0
    for month in range(start, start + YEAR):
        due[:, LEAD_TIME] = placed = buyer(forecast_from(sales[:, :month]), stock, due, terms)
        stock = stock + due[:, 0] - sales[:, month]
        short, stock = np.maximum(-stock, 0).sum(), np.maximum(stock, 0)
        due = np.pad(due[:, 1:], ((0, 0), (0, 1)))
        orders, lost = orders + np.count_nonzero(placed), lost + short
        cost += terms.setup @ (placed > 0) + HOLDING * stock.sum() + (LOST_SALE - PRICE) * short
    return orders, cost, 1 - lost / sales[:, start:].sum()


def main(history: str | None = None) -> None:
    sales = made_up_sales() if history is None else lcover.read_forecast(history).demand
    if sales.shape[1] < 2 * YEAR:
        sys.exit(f"{history} has {sales.shape[1]} months, and {2 * YEAR} are needed")
    print(f"{len(sales):,} items, {YEAR} plans. The cost is setups, holding and lost margin.")
    for name, buyer in ("each month's need", by_need), ("lcover", by_lcover):
        orders, cost, fill_rate = replay(sales, buyer)
        print(f"{name:>17}: {orders:6,} orders, cost {cost:11,.0f}, fill rate {fill_rate:.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
