"""New links and sources as GeoJSON (RFC 7946), in plain dicts and lists."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.types import Floats
from .places import Places, as_places
from .wiring import Wiring

Feature = dict[str, Any]


class Mappable:
    """A result whose parts stand at the nodes of a network."""

    _network: Wiring
    _places: Places | None

    def to_geojson(self, pos: Any = None) -> dict[str, Any]:
        """A GeoJSON ``FeatureCollection``, which is also the result's ``__geo_interface__``.

        Parameters
        ----------
        pos
            Each node's ``(longitude, latitude)``, in any form that `nearby_links` takes. By default
            those that `nearby_links` was given, or else the node attributes ``longitude`` and
            ``latitude`` (or ``lon`` and ``lat``) of a NetworkX graph.

        Returns
        -------
        dict
            Ready for `json.dump`: a line per new edge, with ``u``, ``v``, ``capacity`` and
            ``cost``; or a point per source, with ``name``, ``supply`` and ``cost``.

        Raises
        ------
        LcoverError
            If a node has no geographic position.

        Examples
        --------
        >>> from lcover import Network, augment
        >>> path = Network.from_edges(["Oslo", "Voss"], ["Voss", "Alta"])
        >>> pos = {"Oslo": (10.8, 59.9), "Voss": (6.4, 60.6), "Alta": (23.3, 70.0)}
        >>> augment(path, 2).to_geojson(pos)["features"][0]["geometry"]
        {'type': 'LineString', 'coordinates': [[23.3, 70.0], [10.8, 59.9]]}
        """
        places = self._placed(pos, geographic=True)
        if places is None or not places.geographic:
            raise LcoverError(
                "the nodes have no longitude and latitude: pass them to to_geojson, or to "
                "nearby_links with geographic=True, or give every node those two attributes"
            )
        xy = places.xy - np.round(places.xy / 360) * [360, 0]
        return {"type": "FeatureCollection", "features": list(self._features(xy))}

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        try:
            return self.to_geojson()
        except LcoverError as error:
            raise AttributeError(str(error)) from None  # libraries probe for it with hasattr

    def _placed(self, pos: Any, geographic: bool) -> Places | None:
        labels = self._network.labels
        return self._places if pos is None else as_places(pos, labels, geographic, "pos")

    def _features(self, xy: Floats) -> Iterator[Feature]:
        raise NotImplementedError


def point(place: Floats, **properties: Hashable) -> Feature:
    return _feature("Point", place.tolist(), properties)


def line(start: Floats, end: Floats, **properties: Hashable) -> Feature:
    """The short way round, cut in two where it crosses the 180th meridian."""
    a, b = start.tolist(), end.tolist()
    if abs(b[0] - a[0]) <= 180:
        return _feature("LineString", [a, b], properties)
    before, after, seam = 180 - abs(a[0]), 180 - abs(b[0]), math.copysign(180, a[0])
    latitude = a[1] + (b[1] - a[1]) * before / (before + after or 1)
    return _feature("MultiLineString", [[a, [seam, latitude]], [[-seam, latitude], b]], properties)


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Hashable]) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    plain = {name: _plain(value) for name, value in properties.items()}
    return {"type": "Feature", "geometry": geometry, "properties": plain}


def _plain(value: Any) -> Any:
    """What JSON can hold: a number or a string, and null for NaN."""
    value = value.item() if isinstance(value, np.number) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int) else str(value)
