"""Source location and edge-connectivity augmentation. ``lcover`` exports the same names."""

from ._augment import Augmentation, augment
from ._network import Network
from ._sources import locate_sources
from ._structure import connectivity, extreme_sets

__all__ = ["Augmentation", "Network", "augment", "connectivity", "extreme_sets", "locate_sources"]
