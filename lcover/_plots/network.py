"""Pictures of a network with its sources or its new edges. A large one is drawn by regions."""

from typing import Any

import numpy as np

from .._base.text import amount, counted
from .._base.types import Array, Floats
from ..network.edges import Edges
from ..network.places import Places
from ..network.wiring import Wiring
from .layout import layout, regions
from .maps import across_seam, frame_map, seam_moved
from .style import ACCENT, INK, MUTED, SUPPLY, axes, plain

_MOST_LAID_OUT = 250  # nodes; a larger network is drawn by regions
_MOST_PLACED = 10_000  # the same, where the caller gives the positions
_REGIONS = 120
_MOST_LABELS = 40
_OLD_WIDTH = 1.2


def draw_sources(network: Wiring, supply: Floats, k: float, ax: Any, places: Places | None) -> Any:
    sketch = _Sketch(network, ax, places)
    if sketch.summarised:
        sketch.mark(supply > 0, SUPPLY, "sources")
    else:
        sketch.mark(supply, SUPPLY, "supply")
    sketch.name(supply > 0)
    sources = counted(np.count_nonzero(supply), "source")
    return sketch.finish(f"With {sources}, any node can draw {amount(k, 6)}")


def draw_augmentation(
    network: Wiring,
    added: Edges,
    feeds: Array,
    k: float,
    ax: Any,
    places: Places | None,
    outcome: str,
) -> Any:
    """``outcome`` is the status and the cost, in words."""
    sketch = _Sketch(network, ax, places)
    degree = added.degrees(network.n_nodes)
    if sketch.summarised:
        sketch.mark(degree, ACCENT, "capacity added")
    else:
        sketch.join(added)
    if len(feeds):
        sketch.ax.scatter(*sketch.xy[sketch.dot[feeds]].T, s=90, marker="s", color=SUPPLY, zorder=2)
        degree[feeds] = 1  # to name them too
    sketch.name(degree > 0)
    aim = "any node can draw {} from the feeds" if len(feeds) else "every cut reaches {}"
    title = f"With {counted(len(added.u), 'new edge')}, {aim.format(amount(k, 6))}"
    return sketch.finish(f"{title}\n{outcome.capitalize()}")


