"""A forecast with its costs and limits, ready for `lot_size`."""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import lcover

from ..._base.errors import InfeasibleError, LcoverError
from ..._base.text import counted, show
from ..._base.types import Floats
from ..._lots.lot_size import lot_size, plan_lots
from ..cells.errors import InputError
from ..columns.breaks import read_breaks
from ..columns.context import Reading, from_python, require_among
from ..columns.header import Side, read_table
from ..columns.limits import Defaults, checked, flag_of
from .demand import Calendar, Demand
from .forms import read_demand
from .layout import LAYOUT, TERMS
from .terms import read_terms, unit_prices

ARGUMENTS = (
    *("setup", "holding", "unit", "initial_stock", "safety_stock", "capacity", "min_order"),
    *("multiple", "storage", "lead_time", "receipts", "backlog"),
)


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
    capacity, min_order, multiple, storage, lead_time, receipts, backlog
        Likewise, with the defaults of `lot_size`.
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

    def solve(self, **arguments: Any) -> "lcover.LotPlan":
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
        terms = {name: getattr(self, name) for name in ("demand", *ARGUMENTS)} | arguments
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
    fill_gaps
        Whether the periods that no row mentions exist, with no demand.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 03/04/2026.
    period_order
        ``"file"`` takes the periods as they appear, and ``"sorted"`` starts from the lowest.
    **options
        One number for any term, such as ``setup=100``, wherever the table gives none. Also
        ``columns``, ``ignore``, ``no_header``, ``strict``, ``decimal``, ``encoding`` and
        ``sheet``, as in `read_hierarchy`. ``columns={"item": [...]}`` makes an item of each
        combination of several columns.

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
    defaults = {term: options.pop(term) for term in TERMS if term in options}
    with from_python(options) as reading:
        require_among("date_order", date_order, ("dmy", "mdy", "ymd"))
        require_among("period_order", period_order, ("file", "sorted"))
        calendar = Calendar(date_order, period_order, fill_gaps)
        side = Side.of(prices, prices_sheet)
        return load_forecast(source, reading, calendar, side, defaults).problem


@dataclass(frozen=True)
class ForecastTable:
    """A forecast, with the rows that it came from."""

    problem: Forecast
    demand: Demand

    def require_costs(self) -> None:
        table = self.demand.table
        for term in ("setup", "holding"):
            if getattr(self.problem, term) is None:
                raise InputError(
                    f"{table.grid.place(table.header)}: there is no {term} cost; add a column"
                    f" {term!r}, or pass {flag_of(term)}"
                )

    def placed(self, error: InfeasibleError) -> InfeasibleError:
        """The same error, at the row of its item and period."""
        problem, table = self.problem, self.demand.table
        if not isinstance(error.set, tuple):
            return error
        name, label = error.set
        rows = self.demand.rows[problem.items.index(name)]
        row = rows[min(problem.periods.index(label), len(rows) - 1)]
        place = f"{table.grid.name}, {table.line(row if row >= 0 else rows.max())}"
        cause = str(error).replace("skip_infeasible=True", "--skip-infeasible")
        setup = np.broadcast_to(problem.setup, problem.demand.shape)[problem.items.index(name)]
        if (
            problem.demand.shape[0] == 1
            and np.isinf(setup[: problem.periods.index(label) + 1]).all()
        ):
            cause = (
                f"{show(name)} runs short in period {show(label)}, and that period and all before"
                " it are closed by an infinite setup cost"
            )
        return InfeasibleError(f"{place}: {cause}", error.set)


def load_forecast(
    source: Any, reading: Reading, calendar: Calendar, breaks: Side | None, defaults: Defaults
) -> ForecastTable:
    defaults = checked(defaults)
    table = read_table(source, LAYOUT, reading, alone=breaks is None)
    demand = read_demand(table, calendar)
    amounts, terms = read_terms(demand, defaults)
    items = tuple(demand.items)
    lists = None if breaks is None else read_breaks(breaks, reading, "item", items, table.grid.name)
    terms["unit"] = unit_prices(demand, terms.pop("unit_cost", None), lists)
    reading.finish()
    periods = tuple(demand.periods.labels)
    problem = Forecast(amounts, items, periods, reading.roles(), reading.assumed, **terms)
    return ForecastTable(problem, demand)
