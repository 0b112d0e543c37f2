"""A hierarchy: every row is a set, and a row with a cost is also a supplier inside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.errors import InfeasibleError, NotLaminarError
from ..._base.labels import Labels
from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..._costs.described import Cost
from ..._costs.limits import Limits
from ..._family.family import Family, family_of
from ..._solve.solution import Solution
from ..._solve.solve import solve
from ..columns.breaks import read_offers
from ..columns.context import Reading, as_headings, from_python
from ..columns.header import Side, read_table
from ..columns.headings import IDENTIFIERS, Layout, Range, Role
from ..columns.leftovers import set_aside
from ..columns.limits import CEILING, ELEMENT_LIMITS, UNMODELLED, Defaults, checked, read_limits
from ..columns.prices import COST_ROLES, Prices, read_prices
from ..columns.table import Table, or_else
from . import background, nesting

PLACES = "node site location set child facility"
NOUNS = PLACES.replace(" ", "|")
AMOUNTS = {
    "demand": Role(
        likely="requirement required need min_demand total_demand",
        signs="demands?|requirements?|required|need(s|ed)?",
        values=Range(negative=""),
        dashed=True,
    ),
    **COST_ROLES,
    **ELEMENT_LIMITS,
    "ceiling": CEILING,
}


BY_PARENTS = Layout(
    roles={
        "name": Role(likely=f"label {PLACES}", fillers=f"name|{NOUNS}", numeric=False),
        "id": Role(likely="code key", fillers=f"{IDENTIFIERS}|{NOUNS}", numeric=False),
        "parent": Role(
            "parent_name", "reports_to", fillers=f"{IDENTIFIERS}|{NOUNS}", numeric=False
        ),
        **AMOUNTS,
    },
    required=("parent", "name|id", "demand"),
    expected="the columns name, parent, demand, unit_cost and fixed_cost",
    order=("name", "parent", "demand", "unit_cost", "fixed_cost", "scale", "exponent"),
    refused={
        **UNMODELLED,
        r"parent ?2|(second|other) parent": "a row with two parents, so that the sets do not nest",
    },
    in_order=lambda rows: len(rows[0]) > 3,
    advice={"parent": "for a column per level pass --levels A,B,C, the outermost first"},
)
BY_LEVELS = replace(
    BY_PARENTS,
    roles={"levels": Role(numeric=False, several=True), "name": Role(numeric=False), **AMOUNTS},
    required=("levels", "demand"),
    expected="the columns of --levels, and demand, unit_cost and fixed_cost",
    order=("demand", "unit_cost", "fixed_cost", "scale", "exponent"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy:
    """What `read_hierarchy` found: the arguments of `solve`.

    Attributes
    ----------
    family
        A set for each row, and an element for each row with a cost. Their labels are text.
    demand
        Per set.
    cost
        A `FixedCharge`; a `Power` if a row has a scale; a `PriceList` with price breaks.
    limits
        A `Limits`, or None if there are none.
    columns
        By role, the heading that played it.
    assumed
        The rules that were applied in reading, in words.

    Examples
    --------
    >>> import io, lcover
    >>> text = "name,parent,demand,Setup cost\\nall,,9,\\nErie,all,,40\\nReno,all,,25\\n"
    >>> hierarchy = lcover.read_hierarchy(io.StringIO(text))
    >>> hierarchy.family.elements, hierarchy.columns["fixed_cost"]
    (('Erie', 'Reno'), 'Setup cost')
    """

    family: Family
    demand: Floats
    cost: Cost
    limits: Limits | None
    columns: dict[str, Any]
    assumed: list[str]

    def solve(self, **options: Any) -> Solution:
        """The cheapest supply.

        Parameters
        ----------
        **options
            Any keyword of `solve`, such as ``time_limit``. ``demand``, ``cost`` or ``limits``
            takes the place of the table's.

        Returns
        -------
        Solution

        Raises
        ------
        InfeasibleError
            If no plan meets the demands.

        Examples
        --------
        >>> import io, lcover
        >>> text = "name,parent,demand,fixed_cost\\nall,,9,\\nErie,all,,40\\nReno,all,,25\\n"
        >>> lcover.read_hierarchy(io.StringIO(text)).solve().to_dict()
        {'Reno': 9.0}
        """
        own: dict[str, Any] = {"demand": self.demand, "cost": self.cost, "limits": self.limits}
        return solve(self.family, **own | options)

    def __repr__(self) -> str:
        sets, suppliers = self.family.n_sets, self.family.n_elements
        return f"<Hierarchy of {counted(sets, 'set')} and {counted(suppliers, 'supplier')}>"


def read_hierarchy(
    source: Any,
    *,
    levels: Sequence[str] | None = None,
    prices: Any = None,
    prices_sheet: str | None = None,
    capacity: float | None = None,
    minimum: float | None = None,
    multiple: float | None = None,
    ceiling: float | None = None,
    **options: Any,
) -> Hierarchy:
    """Read a table of sets and suppliers, as ``lcover solve`` does.

    The columns are ``name``, ``parent``, ``demand``, ``unit_cost`` and ``fixed_cost``, and
    perhaps ``scale``, ``exponent`` and the limits.

    Parameters
    ----------
    source
        A path or an open file (delimited text, gzip or .xlsx), or a frame of pandas, Polars or
        Arrow.
    levels
        In place of ``parent``, the headings of a column for each level, the outermost first.
    prices, prices_sheet
        A table of price breaks, with ``name``, ``min_quantity`` and ``price``; and its sheet.
    capacity, minimum, multiple, ceiling
        One number for each, as in `Limits`, wherever the table gives none.
    **options
        ``columns`` maps a role to its heading, and ``where`` a heading to the values whose rows
        to keep. ``ignore`` lists headings to leave out, and ``ignore_rest`` leaves out all that
        have no role. ``no_header`` takes the columns in the order above. ``strict`` makes any
        doubt or note an error. ``decimal`` (``"point"`` or ``"comma"``), ``encoding`` and
        ``sheet`` settle what a file leaves open.

    Returns
    -------
    Hierarchy

    Raises
    ------
    LcoverError
        If the table is unclear or unsound. The message names every such cell, and the options
        that would settle them.
    ImportError
        If a workbook needs openpyxl.

    Warns
    -----
    DoubtWarning
        For what was left out or guessed and could change the answer, such as a column of numbers.
    LcoverWarning
        For a harmless note, such as a title that was skipped.

    Examples
    --------
    >>> import io, lcover
    >>> text = "region,site,demand,Rate\\nwest,,9,\\nwest,Erie,,3\\nwest,Reno,,2\\n"
    >>> options = {"levels": ["region", "site"], "columns": {"unit_cost": "Rate"}}
    >>> lcover.read_hierarchy(io.StringIO(text), **options).solve().cost
    18.0
    """
    defaults = {"capacity": capacity, "minimum": minimum, "multiple": multiple, "ceiling": ceiling}
    with from_python(options) as reading:
        side = Side.of(prices, prices_sheet)
        return load_hierarchy(source, reading, levels, side, defaults, decoded=True).problem


@dataclass(frozen=True)
class HierarchyTable:
    """A hierarchy, with the rows that it came from."""

    problem: Hierarchy
    table: Table
    sets: nesting.Sets
    suppliers: Array  # by element, its row

    def placed(self, error: InfeasibleError) -> InfeasibleError:
        """The same error, at the row of its set."""
        names, table = self.sets.names[: len(self.table)], self.table
        if error.set not in names:
            return error
        row = names.index(str(error.set))
        cause = str(error)
        if self.problem.limits is None and "prices" not in table.reading.played:
            cause = (
                f"{show(error.set)} needs {table.text(row, 'demand')}, but neither it nor any row"
                " below it has a finite cost at which to supply that"
            )
        return InfeasibleError(f"{table.place(row, 'demand')}: {cause}", error.set)


def load_hierarchy(
    source: Any,
    reading: Reading,
    levels: Sequence[str] | None,
    breaks: Side | None,
    defaults: Defaults,
    decoded: bool = False,
) -> HierarchyTable:
    """Unless the labels are ``decoded``, each becomes a string only when it is asked for."""
    defaults = checked(defaults)
    table = _read_table(source, reading, levels, alone=breaks is None)
    amounts = background.start(lambda: _read_amounts(table, breaks is not None))
    nest = nesting.by_levels if "levels" in table else nesting.by_parents
    sets, (numbers, prices) = reading.each(lambda: nest(table), amounts)
    if breaks is not None:
        offers = read_offers(breaks, reading, "name", sets.names[: len(table)], table.grid.name)
        prices = prices.with_breaks(table, offers.breaks(np.flatnonzero(prices.priced).tolist()))
    limits = read_limits(table, numbers, defaults, prices.priced)
    _doubt_bare_fees(table, sets, prices)
    reading.finish()

    def by_set(values: Array, otherwise: float) -> Array:
        if rowless := len(sets.rows) - len(table):
            values = np.append(values, np.full(rowless, otherwise, values.dtype))
        return np.asarray(values[sets.rows])

    home = np.flatnonzero(by_set(prices.priced, False)).astype(np.int32)
    suppliers = sets.rows[home]
    in_order = background.start(
        lambda: (by_set(or_else(numbers["demand"], 0), 0), prices.cost(suppliers))
    )
    labels = [
        Labels(noun, tuple(sets.names.take(rows)) if decoded else sets.names.take(rows))
        for noun, rows in (("set", sets.rows), ("element", suppliers))
    ]
    try:
        family = family_of(sets.parent, home, *labels)
    except NotLaminarError as error:
        raise nesting.cycle_error(table, sets.names, error) from None
    limits = {
        role: by_set(values, defaults.get(role, np.inf)) if role == "ceiling" else values[suppliers]
        for role, values in limits.items()
    }
    bounds = Limits(**limits) if limits else None
    problem = Hierarchy(family, *in_order(), bounds, reading.roles(), reading.assumed)
    return HierarchyTable(problem, table, sets, suppliers)


def _doubt_bare_fees(table: Table, sets: nesting.Sets, prices: Prices) -> None:
    """A depot's rent, on the row above its suppliers, would make it a supplier of free goods."""
    bare = (prices.fixed > 0) & (prices.fixed < np.inf) & ~(prices.unit > 0)
    if prices.power is not None:
        bare &= prices.power[0] == 0
    bare[list(prices.breaks or ())] = False
    if "fixed_cost" in table.chosen or not bare.any():
        return
    parents = np.intersect1d(sets.rows[sets.parent[sets.parent >= 0]], np.flatnonzero(bare))
    if len(parents):
        table.ask(
            "fixed_cost",
            f"{show(sets.names[parents[0]])} on {table.line(parents[0])} has rows below it, and is"
            f" read as a supplier of any amount for its fixed cost alone{table.also(parents[1:])};"
            " if that is only an overhead, leave it empty, or else confirm with",
        )


def _read_table(source: Any, reading: Reading, levels: Sequence[str] | None, alone: bool) -> Table:
    if isinstance(levels, str):
        levels = levels.split(",")
    if as_headings(levels):
        reading.choose("levels", levels)
    layout = BY_LEVELS if reading.chosen.get("levels") else BY_PARENTS
    table = read_table(source, layout, reading, alone=alone)
    if "levels" in table:
        if "name" in table:
            table.columns["levels"] += table.columns.pop("name")
            table.assume("the names are the lowest level")
        set_aside(table)
        nesting.drop_totals_among_levels(table)
    else:
        nesting.settle_key(table)
        set_aside(table)
        nesting.drop_totals_among_parents(table)
    table.report_roles()
    return table


def _read_amounts(table: Table, has_breaks: bool) -> tuple[dict[str, Floats], Prices]:
    numbers = table.numbers_by_role()
    return numbers, read_prices(table, numbers, has_breaks)
