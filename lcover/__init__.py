"""The exact solver for meeting nested demands at least cost under economies of scale."""

from ._costs import Blockwise, FixedCharge, Oracle, PiecewiseLinear, Power, Separable
from ._errors import InfeasibleError, LcoverError, NotConcaveError, NotLaminarError
from ._family import Family
from ._lots import LotPlan, lot_size
from ._solution import Solution
from ._solve import solve
from ._verify import Report, verify
from .network._augment import Augmentation, augment
from .network._network import Network
from .network._sources import locate_sources
from .network._structure import connectivity, extreme_sets

__version__ = "0.1.0"

__all__ = [
    "Augmentation",
    "Blockwise",
    "Family",
    "FixedCharge",
    "InfeasibleError",
    "LcoverError",
    "LotPlan",
    "Network",
    "NotConcaveError",
    "NotLaminarError",
    "Oracle",
    "PiecewiseLinear",
    "Power",
    "Report",
    "Separable",
    "Solution",
    "augment",
    "connectivity",
    "extreme_sets",
    "locate_sources",
    "lot_size",
    "solve",
    "verify",
]
