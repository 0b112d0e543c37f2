"""The laminar family: labels outside, a post-order tree inside."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import _structure
from ._errors import NotLaminarError
from ._labels import Labels, align, require, show
from ._tree import Cycle, Tree
from ._types import Floats, Int32s, PerLabel


class Family:
    """Sets of elements, any two of them disjoint or nested. Immutable, and reused across solves.

    Build one with `from_sets`, `from_parents`, `from_paths` or `from_matrix`. Each takes time
    linear in its input.
    """

    _parent: Int32s
    _home: Int32s
    _sets: Labels
    _elements: Labels
    _tree: Tree

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("use Family.from_sets, from_parents, from_paths or from_matrix")

    @classmethod
    def from_sets(
        cls,
        sets: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        elements: Iterable[Hashable] | None = None,
    ) -> "Family":
        """From each set's members: a mapping of name to members, or a sequence of members.

        Elements are ordered as in ``elements``, else sorted, else by first appearance.
        """
        return cls._from_arrays(*_structure.of_sets(sets, elements))

    @classmethod
    def from_parents(cls, parent: Any, home: Any = None) -> "Family":
        """From a forest: ``parent[i]`` is the set just above set ``i``, or -1.

        ``home[v]`` is the smallest set that holds element ``v``, or -1. By default set ``i``
        has the one own element ``i``.
        """
        return cls._from_arrays(*_structure.of_parents(parent, home))

    @classmethod
    def from_paths(cls, paths: Any, elements: Iterable[Hashable] | None = None) -> "Family":
        """From one path per element, outermost level first: tuples or a DataFrame.

        The sets are all the prefixes, as tuples; ``()`` is the whole.
        """
        return cls._from_arrays(*_structure.of_paths(paths, elements))

    @classmethod
    def from_matrix(cls, A: Any) -> "Family":
        """From a 0/1 matrix, dense or SciPy sparse, with a row per set."""
        return cls._from_arrays(*_structure.of_matrix(A))

    @classmethod
    def _from_arrays(
        cls, parent: Any, home: Any, sets: Labels | None = None, elements: Labels | None = None
    ) -> "Family":
        """Take over arrays that hold only -1 and set numbers. Labels default to positions."""
        self = object.__new__(cls)
        self._parent = np.ascontiguousarray(parent, dtype=np.int32)
        self._home = np.ascontiguousarray(home, dtype=np.int32)
        self._parent.flags.writeable = self._home.flags.writeable = False
        self._sets = Labels("set", range(len(parent)) if sets is None else sets.names)
        self._elements = Labels("element", range(len(home))) if elements is None else elements
        try:
            self._tree = Tree(self._parent, self._home)
        except Cycle as cycle:
            raise self._cycle_error(cycle.args[0]) from None
        return self

    def _cycle_error(self, start: int) -> NotLaminarError:
        cycle = [start]
        while (above := int(self._parent[cycle[-1]])) != start:
            cycle.append(above)
        names = tuple(self.sets[position] for position in cycle)
        shown = [*map(show, names[:8]), *["..."] * (len(names) > 8), show(names[0])]
        return NotLaminarError(f"the parents form a cycle: set {' -> '.join(shown)}", names)

    @property
    def sets(self) -> Sequence[Hashable]:
        """The sets' labels, in the order of every per-set array."""
        return self._sets.names

    @property
    def elements(self) -> Sequence[Hashable]:
        """The elements' labels, in the order of every per-element array."""
        return self._elements.names

    @property
    def n_sets(self) -> int:
        return len(self._parent)

    @property
    def n_elements(self) -> int:
        return len(self._home)

    @property
    def parent(self) -> Int32s:
        """Per set, the position of the set just above it, or -1. Read-only."""
        return self._parent.view()

    @property
    def home(self) -> Int32s:
        """Per element, the position of the smallest set that holds it, or -1. Read-only."""
        return self._home.view()

    def members(self, set_label: Hashable) -> list[Hashable]:
        """The labels of a set's elements, in element order."""
        positions = self._member_positions(self._sets.position(set_label))
        return [self.elements[position] for position in positions.tolist()]

    def totals(self, x: PerLabel) -> Floats:
        """Per set, the sum over its elements of ``x``. A mapping's missing elements count 0."""
        values = align(x, self._elements, "x", default=0.0)
        require(~np.isnan(values), values, self._elements, "x", "a number")
        return self._tree.totals(values)

    def _member_positions(self, position: int) -> Int32s:
        tree, place = self._tree, self._places[position]
        return np.sort(np.asarray(tree.element_at)[tree.first[place] : tree.own[place + 1]])

    @cached_property
    def _places(self) -> Int32s:
        places = np.empty(self.n_sets, np.int32)
        places[np.asarray(self._tree.set_at)] = np.arange(self.n_sets)
        return places

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_arrays, (self._parent, self._home, self._sets, self._elements)

    def __repr__(self) -> str:
        return f"<Family of {self.n_sets:,} sets over {self.n_elements:,} elements>"