class _Sketch:
    """The network in grey, with a dot for each node or region."""

    def __init__(self, network: Wiring, ax: Any, places: Places | None) -> None:
        self.network, self.ax = network, axes(ax, (8, 6.5))
        self.placed = places is not None
        self.geographic = places is not None and places.geographic and network.n_nodes > 0
        n = network.n_nodes
        self.summarised = n > (_MOST_PLACED if self.placed else _MOST_LAID_OUT)
        edges = network.edges.select(network.edges.capacity > 0)
        dot = regions(n, edges, _REGIONS) if self.summarised else np.arange(n)
        self.dot = dot.astype(np.int32)
        size = np.bincount(self.dot)
        ends = edges.renumbered(self.dot)
        self.old = ends.select(np.unique(ends.pairs(), return_index=True)[1])
        if places is None:
            self.xy = layout(len(size), self.old)
        else:
            xy = seam_moved(places.xy) if self.geographic else places.xy
            self.xy = np.column_stack([np.bincount(self.dot, axis) / size for axis in xy.T])
        # Lines and dots grow finer as they crowd.
        self.weight = float(np.clip((150 / max(len(size), 1)) ** 0.35, 0.35, 1))
        self._lines(self.old, 0, _OLD_WIDTH * self.weight, color=MUTED, zorder=1)
        self.ax.scatter(*self.xy.T, s=16 * self.weight**3, color=INK, linewidths=0, zorder=3)

    def mark(self, quantity: Array, colour: str, title: str) -> None:
        """Discs whose area is the quantity at each dot."""
        total = np.bincount(self.dot, quantity, len(self.xy))
        if not total.any():
            return
        used = total > 0
        scale = (300 if len(total) <= _MOST_LABELS else 160 * self.weight**2) / total.max()
        least = 24 * self.weight**2
        style = {"color": colour, "alpha": 0.75, "linewidths": 0}
        self.ax.scatter(
            *self.xy[used].T, s=np.maximum(total[used] * scale, least), zorder=2, **style
        )
        values = np.unique(total[used])
        keys = [
            self.ax.scatter([], [], s=max(value * scale, least), label=amount(value, 6), **style)
            for value in np.unique(values[[0, len(values) // 2, -1]])
        ]
        self.ax.legend(
            handles=keys,
            title=title,
            frameon=False,
            labelspacing=1.2,
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )

    def join(self, added: Edges) -> None:
        """New edges as arcs, so that one beside an old edge shows. Width is capacity."""
        from matplotlib.lines import Line2D

        if len(added.u) == 0:
            return
        beside_old = added.beside(self.old)
        bend = np.where(beside_old | (not self.placed), 0.4, 0.1)
        # Many long edges would hide the network, and one another.
        length = np.hypot(*(self.xy[added.u] - self.xy[added.v]).T).sum()
        tangled = length > 12 * np.ptp(self.xy, axis=0).max()
        thickest, alpha = (1.0, 0.55) if tangled else (2.4 * self.weight**0.35, 0.95)
        scale = thickest / added.capacity.max()
        widths = np.maximum(added.capacity * scale, 0.4)
        layer = 4 if self.weight < 0.8 else 2  # crowded dots would hide a short edge
        self._lines(added, bend, widths, color=ACCENT, alpha=alpha, capstyle="round", zorder=layer)
        keys = [Line2D([], [], color=MUTED, lw=_OLD_WIDTH, label="existing")]
        for size in np.unique([added.capacity.min(), added.capacity.max()]):
            label = f"new, capacity {amount(size, 6)}"
            keys.append(Line2D([], [], color=ACCENT, lw=max(size * scale, 0.4), label=label))
        self.ax.legend(
            handles=keys, frameon=False, ncols=3, loc="upper left", bbox_to_anchor=(0, -0.04)
        )

    def name(self, chosen: Array) -> None:
        """Label every node if there are few, else the chosen ones if those are few."""
        if len(chosen) <= _MOST_LABELS // 2:
            chosen = np.ones(len(chosen), dtype=bool)
        if self.summarised or np.count_nonzero(chosen) > _MOST_LABELS:
            return
        for node in np.flatnonzero(chosen).tolist():
            self.ax.annotate(
                plain(self.network.nodes[node], 16),
                self.xy[node],
                xytext=(0, 9),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                color=INK,
            )

    def finish(self, title: str) -> Any:
        if self.summarised:
            title += f"\n{self.network.n_nodes:,} nodes, drawn as {counted(len(self.xy), 'region')}"
        self.ax.set_title(title, loc="left", color=INK)
        if self.geographic:
            frame_map(self.ax, self.xy)
        else:
            self.ax.set_aspect("equal", adjustable="datalim")
            self.ax.margins(0.07)
            self.ax.autoscale_view()
            self.ax.set_axis_off()
        return self.ax

    def _lines(self, edges: Edges, bend: Any, width: Any, **style: Any) -> None:
        """Arcs that bulge by a quarter of ``bend`` times their length. Both may be per edge."""
        from matplotlib.collections import LineCollection

        start, end, edge = self.xy[edges.u], self.xy[edges.v], np.arange(len(edges.u))
        if self.geographic:
            start, end, edge = across_seam(start, end)
        bend, width = (np.broadcast_to(value, len(edges.u))[edge] for value in (bend, width))
        t = np.linspace(0, 1, 17 if bend.any() else 2)[:, None]
        span = (end - start)[:, None]
        sideways = bend[:, None, None] * span[..., ::-1] * [1, -1]
        curves = start[:, None] + t * span + t * (1 - t) * sideways
        self.ax.add_collection(LineCollection(list(curves), linewidths=width, **style))
