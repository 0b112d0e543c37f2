"""A solution as frames and as a notebook's table."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

from lcover import (
    Family,
    FixedCharge,
    LcoverError,
    Network,
    Oracle,
    PiecewiseLinear,
    Power,
    Separable,
    locate_sources,
    solve,
    verify,
)

FAMILY = Family.from_paths({"Lyon": ("EU", "FR"), "<Graz>": ("EU", "AT"), "Lima": ("SA",)})
DEMAND = {(): 100, ("EU", "FR"): 30, ("SA",): 20}


def cells(result):
    rows = ElementTree.fromstring(result._repr_html_()).iter("tr")
    return [[cell.text for cell in row] for row in rows]


def test_the_table_of_sets():
    sets = solve(FAMILY, DEMAND, FixedCharge([2, 1, 4], 60)).to_frame("set")
    assert (sets.columns[-1], sets.pop("marginal").tolist()) == ("marginal", [2, 0, 0, 0, 2])
    assert (sets.index.name, list(sets.columns)) == ("set", ["demand", "supply", "share"])
    assert dict(zip(sets.index, sets.to_numpy().tolist(), strict=True)) == {
        (): [100, 100, 100],
        ("EU",): [0, 80, 0],
        ("EU", "FR"): [30, 80, 120],
        ("EU", "AT"): [0, 0, 0],
        ("SA",): [20, 20, 140],
    }


def test_a_joint_cost_has_no_shares_and_no_cost_per_element():
    solution = solve(FAMILY, {("SA",): 4}, Oracle(lambda x: x.sum() ** 0.5))
    assert solution.to_frame("set")["share"].isna().all()
    assert solution.to_frame()["cost"].isna().tolist() == [False, False, True]
    assert cells(solution) == [["element", "supply"], ["Lima", "4"]]
    with pytest.raises(LcoverError, match="'element' or 'set', not 'sets'"):
        solution.to_frame("sets")


def test_a_notebook_shows_the_largest_supplies():
    shown = cells(solve(FAMILY, DEMAND, FixedCharge([2, 1, 4])))
    assert [row[:2] for row in shown[1:]] == [["<Graz>", "50"], ["Lyon", "30"], ["Lima", "20"]]
    shown = cells(solve(Family.from_parents([-1] * 99), np.arange(99), FixedCharge(1)))
    assert (shown[1][:2], shown[-1], len(shown)) == (["98", "98"], ["and 88 more"], 12)


def test_sources_have_the_same_tables():
    sources = locate_sources(Network.from_edges(["a", "b"], ["b", "c"]), 2)
    assert sources.to_frame()["x"].to_dict() == {"a": 1, "b": 0, "c": 1}
    assert sources.to_frame("set")["share"].sum() == sources.cost
    assert "Sources: optimal, cost 2" in sources._repr_html_()


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("kind", ["charge", "tiers", "power", "function"])
def test_each_element_has_its_cost_whatever_happens_to_the_arguments(kind, method):
    unit = np.array([2.0, 1, 4])
    cost = {
        "charge": FixedCharge(unit, 60),
        "tiers": PiecewiseLinear([0], np.column_stack([unit + 1, unit]), 60),
        "power": Power(unit, 1, 60),
        "function": Separable(lambda v, t: 60 + unit[FAMILY.elements.index(v)] * t),
    }[kind]
    solution = solve(FAMILY, DEMAND, cost, method=method)
    unit[:] = 0
    frame = pickle.loads(pickle.dumps(solution)).to_frame()
    assert frame["cost"].to_dict() == {"Lyon": 220, "<Graz>": 0, "Lima": 140}
    assert cells(solution)[1] == ["Lyon", "80", "220"]


def test_a_report_as_tables():
    report = verify(FAMILY, DEMAND, FixedCharge(1), {"Lyon": 100})
    assert report.to_frame()[["feasible", "set"]].to_numpy().tolist() == [[False, ("SA",)]]
    assert cells(report)[1][0] == "False"
