"""A solved family as an icicle: a box per set, as tall as its supply, and then its suppliers."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.text import amount, counted
from .._base.types import Array, Floats
from .._family.family import Family, family_of, nesting_of
from .style import ACCENT, INK, SUPPLY, axes, plain

MOST_LEVELS = 4  # columns of sets; deeper ones give way to their suppliers
LINE = (
    0.024  # the height of a line of text, as a part of the whole supply; thinner boxes are pooled
)
LETTERS = 160  # that fit across the picture


class _Box(NamedTuple):
    level: int | None  # the column; None for the last, which holds the suppliers
    top: float
    supply: float
    name: str
    cost: float | None = None
    note: str = ""


def draw(
    ax: Any, family: Family, x: Floats, shares: "Floats | None", cost: float, status: str
) -> Any:
    ax = axes(ax, (11, 6))  # first, since it explains a missing matplotlib
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch, Rectangle

    ax.set_axis_off()
    used = f"{np.count_nonzero(x):,} of {len(x):,} elements used"
    ax.set_title(f"Cost {amount(cost, 6)} ({status}), {used}", loc="left")
    if not (whole := float(x.sum())):
        return ax

    boxes = list(_Icicle(family, x, shares).inside(-1, 0, 0.0))
    columns = 2 + max((box.level for box in boxes if box.level is not None), default=-1)
    dearest = max(((box.cost or 0) / box.supply for box in boxes), default=0)
    tint = LinearSegmentedColormap.from_list("cost", ["#f6f1ec", ACCENT])
    for box in boxes:
        left = columns - 1 if box.level is None else box.level
        shade = tint(0.1 + 0.6 * (box.cost or 0) / box.supply / (dearest or 1))
        fill, ink = (SUPPLY, "white") if box.level is None else (shade, INK)
        patch = ax.add_patch(Rectangle((left, box.top), 1, box.supply, fc=fill, ec="white", lw=1))
        if lines := int(box.supply / (LINE * whole)):
            label = _label(box, lines, LETTERS // columns)
            middle = box.top + box.supply / 2
            text = ax.text(left + 0.03, middle, label, color=ink, fontsize=8, va="center")
            text.set(clip_on=True, clip_path=patch, in_layout=False)
    ax.set(xlim=(0, columns), ylim=(whole, 0))
    priced = "; its cost share includes its subsets', and is darker if more per unit"
    key = [
        Patch(color=tint(0.4), label="set, as tall as its supply" + priced * (shares is not None)),
        Patch(color=SUPPLY, label="supplier"),
    ]
    ax.legend(
        handles=key, frameon=False, ncols=2, fontsize=9, loc="upper left", bbox_to_anchor=(0, 0)
    )
    return ax


def _label(box: _Box, lines: int, room: int) -> str:
    """As many of a box's facts as fit in ``lines`` of ``room`` letters."""
    facts = [f"supply {amount(box.supply, 4)}"]
    facts += [] if box.cost is None else [f"cost share {amount(box.cost, 4)}"]
    if lines == 1:
        shown = ", ".join(facts)
        shown = shown if len(box.name) + len(shown) + 2 <= room else facts[0]
        return f"{plain(box.name, max(8, room - len(shown) - 2))}: {shown}"
    together = ", ".join(facts)
    rows = [box.name, *([together] if len(together) <= room else facts), box.note]
    if box.note and lines == 2:
        rows = [f"{box.name}: {together}", box.note]
    return "\n".join(plain(row, room) for row in rows[:lines] if row)


class _Icicle:
    """Lays out the boxes. Tops and heights are in units of supply."""

    def __init__(self, family: Family, x: Floats, shares: "Floats | None") -> None:
        self.family, self.nesting, self.x = family, nesting_of(family), x
        self.supplies, self.thinnest = family.totals(x), LINE * x.sum()
        self.costs = None
        if shares is not None:
            self.costs = family_of(family.parent, np.arange(family.n_sets)).totals(shares)
        in_post_order = np.asarray(self.nesting.tree.element_at)
        self.used_slots = np.flatnonzero(x[in_post_order])
        self.used = in_post_order[self.used_slots]

    def inside(self, position: int, level: int, top: float) -> Iterator[_Box]:
        """What lies in a set, or at -1 the roots: largest first, and thin ones together."""
        family = self.family
        if level == MOST_LEVELS:
            yield from self.suppliers(self.used_in(np.array([position])), top)
            return
        sets = np.flatnonzero((family.parent == position) & (self.supplies > 0))
        thick, thin = self.parted(sets, self.supplies)
        for at in thick:
            yield self.box([at], level, top, _name(family.sets[at]))
            yield from self.inside(at, level + 1, top)
            top += self.supplies[at]
        if len(thin):
            yield self.box(thin, level, top, counted(len(thin), "smaller set" if thick else "set"))
            yield from self.suppliers(self.used_in(thin), top)
            top += self.supplies[thin].sum()
        yield from self.suppliers(np.flatnonzero((family.home == position) & (self.x > 0)), top)

    def box(self, sets: Any, level: int, top: float, name: str) -> _Box:
        cost = None if self.costs is None else float(self.costs[sets].sum())
        return _Box(level, top, float(self.supplies[sets].sum()), name, cost)

    def suppliers(self, elements: Array, top: float) -> Iterator[_Box]:
        names, x = self.family.elements, self.x
        thick, thin = self.parted(elements, x)
        for at in thick:
            yield _Box(None, top, x[at], str(names[at]))
            top += x[at]
        if len(thin):
            largest = int(thin[x[thin].argmax()])
            name = counted(len(thin), "other supplier" if thick else "supplier")
            yield _Box(None, top, x[thin].sum(), name, note=f"most from {names[largest]}")

    def parted(self, positions: Array, supplies: Floats) -> tuple[list[int], Array]:
        """Those with a box of their own, largest first, and those to pool, which are never one."""
        positions = positions[np.argsort(-supplies[positions], kind="stable")]
        count = np.count_nonzero(supplies[positions] >= self.thinnest)
        count += count == len(positions) - 1
        return positions[:count].tolist(), positions[count:]

    def used_in(self, sets: Array) -> Array:
        """The elements in use in some disjoint sets, each of which is a run of post-order slots."""
        tree, places = self.nesting.tree, np.sort(self.nesting.places[sets])
        ends = np.column_stack([np.asarray(tree.first)[places], np.asarray(tree.own)[places + 1]])
        within: Array = self.used[ends.ravel().searchsorted(self.used_slots, "right") % 2 == 1]
        return within


def _name(label: Hashable) -> str:
    """A path's box sits beside its parent's, so its last level is enough."""
    if isinstance(label, tuple):
        return str(label[-1]) if label else "all"
    return str(label)
