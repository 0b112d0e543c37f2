"""Undirected networks: validated edge arrays and the labels of their nodes."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import LcoverError
from .._base.foreign import has_arrow_scalars, is_missing, listed, unwrapped
from .._base.labels import Labels, sorted_if_ordered
from .._base.text import show
from .._base.types import Array, Floats, Int32s
from .wiring import Wiring


class Network:
    """An immutable undirected network with a capacity on each edge.

    Build one with `Network.from_edges` or `read_network`. The network functions also take a
    NetworkX graph or a symmetric SciPy sparse matrix as it is, but convert it at every call.

    Attributes
    ----------
    nodes
        The labels of the nodes, in the order of every per-node array.
    n_nodes
        The number of nodes.
    n_edges
        The number of edges as given, with loops and parallel edges.

    Raises
    ------
    TypeError
        If the class itself is called.

    Examples
    --------
    >>> from lcover import Network
    >>> Network.from_edges(["Oslo", "Oslo"], ["Bergen", "Hamar"], capacity=[10, 4])
    <Network of 3 nodes and 2 edges>
    """

    _wiring: Wiring

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("build a Network with Network.from_edges")

    @classmethod
    def from_edges(
        cls,
        u: Iterable[Hashable],
        v: Iterable[Hashable],
        capacity: Any = 1,
        nodes: Iterable[Hashable] | None = None,
    ) -> "Network":
        """The network with an edge from each ``u[i]`` to ``v[i]``.

        Parameters
        ----------
        u, v
            The ends of the edges: any hashable labels, in a list or a column of NumPy, pandas,
            Polars or Arrow. A repeated pair is a parallel edge, whichever way round it is
            written. Loops are allowed, and cross no cut.
        capacity
            One finite non-negative number, or one for each edge in order.
        nodes
            Every node, in the order that results should use. By default the labels in ``u`` and
            ``v``: sorted, or where they cannot be, by first appearance.

        Returns
        -------
        Network
            With its own copy of the input.

        Raises
        ------
        LcoverError
            If the lengths differ, an end is missing or is not among ``nodes``, or a capacity is
            negative, not finite or too large to be exact.

        Examples
        --------
        >>> from lcover import Network
        >>> Network.from_edges(["a", "b"], ["b", "c"], capacity=[2, 1]).nodes
        ('a', 'b', 'c')
        """
        tails, heads = _column(u, "u"), _column(v, "v")
        if len(tails) != len(heads):
            raise LcoverError(f"u has length {len(tails)}, but v has length {len(heads)}")
        names, ends = _number_ends(tails, heads)
        if nodes is None:
            labels = Labels("node", names)
        else:
            labels = Labels.checked("node", nodes)
            ends = _positions(names, labels)[ends]
        if isinstance(capacity, Mapping):
            raise LcoverError("capacity must be one number or one per edge in order, not a mapping")
        amounts = as_floats(capacity, "capacity", copy=True)
        if amounts.ndim == 0:
            amounts = np.full(len(tails), amounts)
        if amounts.shape != (len(tails),):
            raise LcoverError(
                f"capacity has shape {amounts.shape}, but needs one per edge: {len(tails)}"
            )
        return cls._of(Wiring(labels, ends[0], ends[1], amounts))

    @classmethod
    def _of(cls, wiring: Wiring) -> "Network":
        network = object.__new__(cls)
        network._wiring = wiring
        return network

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The labels of the nodes, in the order of every per-node array."""
        return self._wiring.labels.names

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self._wiring.labels)

    @property
    def n_edges(self) -> int:
        """The number of edges as given, with loops and parallel edges."""
        return len(self._wiring.edges.u)

    def __repr__(self) -> str:
        return f"<Network of {self.n_nodes:,} nodes and {self.n_edges:,} edges>"


def wiring_of(network: Network) -> Wiring:
    """The arrays behind a network."""
    return network._wiring


def network_of(labels: Labels, u: Array, v: Array, capacity: Floats) -> Network:
    """A network that takes over arrays which lcover itself has built. See `Wiring`."""
    return Network._of(Wiring(labels, u, v, capacity))


def _column(ends: Any, what: str) -> "Array | list[Hashable]":
    """An int64 array where the labels are plain integers, else a list."""
    if isinstance(ends, str | bytes | Set | Mapping) or not isinstance(ends, Iterable):
        raise LcoverError(f"{what} must list one node per edge, not {show(ends)}")
    if (ndim := getattr(ends, "ndim", 1)) != 1:
        raise LcoverError(f"{what} must list one node per edge, but has {ndim} dimensions")
    if isinstance(ends, np.ma.MaskedArray) and ends.mask.any():
        raise LcoverError(f"{what} is masked at position {np.flatnonzero(ends.mask)[0]}")
    dtype = getattr(ends, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iu" and np.can_cast(dtype, np.int64):
        return np.asarray(ends, dtype=np.int64)
    labels = list(listed(ends))
    if has_arrow_scalars(labels):
        labels = list(map(unwrapped, labels))
    if set(map(type, labels)) == {int}:
        with contextlib.suppress(OverflowError):
            return np.array(labels, dtype=np.int64)
    return labels


def _number_ends(tails: Any, heads: Any) -> tuple[Sequence[Hashable], Int32s]:
    """The distinct labels in their default order, and the ends' positions as two rows."""
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray) and len(tails):
        return _number_integers(np.stack([tails, heads]))
    columns = [ends.tolist() if isinstance(ends, np.ndarray) else ends for ends in (tails, heads)]
    try:
        names = list(dict.fromkeys(end for edge in zip(*columns, strict=True) for end in edge))
    except TypeError as error:
        raise LcoverError(f"node labels must be hashable: {error}") from None
    for name in names:
        if name is None or is_missing(name):
            edge = next(
                at for at, (a, b) in enumerate(zip(*columns, strict=True)) if a is name or b is name
            )
            raise LcoverError(f"edge {edge} has {show(name)} in place of a node")
    names = sorted_if_ordered(names) or names
    position = {name: at for at, name in enumerate(names)}.__getitem__
    return tuple(names), np.array([list(map(position, ends)) for ends in columns], dtype=np.int32)


def _positions(names: Sequence[Hashable], labels: Labels) -> Int32s:
    if labels.names == range(len(labels)) and set(map(type, names)) == {int}:
        numbers = np.asarray(names)
        if numbers.min() >= 0 and numbers.max() < len(labels):
            return numbers.astype(np.int32)
    return np.array([labels.position(name, "the edges") for name in names], dtype=np.int32)


def _number_integers(ends: Array) -> tuple[Sequence[Hashable], Int32s]:
    least, most = int(ends.min()), int(ends.max())
    if most - least > 4 * ends.size:
        names, positions = np.unique(ends, return_inverse=True)
        return tuple(names.tolist()), positions.reshape(ends.shape).astype(np.int32)
    ends -= least
    present = np.zeros(most - least + 1, dtype=bool)
    present[ends] = True
    if present.all():
        return range(least, most + 1), ends.astype(np.int32)
    names = np.flatnonzero(present) + least
    return tuple(names.tolist()), (np.cumsum(present, dtype=np.int32) - 1)[ends]
