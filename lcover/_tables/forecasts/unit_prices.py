"""What each item of a forecast costs to buy, and what that makes it cost to hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..._costs.price_list import PriceList
from ..cells.errors import InputError
from ..columns.breaks import NO_BREAKS, Breaks, Offers, read_offers
from ..columns.header import Side
from ..columns.table import or_else
from .demand import Demand
from .side_periods import valid_rows
from .spacing import DAYS_IN
from .terms import only_values, refuse_gaps

HIGHEST_RATE = 2  # Above it, a rate is surely in percent.


@dataclass(frozen=True)
class Pricing:
    unit: Any  # for `lot_size`
    first: Floats  # by item and perhaps period, the price of the smallest order, or NaN
    stepped: Array  # the items whose price depends on the order's size


def read_pricing(sources: Sequence[Demand], unit: Any, side: Side | None) -> Pricing:
    """From unit costs that are NaN where there is none, and any table of price breaks."""
    demand = sources[0]
    count = len(demand.items)
    costs = np.full((count, 1), np.nan if unit is None else unit) if np.ndim(unit) == 0 else unit
    require_filled(sources, "unit_cost", np.isnan(costs) & ~np.isnan(costs).all(1, keepdims=True))
    if side is None:
        unit = or_else(unit, 0) if np.ndim(unit) else unit or 0.0
        return Pricing(unit, costs, np.zeros(count, bool))
    bases = only_values(costs)
    if (varying := np.isnan(bases) & ~np.isnan(costs[:, 0])).any():
        item = int(varying.argmax())
        cause = f"the unit cost of {show(demand.items[item])} varies by period, unlike --prices"
        raise demand.table.error(demand.rows[item].max(), "unit_cost", cause)
    table = demand.table
    offers = read_offers(side, table.reading, "item", demand.items, table.grid.name, dated=True)
    seasons, season = _seasons(offers, demand)
    listed, unit = set(offers.owners.tolist() if "item" in offers.table else range(count)), []
    lapsed = []
    first, stepped = np.full((count, len(season)), np.nan), np.zeros(count, bool)
    for item, base in enumerate(bases.tolist()):
        # An item whose every price has lapsed cannot be ordered; one that never had any is free.
        free = item not in listed and np.isnan(base)
        own = [breaks.get(item, NO_BREAKS) for breaks in seasons]
        lists = [each.rows(base) if each.tiers or free or base >= 0 else [] for each in own]
        if not all(lists):
            closed = demand.periods.labels[[bool(lists[at]) for at in season].index(False)]
            lapsed.append(f"{show(demand.items[item])} in period {show(closed)}")
        same = all(rows == lists[0] for rows in lists)
        unit.append(PriceList(lists[0] if same else [lists[at] for at in season]))
        stepped[item] = any(len({row[3] for row in rows}) > 1 for rows in lists)
        if not free:
            first[item] = np.array([rows[0][3] if rows else np.nan for rows in lists])[season]
    if len(unpriced := np.setdiff1d(np.flatnonzero(np.isnan(bases)), list(listed))):
        demand.table.doubt(
            f"{counted(len(unpriced), 'item')} with no price, such as"
            f" {show(demand.items[int(unpriced[0])])}: the units cost nothing; pass --unit-cost"
        )
    if lapsed:
        offers.table.note(
            f"{counted(len(lapsed), 'item')} cannot be ordered in some periods, for want of a valid"
            f" price, such as {lapsed[0]}"
        )
    return Pricing(unit, first, stepped)


def _seasons(offers: Offers, demand: Demand) -> tuple[list[dict[int, Breaks]], Array]:
    """Each set of prices that are valid together, by item; and which set each period has."""
    everyone = range(len(demand.items))
    if "valid_from" not in offers.table and "valid_until" not in offers.table:
        return [offers.breaks(everyone)], np.zeros(1, int)
    offers.table.assume("a price applies in the periods on whose first day it is valid")
    sets, season = np.unique(valid_rows(offers.table, demand.periods), axis=0, return_inverse=True)
    return [offers.breaks(everyone, valid) for valid in sets], season.ravel()


def require_filled(sources: Sequence[Demand], term: str, gaps: Array) -> None:
    for source in (source for source in sources if term in source.table):
        refuse_gaps(source, term, gaps)


def holding_at(rate: float, demand: Demand, price: Floats, given: Any) -> Floats:
    """A yearly ``rate`` of the price, where no holding cost is ``given``."""
    if rate > HIGHEST_RATE:
        raise InputError(f"--holding-rate is {show(rate)}: it is a share, so for 25% write 0.25")
    if not (days := demand.periods.days()) > 0:
        raise InputError(
            f"{demand.table.grid.name}: --holding-rate is for a year, and so needs periods that are"
            " dates, weeks or months, with no gaps (--fill-gaps); or give --holding for a period"
        )
    # Stock that is left when its price lapses is still worth that price.
    known = np.where(np.isnan(price), 0, np.arange(price.shape[1]))
    at = np.maximum(np.maximum.accumulate(known, axis=1), np.isnan(price).argmin(axis=1)[:, None])
    holding = rate * np.take_along_axis(price, at, axis=1) / (DAYS_IN["year"] / days)
    if given is not None:
        demand.table.note("--holding-rate applies only where no column gives a holding cost")
        holding = np.where(np.isnan(given), holding, given)
    if (gaps := np.isnan(holding).any(axis=1)).any():
        raise InputError(
            f"{demand.table.grid.name}: --holding-rate is a share of the price, and"
            f" {show(demand.items[int(gaps.argmax())])} has none; give it a unit_cost or a holding"
        )
    demand.table.assume(f"holding is {rate * 100:g}% of the price a year")
    return holding
