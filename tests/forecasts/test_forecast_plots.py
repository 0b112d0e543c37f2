"""What the pictures of a lot plan show."""

import numpy as np
import pytest
from matplotlib import pyplot

from lcover import LcoverError, Resource, lot_size


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    pyplot.close("all")


def shown(ax):
    ax.figure.canvas.draw()
    steps = {
        p.get_label(): p.get_data().values.tolist() for p in ax.patches if hasattr(p, "get_data")
    }
    return steps | {bars.get_label(): [bar.get_height() for bar in bars] for bars in ax.containers}


def test_arrivals_safety_stock_and_lost_sales_are_drawn():
    plan = lot_size([7, 5, 5], 9, 1, lead_time=1, safety_stock=[0, 2, 2], lost_sales=50)
    ax = plan.plot()
    assert shown(ax) == {
        "order": [12, 0, 0],
        "arrival": [0, 12, 0],
        "lost sales": [-7, 0, 0],
        "closing stock": [0, 7, 2],
        "safety stock": [0, 2, 2],
        "demand": [7, 5, 5],
    }
    assert ax.get_ylim()[0] < -7


def test_a_catalogue_with_prices_is_drawn_in_money():
    ax = lot_size([[1, 1], [5, 0], [0, 3]], 9, 1, [[100], [2], [1]], initial_stock=[0, 0, 3]).plot()
    assert shown(ax) == {"order": [210, 0], "closing stock": [103, 0], "demand": [110, 103]}
    assert ax.get_ylabel().startswith("money")


def test_a_resource_is_drawn_against_its_capacity():
    pytest.importorskip("highspy")
    press = Resource("press", per_unit=1, capacity=[50, np.inf], overtime=2)
    plan = lot_size([[40, 0], [20, 0]], 100, 1, resources=[press])
    ax = plan.plot(resource="press")
    np.testing.assert_equal(
        shown(ax), {"use": [50, 0], "overtime": [10, 0], "capacity": [50, np.nan]}
    )
    assert ax.get_title("left") == "press: use 60, overtime 20"
    with pytest.raises(LcoverError, match="resource 'mill'"):
        plan.plot(resource="mill")
    with pytest.raises(LcoverError, match="not of both"):
        plan.plot(item=0, resource="press")
