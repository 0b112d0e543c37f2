"""The exact solver for meeting nested demands at least cost under economies of scale."""

import typing as _typing

from ._costs import Blockwise, FixedCharge, Oracle, PiecewiseLinear, Power, Separable
from ._errors import InfeasibleError, LcoverError, NotConcaveError, NotLaminarError
from ._family import Family
from ._lots import LotPlan, lot_size
from ._solution import Solution
from ._solve import solve
from ._verify import Report, verify

if _typing.TYPE_CHECKING:
    from .network import Augmentation, Network, augment, connectivity, extreme_sets, locate_sources
else:

    def __getattr__(name):
        """The network names load on first use, which keeps ``import lcover`` short."""
        if name not in __all__:
            raise AttributeError(f"module 'lcover' has no attribute {name!r}")
        from . import network

        return getattr(network, name)

    def __dir__():
        return sorted({*globals(), *__all__})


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
