"""Files and frames to problems, and plans to tables.

Data travels one way: bytes or a frame -> a grid of cells (cells/) -> a table whose columns have
roles (reader, table, headings) -> the arguments of a solver (hierarchy, network, forecasts/).
"""

from .forecasts.forecast import Forecast, read_forecast
from .hierarchies.hierarchy import Hierarchy, read_hierarchy
from .networks.links import read_network

__all__ = ["Forecast", "Hierarchy", "read_forecast", "read_hierarchy", "read_network"]
