"""``lcover lots``: read a forecast, plan it, and give the answer."""

import re
from argparse import Namespace
from functools import partial

import numpy as np

from .._base.errors import InfeasibleError
from .._base.text import show
from .._tables.cells.errors import InputError
from .._tables.columns.context import Reading
from .._tables.columns.limits import flag_of
from .._tables.columns.naming import did_you_mean
from .._tables.columns.table import or_else
from .._tables.forecasts.demand import Calendar
from .._tables.forecasts.forecast import ForecastTable, load_forecast
from .._tables.forecasts.schedules import read_schedule
from . import lots_summary
from .answer import Answer
from .lots_arguments import LOT_TERMS, SCHEDULES, SIDES, is_number
from .lots_result import LotResult
from .options import side_of, stopping


def lots(options: Namespace, reading: Reading) -> Answer:
    read = _read(options, reading)
    own = side_of(options, "check")
    orders = None if own is None else or_else(read_schedule(own, "check", read.demand), 0)
    reading.finish()
    try:
        plan = read.problem.solve(skip_infeasible=options.skip_infeasible, **stopping(options))
    except InfeasibleError as error:
        raise _placed(read, error) from None
    if plan.status == "infeasible":
        raise InfeasibleError("no item has a plan within the limits")
    result = LotResult(read, plan, None if orders is None else plan.check(orders))
    preview, rows = lots_summary.preview(result)
    return Answer(
        result.total,
        plan.status,
        result.bound,
        remarks=lots_summary.remarks(result),
        preview=preview,
        preview_total=rows,
        details=partial(result.details, options.skip_infeasible),
        plan=result.by_period,
        plot=partial(plan.plot, item=options.plot_item, resource=options.plot_resource),
        tables={"orders": result.orders} if options.orders else {},
        sheets={"orders": result.orders_by_supplier},
        opening=partial(lots_summary.opening, result),
        closing=partial(lots_summary.closing, result),
    )


def _read(options: Namespace, reading: Reading) -> ForecastTable:
    if options.plot_resource is not None and (options.plot is None or options.plot_item):
        raise InputError("--plot-resource needs --plot, and no --plot-item")
    calendar = Calendar(options.date_order, options.period_order, options.fill_gaps)
    defaults = {term: getattr(options, term) for term in LOT_TERMS}
    sides = {part: side for part in ("prices", *SIDES) if (side := side_of(options, part))}
    for term in (term for term in SCHEDULES if is_number(getattr(options, term) or "")):
        if sides.pop(term).sheet is not None:
            raise InputError(f"--{term}-sheet needs a file for --{term}, not a number")
        defaults[term] = float(getattr(options, term))
    read = load_forecast(options.file, reading, calendar, sides, defaults)
    forecast, table = read.problem, read.demand.table
    header = table.grid.place(table.header)
    # A column that is refused may be the very cost.
    sound = not any(str(cell).startswith(f"{header}, ") for cell in reading.refusals)
    for term in (t for t in ("setup", "holding") if sound and getattr(forecast, t) is None):
        way = f"add a column {term!r}, or pass {flag_of(term)}"
        way += " or --holding-rate" * (term == "holding")
        reading.refuse(f"{header}: there is no {term} cost; {way}")
    names = {"item": forecast.items, "resource": [str(one.name) for one in forecast.resources]}
    for noun, known in names.items():
        if (drawn := getattr(options, f"plot_{noun}")) not in (None, *known):
            hint = did_you_mean(drawn, known)
            reading.refuse(f"--plot-{noun} {show(drawn)}: there is no such {noun}{hint}")
    return read


def _placed(read: ForecastTable, error: InfeasibleError) -> InfeasibleError:
    """The same error, with flags for keywords, and at the row of its item and period."""
    problem, table = read.problem, read.demand.table

    def as_flag(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]  # a name in quotes
        return flag_of(found[1])

    cause = re.sub(r"""'[^']*'(?!\w)|"[^"]*"|\b([a-z_]+)=(True)?""", as_flag, str(error))
    if not isinstance(error.set, tuple) or cause.startswith("resource "):
        cause = cause.replace(
            "a price for overtime", "a price in the column overtime of --resources"
        )
        return InfeasibleError(cause, error.set)
    name, label = error.set
    item, period = problem.items.index(name), problem.periods.index(label)
    rows = read.demand.rows[item]
    row = rows[min(period, len(rows) - 1)]
    setup = np.broadcast_to(problem.setup, problem.demand.shape)[item]
    if len(problem.items) == 1 and np.isinf(setup[: period + 1]).all():
        cause = (
            f"{show(name)} runs short in period {show(label)}, and that period and all before it"
            " are closed by an infinite setup cost; --backlog or --lost-sales prices a shortage"
        )
    place = f"{table.grid.name}, {table.line(row if row >= 0 else rows.max())}"
    return InfeasibleError(f"{place}: {cause}", error.set)
