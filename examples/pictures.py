"""Draw the README's picture: python examples/pictures.py docs/overview.png"""

import sys

import networkx as nx
import world
from matplotlib import pyplot

import lcover


def main(path: str) -> None:
    layout = [["world", "world"], ["network", "lots"]]
    figure, axes = pyplot.subplot_mosaic(
        layout, figsize=(11, 9.5), height_ratios=[1.25, 1], layout="constrained"
    )

    cities = world.load_cities()
    names = [f"{name} #{number}" for name, number in zip(cities.names, cities.ids, strict=True)]
    family = lcover.Family.from_paths(cities.paths, names)
    demand = world.kits_needed(family, cities.population)
    lcover.solve(family, demand, lcover.FixedCharge(cities.unit, cities.fixed)).plot(axes["world"])

    graph = nx.random_geometric_graph(40, 0.21, seed=7)
    lcover.augment(graph, 3).plot(axes["network"], pos=dict(graph.nodes(data="pos")))

    # Wagner and Whitin's example of 1958.
    demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
    setup = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
    lcover.lot_size(demand, setup, holding=1).plot(axes["lots"])
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1])
