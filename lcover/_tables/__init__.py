"""Files and frames to problems, and plans to tables.

Data travels one way: bytes or a frame -> a grid of cells (cells/) -> a table whose columns have
roles, with the doubts about it (columns/) -> the arguments of a solver (hierarchies/, networks/,
forecasts/). `plans` and `writing` take a result back to a file.
"""

from .columns.context import DoubtWarning
from .forecasts.forecast import Forecast, read_forecast
from .hierarchies.hierarchy import Hierarchy, read_hierarchy
from .networks.links import read_network

__all__ = [
    "DoubtWarning",
    "Forecast",
    "Hierarchy",
    "read_forecast",
    "read_hierarchy",
    "read_network",
]
