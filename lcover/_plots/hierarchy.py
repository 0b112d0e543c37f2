"""A solved family as an icicle: a box per set, as tall as its supply, and then its suppliers."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.text import amount, counted
from .._base.types import Array, Floats
from .._family.family import Family, family_of, nesting_of
from .._solve.solution import Solution
from .style import ACCENT, INK, SUPPLY, axes, plain

MOST_LEVELS = 4  # columns of sets; deeper ones give way to their suppliers
LINE = 0.024  # the height of a line of text, as a part of the whole; thinner boxes are pooled
BAR = 0.025  # the width of the bar that shows a demand, as a part of a column
LETTERS = 155  # that fit across the picture


class _Box(NamedTuple):
    level: int | None  # the column; None for the last, which holds the suppliers
    top: float
    supply: float
    need: float
    name: str
    cost: float | None = None
    note: str = ""


def draw(ax: Any, solution: Solution) -> Any:
    ax = axes(ax, (11, 6))  # first, since it explains a missing matplotlib
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch, Rectangle

    ax.set_axis_off()
    x, shares = solution.x, solution.shares
    used = f"{np.count_nonzero(x):,} of {len(x):,} elements used"
    ax.set_title(f"Cost {amount(solution.cost, 6)} ({solution.status}), {used}", loc="left")
    if not (whole := float(x.sum())):
        return ax

    boxes = list(_Icicle(solution.family, x, shares, solution.demand).inside(-1, 0, 0.0))
    columns = 2 + max((box.level for box in boxes if box.level is not None), default=-1)
    dearest = max(((box.cost or 0) / box.supply for box in boxes), default=0)
    tint = LinearSegmentedColormap.from_list("cost", ["#f6f1ec", ACCENT])
    for box in boxes:
        left = columns - 1 if box.level is None else box.level
        shade = tint(0.1 + 0.6 * (box.cost or 0) / box.supply / (dearest or 1))
        fill, ink = (SUPPLY, "white") if box.level is None else (shade, INK)
        patch = ax.add_patch(Rectangle((left, box.top), 1, box.supply, fc=fill, ec="white", lw=1))
        if box.need:
            ax.add_patch(Rectangle((left, box.top), BAR, box.need, fc=INK, ec="white", lw=1))
        if lines := int(box.supply / (LINE * whole)):
            label = _label(box, lines, LETTERS // columns)
            middle = box.top + box.supply / 2
            text = ax.text(left + 2 * BAR, middle, label, color=ink, fontsize=8, va="center")
            text.set(clip_on=True, clip_path=patch, in_layout=False)
    ax.set(xlim=(0, columns), ylim=(whole, 0))
    priced = "; its cost share includes its subsets', and is darker if more per unit"
    key = [
        Patch(color=tint(0.4), label="set, as tall as its supply" + priced * (shares is not None)),
        Patch(color=SUPPLY, label="supplier"),
        Patch(color=INK, label="what it needs"),
    ]
    ax.legend(
        handles=key, frameon=False, ncols=3, fontsize=9, loc="upper left", bbox_to_anchor=(0, 0)
    )
    return ax


def _label(box: _Box, lines: int, room: int) -> str:
    """As many of a box's facts as fit in ``lines`` of ``room`` letters."""
    facts = [f"supply {amount(box.supply, 4)}"]
    facts += [f"needs {amount(box.need, 4)}"] if box.need else []
    facts += [] if box.cost is None else [f"cost share {amount(box.cost, 4)}"]
    name = plain(box.name, room if lines > 1 else max(8, room - len(facts[0]) - 2))
    rows = [name] if lines > 2 or (lines == 2 and not box.note) else [f"{name}: {facts.pop(0)}"]
    for at, fact in enumerate(facts):
        if (at or rows != [name]) and len(rows[-1]) + len(fact) + 2 <= room:
            rows[-1] += f", {fact}"
        elif len(rows) + bool(box.note) < lines:
            rows.append(fact)
    return "\n".join([*rows, plain(box.note, room)][:lines]).rstrip()


class _Icicle:
    """Lays out the boxes. Tops and heights are in units of supply."""

    def __init__(self, family: Family, x: Floats, shares: "Floats | None", demand: Floats) -> None:
        self.family, self.nesting, self.x = family, nesting_of(family), x
        self.supplies, self.thinnest = family.totals(x), LINE * x.sum()
        self.costs = None
        if shares is not None:
            self.costs = family_of(family.parent, np.arange(family.n_sets)).totals(shares)
        in_post_order = np.asarray(self.nesting.tree.element_at)
        self.used_slots = np.flatnonzero(x[in_post_order])
        self.used = in_post_order[self.used_slots]
        self.needs = demand.clip(0)
        # A row of a table is a set and its own supplier: one box serves for both.
        alone = self.used[x[self.used] == self.supplies[family.home[self.used]]]
        pairs = zip(alone.tolist(), family.home[alone].tolist(), strict=True)
        namesakes = [v for v, at in pairs if str(family.elements[v]) == _name(family.sets[at])]
        merged = family.home[namesakes]
        self.boxed, self.drawn_in = self.supplies > 0, family.home.copy()
        self.boxed[merged], self.drawn_in[namesakes] = False, family.parent[merged]
        self.own_needs = np.zeros(len(x))
        self.own_needs[namesakes] = self.needs[merged]

    def inside(self, position: int, level: int, top: float) -> Iterator[_Box]:
        """What lies in a set, or at -1 the roots: largest first, and thin ones together."""
        family = self.family
        if level == MOST_LEVELS:
            yield from self.suppliers(self.used_in(np.array([position])), top)
            return
        sets = np.flatnonzero((family.parent == position) & self.boxed)
        thick, thin = self.parted(sets, self.supplies)
        for at in thick:
            yield self.box([at], level, top, _name(family.sets[at]))
            yield from self.inside(at, level + 1, top)
            top += self.supplies[at]
        if len(thin):
            yield self.box(thin, level, top, counted(len(thin), "smaller set" if thick else "set"))
            yield from self.suppliers(self.used_in(thin), top)
            top += self.supplies[thin].sum()
        yield from self.suppliers(np.flatnonzero((self.drawn_in == position) & (self.x > 0)), top)

    def box(self, sets: Any, level: int, top: float, name: str) -> _Box:
        cost = None if self.costs is None else float(self.costs[sets].sum())
        return _Box(level, top, self.supplies[sets].sum(), self.needs[sets].sum(), name, cost)

    def suppliers(self, elements: Array, top: float) -> Iterator[_Box]:
        names, x, needs = self.family.elements, self.x, self.own_needs
        thick, thin = self.parted(elements, x)
        for at in thick:
            yield _Box(None, top, x[at], needs[at], str(names[at]))
            top += x[at]
        if len(thin):
            note = f"most from {names[int(thin[x[thin].argmax()])]}"
            name = counted(len(thin), "other supplier" if thick else "supplier")
            yield _Box(None, top, x[thin].sum(), needs[thin].sum(), name, note=note)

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
