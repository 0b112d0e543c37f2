"""Results as GeoJSON."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest

from lcover import FixedCharge, LcoverError, Oracle, augment, locate_sources, nearby_links

PATH = nx.path_graph(["Oslo", "Voss", "Alta"])
PLACES = {"Oslo": (10.75, 59.91), "Voss": (6.42, 60.63), "Alta": (23.27, 69.97)}


def features(collection):
    """(geometry, coordinates, properties), after a round trip through strict JSON."""
    assert json.loads(json.dumps(collection, allow_nan=False)) == collection
    assert collection["type"] == "FeatureCollection"
    assert all(one["type"] == "Feature" for one in collection["features"])
    return [(*one["geometry"].values(), one["properties"]) for one in collection["features"]]


def test_links_from_nearby_links_know_their_places():
    result = augment(PATH, 2, candidates=nearby_links(PATH, PLACES, geographic=True))
    properties = {"u": "Oslo", "v": "Alta", "capacity": 1, "cost": result.cost}
    expected = [("LineString", [[10.75, 59.91], [23.27, 69.97]], properties)]
    assert features(pickle.loads(pickle.dumps(result)).__geo_interface__) == expected


@pytest.mark.parametrize("names", [("longitude", "latitude"), ("Lon", "Lat"), ("lng", "lat")])
def test_places_from_the_attributes_of_nodes(names):
    graph = PATH.copy()
    for node, place in PLACES.items():
        graph.nodes[node].update(zip(names, place, strict=True))
    sources = locate_sources(graph, 2, FixedCharge(2, 5))
    assert features(sources.__geo_interface__) == [
        ("Point", [*PLACES[name]], {"name": name, "supply": 1, "cost": 7})
        for name in ("Oslo", "Alta")
    ]
    assert augment(graph, 2).__geo_interface__ == augment(PATH, 2).to_geojson(PLACES)
    for unusable in 91, None, "north", (1, 2):
        graph.nodes["Voss"][names[1]] = unusable
        assert not hasattr(augment(graph, 2), "__geo_interface__")


def test_without_geographic_places():
    flat = augment(PATH, 2, candidates=nearby_links(PATH, PLACES))
    for result in flat, augment(PATH, 2), locate_sources(PATH, 2):
        assert not hasattr(result, "__geo_interface__")
        with pytest.raises(LcoverError, match="no longitude and latitude"):
            result.to_geojson()
        with pytest.raises(LcoverError, match="latitude of node 'Alta' is 95"):
            result.to_geojson({**PLACES, "Alta": (0, 95)})


def test_a_link_across_the_date_line_is_cut_in_two():
    result = augment(nx.empty_graph(2), 1)
    parts = [[[170, 0], [180, 10]], [[-180, 10], [-160, 30]]]
    for east in -160, 200:
        (found,) = features(result.to_geojson(np.array([[170, 0], [east, 30]])))
        assert found[:2] == ("MultiLineString", parts)


def test_labels_and_costs_that_json_lacks():
    graph = nx.empty_graph([(0, 1), np.int64(7)])
    sources = locate_sources(graph, 1, Oracle(lambda x: float(np.sqrt(x.sum()))))
    assert [one[2] for one in features(sources.to_geojson(np.zeros((2, 2))))] == [
        {"name": name, "supply": 1, "cost": None} for name in ("(0, 1)", 7)
    ]
