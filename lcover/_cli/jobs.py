"""The commands for hierarchies and networks. Each reads its tables and gives an answer."""

from argparse import Namespace
from typing import Any

import numpy as np

import lcover

from .._base.text import counted, show
from .._tables import plans
from .._tables.cells.errors import Flag, InputError
from .._tables.columns.context import Reading
from .._tables.hierarchies.hierarchy import load_hierarchy
from .._tables.networks.links import LinkTable, load_links
from .._tables.networks.nodes import Positions, read_candidates, read_node_terms, read_positions
from .._tables.writing import Columns
from .answer import Answer, largest_rows, records
from .arguments import NEAREST, SIDES, SUPPLY_LIMITS
from .options import is_geojson, side_of, stopping


def solve(options: Namespace, reading: Reading) -> Answer:
    defaults = {role: getattr(options, role) for role in (*SUPPLY_LIMITS, "ceiling")}
    read = load_hierarchy(
        options.file, reading, options.levels, side_of(options, "prices"), defaults
    )
    try:
        solution = read.problem.solve(**stopping(options))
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
        links, side_of(options, "costs"), side_of(options, "prices"), defaults, True
    )
    reading.finish()
    solution = lcover.locate_sources(
        links.network, options.k, terms.cost, limits=terms.limits, **stopping(options)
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
        geojson=lambda: solution.to_geojson(_map(links, positions)["pos"]),
    )


def augment(options: Namespace, reading: Reading) -> Answer:
    # With costs by node, positions only place the picture.
    costs, offers, places = (
        side_of(options, part) for part in ("costs", "candidates", "positions")
    )
    nearby = places is not None and offers is costs is None
    priced = nearby or offers is not None
    if not (priced or options.fractional) and options.k % 1:
        whole = Flag("--fractional")
        cause = f"-k {options.k} is not whole; pass {whole} to add fractions of links"
        reading.refuse(InputError(cause, whole))
    links, positions = _read_links(options, reading, nearby)
    feeds = links.named(options.feeds, "--feeds") if options.feeds else None
    how: dict[str, Any]
    if offers is not None:
        how = {"candidates": read_candidates(offers, links)}
        remark = f"Chosen from {counted(len(how['candidates']), 'candidate')}"
    elif positions is not None and nearby:
        reading.finish()
        nearest = NEAREST if options.nearest is None else options.nearest
        how = {
            "candidates": lcover.nearby_links(
                links.network, positions.points, nearest, geographic=positions.geographic
            )
        }
        remark = (
            f"Chosen from the links to each node's {nearest:,} nearest and between islands, priced"
            f" by their length{' in km' * positions.geographic}; --nearest widens the choice"
        )
    else:
        if not options.fractional:
            links.require_whole()
        cost = read_node_terms(links, costs, None, {}, False).cost
        how = {"cost": cost, "integer": not options.fractional}
        way = "--positions FILE" if costs is None else "--positions FILE in place of --costs"
        remark = f"Distance was not considered: pass {way}, or priced links with --candidates FILE"
    reading.finish()
    how |= {"parallel": not options.no_parallel, "feeds": feeds}
    added = lcover.augment(links.network, options.k, **how, **stopping(options))
    aim = "every node to draw {} from the feeds" if feeds else "every cut to carry {}"
    plan = plans.of_links(added)
    count = len(plan["u"])
    return Answer(
        added.cost,
        added.status,
        added.lower_bound,
        remarks=[
            f"{counted(count, 'new link')} for {aim.format(show(options.k))}, {_among(links)}",
            remark,
        ],
        preview=largest_rows(plan, "price" if priced else "capacity"),
        preview_total=count,
        details=lambda: {"edges": records(plan)},
        plan=lambda: plan,
        plot=lambda: added.plot(**_map(links, positions)),
        geojson=lambda: added.to_geojson(_map(links, positions)["pos"]),
    )


def _read_links(
    options: Namespace, reading: Reading, by_distance: bool = False
) -> tuple[LinkTable, Positions | None]:
    alone = not any(side_of(options, part) for part in SIDES)
    links = load_links(options.file, reading, options.merge_reverse, alone, options.unit_capacity)
    if side := side_of(options, "positions"):
        with reading.carrying_on():
            positions = read_positions(side, links, by_distance)
            if is_geojson(options.output) and not positions.geographic:
                raise InputError(f"-o {options.output}: GeoJSON needs longitude and latitude")
            return links, positions
    return links, None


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
