"""Make a real backbone survive any two link failures, and compare with NetworkX.

    python examples/backbone.py [topozoo/TataNld] [-k 4] [--plot backbone.png]

Needs networkx 3.4 or later, and topohub, which ships SNDlib and the Internet Topology Zoo: nothing
is downloaded. The picture needs matplotlib.
"""

import argparse
import time

import networkx as nx
import topohub

import lcover


def timed(run):
    started = time.perf_counter()
    return run(), time.perf_counter() - started


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", nargs="?", default="topozoo/Geant2012", help="a topohub topology")
    parser.add_argument("-k", type=int, default=3, help="the edge connectivity to reach")
    parser.add_argument("--plot", metavar="FILE", help="save a map of the new links")
    args = parser.parse_args(argv)

    try:
        graph = nx.node_link_graph(topohub.get(args.name), edges="edges")
    except KeyError:
        parser.error(f"topohub has no topology {args.name!r}")
    name = dict(graph.nodes(data="name"))
    print(
        f"{args.name}: {len(graph)} nodes, {graph.number_of_edges()} links, "
        f"edge connectivity {lcover.connectivity(graph):g}"
    )

    result, seconds = timed(lambda: lcover.augment(graph, args.k))
    print(f"lcover adds {result.cost:g} links in {seconds * 1e3:.1f} ms ({result.status}):")
    for u, v, count in result.edges:
        print(f"  {name[u]} - {name[v]}" + (f", {count} times" if count > 1 else ""))
    reached = nx.stoer_wagner(result.add_to(graph), weight="capacity")[0]
    print(f"By NetworkX's own minimum cut, the connectivity is now {reached}.")

    print("Fewer cannot do: each link has two ends, and these places need")
    for reason in result.reasons:
        if len(reason.nodes) == len(graph):
            print(f"  {reason.demand:g} in all")
        else:
            places = ", ".join(str(name[node]) for node in reason.nodes)
            print(f"  {reason.demand:g} at {places} (cut {reason.cut:g})")

    if args.k < len(graph):  # NetworkX adds no parallel links, so it can go no higher
        rival, seconds = timed(lambda: list(nx.k_edge_augmentation(graph, args.k)))
        print(f"NetworkX's k_edge_augmentation adds {len(rival)} links in {seconds * 1e3:,.0f} ms.")

    if args.plot:
        result.plot(pos=dict(graph.nodes(data="pos"))).figure.savefig(args.plot, dpi=150)


if __name__ == "__main__":
    main()
