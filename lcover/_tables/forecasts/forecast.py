"""A forecast with its costs and limits, ready for `lot_size`."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.errors import LcoverError
from ..._base.foreign import is_frame
from ..._base.text import counted
from ..._base.types import Floats, Int64s
from ..._lots.lot_size import lot_size, plan_lots
from ..._lots.plan import LotPlan
from ..._lots.resources.resource import Resource
from ..cells.errors import InputError
from ..cells.source import is_file
from ..columns.context import Reading, from_python, require_among
from ..columns.header import Side, read_table
from ..columns.limits import Defaults, checked
from .demand import Calendar, Demand
from .forms import read_demand
from .layout import LAYOUT, SCHEDULED, TERMS
from .master import read_master
from .resources import read_sharing
from .schedules import read_schedule
from .terms import read_terms
from .unit_prices import holding_at, read_pricing, require_filled

ARGUMENTS = ("demand", "unit", "resources", *(term for term in TERMS if term != "unit_cost"))


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """What `read_forecast` found: the arguments of `lot_size`.

    Attributes
    ----------
    demand
        An array with a row for each item and a column for each period. The first period
        includes what is past due.
    items, periods
        Their labels, as text: the items as they first appear, and the periods in order of time.
    setup, holding
        Numbers or arrays, as `lot_size` takes them. None where nothing gave one.
    unit, initial_stock, safety_stock
        Likewise, but 0 where nothing gave one. With price breaks, ``unit`` lists a `PriceList`
        for each item.
    capacity, min_order, multiple, storage, lead_time, receipts, backlog, safety_cost, lost_sales
        Likewise, with the defaults of `lot_size`.
    firm
        Likewise, with NaN where an order is free.
    resources
        A `Resource` for each that the items share.
    columns
        By role, the heading that played it.
    assumed
        The rules that were applied in reading, in words.

    Examples
    --------
    >>> import io, lcover
    >>> forecast = lcover.read_forecast(io.StringIO("SKU,Jan,Feb,On hand\\nbolt,10,20,5\\n"))
    >>> forecast.periods, forecast.demand.tolist(), forecast.initial_stock.tolist()
    (('Jan', 'Feb'), [[10.0, 20.0]], [5.0])
    """

    demand: Floats
    items: tuple[str, ...]
    periods: tuple[str, ...]
    columns: dict[str, Any] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    setup: Any = None
    holding: Any = None
    unit: Any = 0.0
    initial_stock: Any = 0.0
    safety_stock: Any = 0.0
    capacity: Any = np.inf
    min_order: Any = 0.0
    multiple: Any = 0.0
    storage: Any = np.inf
    lead_time: Any = 0
    receipts: Any = 0.0
    backlog: Any = np.inf
    safety_cost: Any = np.inf
    lost_sales: Any = np.inf
    firm: Any = None
    resources: tuple[Resource, ...] = ()

    def solve(self, **arguments: Any) -> LotPlan:
        """The cheapest orders.

        Parameters
        ----------
        **arguments
            More arguments of `lot_size`, such as ``setup`` or ``time_limit``. One that the table
            also gives takes its place. A mapping is matched to the labels of items or periods.

        Returns
        -------
        LotPlan
            Its arrays are shaped like ``demand``, and its frame and picture have the labels.

        Raises
        ------
        LcoverError
            If there is no ``setup`` or no ``holding``.
        InfeasibleError
            If an item's demand cannot be met.

        Examples
        --------
        >>> import io, lcover
        >>> forecast = lcover.read_forecast(io.StringIO("item,Jan,Feb\\nbolt,10,20\\n"))
        >>> forecast.solve(setup=100, holding=1).orders.tolist()
        [[30.0, 0.0]]
        """
        terms = {name: getattr(self, name) for name in ARGUMENTS} | arguments
        for name in ("setup", "holding"):
            if terms.get(name) is None:
                raise LcoverError(f"the table has no {name} cost: pass {name}=")
        known = inspect.signature(lot_size).parameters
        if unknown := [name for name in arguments if name not in known]:
            raise TypeError(f"lot_size has no argument {unknown[0]!r}")
        terms.setdefault("workers", None)
        return plan_lots(**terms, items=self.items, periods=self.periods)

    def __repr__(self) -> str:
        items, periods = counted(len(self.items), "item"), counted(len(self.periods), "period")
        return f"<Forecast of {items} over {periods}>"


def read_forecast(
    source: Any,
    *,
    prices: Any = None,
    prices_sheet: str | None = None,
    items: Any = None,
    items_sheet: str | None = None,
    resources: Any = None,
    resources_sheet: str | None = None,
    uses: Any = None,
    uses_sheet: str | None = None,
    holding_rate: float | None = None,
    fill_gaps: bool = False,
    date_order: str | None = None,
    period_order: str | None = None,
    **options: Any,
) -> Forecast:
    """Read a table of demand over time, as ``lcover lots`` does.

    It has a row for each item and a column for each period; or the other way round; or the
    columns ``item``, ``period`` and ``demand``. Further columns have the names of the arguments
    of `lot_size`, with ``unit_cost`` for ``unit``.

    Parameters
    ----------
    source
        A path or an open file (delimited text, gzip or .xlsx), or a frame of pandas, Polars or
        Arrow.
    prices, prices_sheet
        A table of price breaks, with ``item``, ``min_quantity`` and ``price``; and its sheet.
    items, items_sheet
        An item master: a row for each item, with the terms that ``source`` leaves out. A sheet
        alone, here or elsewhere, is one of ``source``.
    resources, resources_sheet
        A row for each resource, or each resource and period, with the keywords of `Resource`.
    uses, uses_sheet
        Rows of ``item``, ``resource``, ``per_unit``, ``per_order`` and ``per_stock``. In its place,
        a column ``supplier`` counts an item's spend, and ``machine`` or ``resource`` its units.
    holding_rate
        Holding costs this share of the unit price a year: 0.25 is 25%.
    fill_gaps
        Whether the periods that no row mentions exist, with no demand.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 03/04/2026.
    period_order
        ``"file"`` takes the periods as they appear, and ``"sorted"`` starts from the lowest.
    **options
        One number for any term, such as ``setup=100``, wherever the table gives none;
        ``receipts`` and ``firm`` may also be a table of ``item``, ``period`` and ``quantity``.
        Also ``columns``, ``ignore``, ``ignore_rest``, ``where``, ``no_header``, ``strict``,
        ``decimal``, ``encoding`` and ``sheet``, as in `read_hierarchy`.
        ``columns={"item": [...]}`` makes an item of each combination of several columns.

    Returns
    -------
    Forecast

    Raises
    ------
    LcoverError
        If the table is unclear or unsound. The message names the cell, and any option that
        settles it.
    ImportError
        If a workbook needs openpyxl.

    Warns
    -----
    LcoverWarning
        For each doubt, such as periods that are unevenly spaced.

    Examples
    --------
    >>> import io, lcover
    >>> text = "sku,month,qty\\nbolt,2026-01,40\\nbolt,2026-03,60\\n"
    >>> lcover.read_forecast(io.StringIO(text), fill_gaps=True).periods
    ('2026-01', '2026-02', '2026-03')
    """
    if "unit" in options:
        options["unit_cost"] = options.pop("unit")
    defaults = {term: options.pop(term, None) for term in TERMS} | {"holding_rate": holding_rate}
    tables = {"prices": (prices, prices_sheet), "items": (items, items_sheet)}
    tables |= {"resources": (resources, resources_sheet), "uses": (uses, uses_sheet)}
    for term in SCHEDULED:
        is_table = is_file(defaults[term]) or is_frame(defaults[term])
        tables[term] = defaults.pop(term) if is_table else None, options.pop(f"{term}_sheet", None)
    with from_python(options) as reading:
        require_among("date_order", date_order, ("dmy", "mdy", "ymd"))
        require_among("period_order", period_order, ("file", "sorted"))
        calendar = Calendar(date_order, period_order, fill_gaps)
        sides = {part: side for part, given in tables.items() if (side := Side.of(*given))}
        forecast = load_forecast(source, reading, calendar, sides, defaults).problem
        reading.finish()
        return forecast


@dataclass(frozen=True)
class ForecastTable:
    """A forecast, with the rows that it came from."""

    problem: Forecast
    demand: Demand
    suppliers: dict[str, Int64s]  # the items of each


def load_forecast(
    source: Any, reading: Reading, calendar: Calendar, sides: Mapping[str, Side], defaults: Defaults
) -> ForecastTable:
    """``sides`` are the further tables that are given, by part. The caller ends the reading."""
    given: dict[str, Any] = checked(defaults)
    rate = given.pop("holding_rate", None)
    if "uses" in sides and "resources" not in sides:
        raise InputError("--uses needs --resources")
    if rate is not None and "holding" in given:
        raise InputError("--holding and --holding-rate cannot be used together")
    demand = read_demand(read_table(source, LAYOUT, reading, alone=not sides), calendar)
    sources = [demand, *([read_master(sides["items"], demand)] if "items" in sides else [])]
    for term in (term for term in SCHEDULED if term in sides):
        with reading.carrying_on():
            given[term] = read_schedule(sides[term], term, demand)
    terms = read_terms(sources, given)
    pricing = read_pricing(sources, terms.pop("unit_cost", None), sides.get("prices"))
    if rate is not None:
        terms["holding"] = holding_at(rate, demand, pricing.first, terms.get("holding"))
    for term in ("setup", "holding"):
        require_filled(sources, term, np.isnan(terms.get(term, 0)))
    resources, suppliers = read_sharing(sources, sides.get("resources"), sides.get("uses"), pricing)
    labels = tuple(demand.items), tuple(demand.periods.labels)
    terms |= {"unit": pricing.unit, "resources": resources}
    problem = Forecast(demand.amounts, *labels, reading.roles(), reading.assumed, **terms)
    return ForecastTable(problem, demand, suppliers)
