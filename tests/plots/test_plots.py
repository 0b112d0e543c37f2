import io
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import twins
from hypothesis import given
from matplotlib import pyplot, rc_context

from lcover import Family, FixedCharge, Oracle, lot_size, solve
from lcover._plots import hierarchy, lots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.texts]


def test_the_hierarchy_shows_supply_and_shares_and_keeps_dollars_as_text():
    family = Family.from_sets({"west": ["$a^$"], "all": ["$a^$", "b"]})
    ax = pyplot.subplots()[1]
    assert solve(family, [3, 9], FixedCharge([2, 1])).plot(ax) is ax
    assert sorted(drawn(ax)) == [
        "\\$a^\\$\nsupply 3",
        "all\nsupply 9, needs 9, cost share 12",
        "b\nsupply 6",
        "west\nsupply 3, needs 3, cost share 6",
    ]


def test_a_site_with_a_demand_of_its_own_is_drawn_once():
    sets = {"all": ["Leeds", "York"], "Leeds": ["Leeds"], "York": ["York"]}
    ax = solve(Family.from_sets(sets), [9, 2, 0], FixedCharge([2, 1])).plot()
    assert drawn(ax) == [
        "all\nsupply 9, needs 9, cost share 11",
        "York\nsupply 7",
        "Leeds\nsupply 2, needs 2",
    ]
    bars = [patch for patch in ax.patches if patch.get_width() < 1]
    assert [(bar.get_x(), bar.get_y(), bar.get_height()) for bar in bars] == [(0, 0, 9), (1, 7, 2)]


def test_a_hierarchy_with_no_shares_or_no_supply():
    family = Family.from_parents([-1])
    assert drawn(solve(family, 2, Oracle(np.sum)).plot()) == ["0\nsupply 2, needs 2"]
    assert drawn(solve(family, 0, FixedCharge(1)).plot()) == []


@pytest.mark.slow
@pytest.mark.parametrize("reach", [1, 20, 30_000])
def test_a_large_hierarchy_is_summarised(reach):
    rng = np.random.default_rng(0)
    forest = twins.random_forest(rng, 30_000, reach)
    family = Family.from_parents(forest.parent, forest.home)
    ax = solve(family, forest.demand, FixedCharge(rng.random(forest.n), 1)).plot()
    assert 0 < len(drawn(ax)) < 100
    assert len(ax.patches) < 400


def test_a_lot_plan_shows_one_item_or_the_total():
    demand = pd.DataFrame([[0, 0, 5], [1, 1, 1]], ["$x^$", "bolt"], ["$a^$", "b", "c"])
    plan = lot_size(demand, [30, 20, 40], 1)
    for item, orders in (("$x^$", [0, 5, 0]), (None, [3, 5, 0])):
        ax = plan.plot(item=item)
        drawn(ax)
        assert [bar.get_height() for bar in ax.containers[0]] == orders


@pytest.mark.parametrize("periods", [0, 100_000])
def test_any_horizon_stays_legible(periods):
    ax = lot_size(np.ones(periods), 50, 1).plot()
    drawn(ax)
    assert len(ax.patches) < 130


def test_many_thin_sets_still_show_their_suppliers_and_costs():
    family = Family.from_paths({f"depot {r}-{s}": (r, s) for r in range(8) for s in range(30)})
    demand = {path: 1e5 + (path[1] == 7) for path in family.sets if len(path) == 2}
    ax = solve(family, demand, FixedCharge(10)).plot()
    assert drawn(ax).count("30 sets\nsupply 3,000,001, needs 3,000,001\ncost share 30,000,010") == 8
    assert "30 suppliers\nsupply 3,000,001\nmost from depot 5-7" in drawn(ax)
    assert ax.get_title("left").startswith("Cost 240,000,080 (optimal)")


@given(twins.forests(12, 12))
def test_the_suppliers_fill_their_column_and_each_set_has_those_inside_it(forest):
    family = Family.from_parents(forest.parent, forest.home)
    x = np.where(family.home < 0, 0, 3.0 ** (np.arange(forest.n) % 7) - 1)
    inside = twins.members(forest.parent, forest.home)
    icicle = hierarchy._Icicle(family, x, None, np.zeros(family.n_sets))
    for at, members in enumerate(inside):
        assert sorted(icicle.used_in(np.array([at]))) == [v for v in members if x[v]]
    edge = 0
    for box in icicle.inside(-1, 0, 0.0):
        if box.level is None:
            assert box.top == edge
            edge += box.supply
    assert edge == x.sum()


def test_control_characters_leave_an_svg_sound():
    name = "a\x00\x1b\ud800<b"
    solution = solve(Family.from_sets({name: [name]}), 1, FixedCharge(1))
    plan = lot_size(pd.DataFrame(1, pd.Index([name], object), pd.Index([name], object)), 1, 1)
    for result in solution, plan:
        file = io.BytesIO()
        with rc_context({"svg.fonttype": "none"}):
            result.plot().figure.savefig(file, format="svg")
        assert "a\ufffd\ufffd\ufffd<b" in "".join(
            ElementTree.fromstring(file.getvalue()).itertext()
        )


def test_limits_and_backlog_are_drawn():
    orders, stock = np.array([[4.0, 0], [0, 3]]), np.array([[2.0, 0], [-1, 0]])
    limits = {"capacity": np.array([[4, 4], [3, np.inf]]), "storage": np.array([1e9, 1e9])}
    ax = lots.draw(None, "ab", orders, np.array([3.0, 4]), stock, 214492440.0, "", **limits)
    drawn(ax)
    steps = {p.get_label(): p.get_data().values for p in ax.patches if hasattr(p, "get_data")}
    np.testing.assert_equal(
        steps,
        {"closing stock": [2, 0], "backlog": [-1, 0], "demand": [3, 4], "capacity": [7, np.nan]},
    )
    assert ax.get_ylim()[0] < -1 < 7 < ax.get_ylim()[1] < 9
    assert ax.get_title("left") == "2 orders, cost 214,492,440"


def test_without_matplotlib_a_plot_says_what_to_install(monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=r'a plot needs matplotlib: run pip install "\.\[plot\]"'):
        solve(Family.from_parents([-1]), 1, FixedCharge(1)).plot()
