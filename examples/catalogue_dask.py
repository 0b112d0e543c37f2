"""Plan a catalogue on a Dask cluster: some rows to a task, or one supplier's items to a task."""

import numpy as np
import pandas as pd
from dask.distributed import Client, LocalCluster

import lcover


def catalogue(items: int, weeks: int = 52) -> tuple[pd.DataFrame, pd.Series]:
    """Made-up weekly demand, and a setup cost per item."""
    rng = np.random.default_rng(0)
    names = [f"item {number}" for number in range(items)]
    demand = pd.DataFrame(rng.poisson(40, (items, weeks)), names, range(1, weeks + 1))
    return demand, pd.Series(rng.uniform(100, 900, items), names)


def plan_on(
    client: Client, demand: pd.DataFrame, setup: pd.Series, holding: float, rows: int = 10_000
) -> tuple[pd.DataFrame, pd.Series]:
    """The orders and the cost per item. Dask owns the cores, so each task has one worker."""
    parts = [demand.iloc[start : start + rows] for start in range(0, len(demand), rows)]
    setups = [setup[part.index] for part in parts]
    tasks = client.map(lcover.lot_size, client.scatter(parts), setups, holding=holding, workers=1)
    plans = client.gather(tasks)
    return pd.concat([plan.orders for plan in plans]), pd.concat([plan.cost for plan in plans])


def plan_suppliers_on(
    client: Client, demand: pd.DataFrame, setup: pd.Series, ranges: dict[str, list[str]]
) -> pd.Series:
    """The total per supplier. Its fee ties its items together, and ties them to no others."""
    tasks = {
        name: client.submit(plan_suppliers, demand.loc[items], setup[items], {name: items})
        for name, items in ranges.items()
    }
    return pd.Series(client.gather(tasks))


def plan_suppliers(demand: pd.DataFrame, setup: pd.Series, ranges: dict[str, list[str]]) -> float:
    suppliers = [lcover.Resource(name, items=items, fee=2000) for name, items in ranges.items()]
    return lcover.lot_size(demand, setup, holding=1, resources=suppliers, workers=1).total


def local_cluster() -> LocalCluster:
    """Two processes on this machine. For more machines, give Client a scheduler's address."""
    return LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)


def main() -> None:
    demand, setup = catalogue(40_000)
    bought, line_cost = demand.iloc[:120, :26], setup.iloc[:120] / 10
    ranges = {f"supplier {number}": list(bought.index[number::6]) for number in range(6)}
    with local_cluster() as cluster, Client(cluster) as client:
        orders, cost = plan_on(client, demand, setup, holding=1)
        totals = plan_suppliers_on(client, bought, line_cost, ranges)
    alone = lcover.lot_size(demand, setup, holding=1)
    print(f"{len(cost):,} items cost {cost.sum():,.2f}")
    print("same as one process:", orders.equals(alone.orders) and cost.equals(alone.cost))
    print(f"{len(totals)} suppliers cost {totals.sum():,.2f}")
    print("same as one call:", np.isclose(totals.sum(), plan_suppliers(bought, line_cost, ranges)))


if __name__ == "__main__":
    main()
