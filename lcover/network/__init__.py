"""Source location and edge-connectivity augmentation. ``lcover`` exports the same names."""

from .augmentation import Augmentation
from .graph import Network
from .measures import connectivity, extreme_sets, min_cut
from .new_links import augment
from .priced.nearby import nearby_links
from .reasons import Reason
from .sources import Sources, locate_sources

__all__ = [
    "Augmentation",
    "Network",
    "Reason",
    "Sources",
    "augment",
    "connectivity",
    "extreme_sets",
    "locate_sources",
    "min_cut",
    "nearby_links",
]
