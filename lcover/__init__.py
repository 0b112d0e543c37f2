"""The exact solver for meeting nested demands at least cost under economies of scale."""

import typing as _typing

from ._base.errors import (
    InfeasibleError,
    LcoverError,
    LcoverWarning,
    NotConcaveError,
    NotLaminarError,
)
from ._costs.described import (
    Blockwise,
    Cost,
    FixedCharge,
    Oracle,
    PiecewiseLinear,
    Power,
    Separable,
)
from ._costs.limits import Limits
from ._costs.price_list import PriceList
from ._family.family import Family
from ._solve.solution import Solution
from ._solve.solve import solve
from ._solve.verify import Report, verify

if _typing.TYPE_CHECKING:
    from ._lots.lot_size import lot_size
    from ._lots.plan import LotPlan
    from ._lots.resources.resource import Resource
    from ._solve.many import Scenarios, solve_many
    from ._tables import (
        DoubtWarning,
        Forecast,
        Hierarchy,
        read_forecast,
        read_hierarchy,
        read_network,
    )
    from .network import (
        Augmentation,
        Network,
        Reason,
        Sources,
        augment,
        connectivity,
        extreme_sets,
        locate_sources,
        min_cut,
        nearby_links,
    )
else:
    _HOMES = {
        "lot_size": "._lots.lot_size",
        "LotPlan": "._lots.plan",
        "Resource": "._lots.resources.resource",
        "Scenarios": "._solve.many",
        "solve_many": "._solve.many",
        "DoubtWarning": "._tables",
        "Forecast": "._tables",
        "Hierarchy": "._tables",
        "read_forecast": "._tables",
        "read_hierarchy": "._tables",
        "read_network": "._tables",
    }

    def __getattr__(name):
        """These names load on first use, to keep ``import lcover`` short."""
        if name not in __all__ and name != "network":
            raise AttributeError(f"module 'lcover' has no attribute {name!r}")
        from importlib import import_module

        module = import_module(_HOMES.get(name, ".network"), __name__)
        return globals().setdefault(name, module if name == "network" else getattr(module, name))

    def __dir__():
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"

__all__ = [
    "Augmentation",
    "Blockwise",
    "Cost",
    "DoubtWarning",
    "Family",
    "FixedCharge",
    "Forecast",
    "Hierarchy",
    "InfeasibleError",
    "LcoverError",
    "LcoverWarning",
    "Limits",
    "LotPlan",
    "Network",
    "NotConcaveError",
    "NotLaminarError",
    "Oracle",
    "PiecewiseLinear",
    "Power",
    "PriceList",
    "Reason",
    "Report",
    "Resource",
    "Scenarios",
    "Separable",
    "Solution",
    "Sources",
    "augment",
    "connectivity",
    "extreme_sets",
    "locate_sources",
    "lot_size",
    "min_cut",
    "nearby_links",
    "read_forecast",
    "read_hierarchy",
    "read_network",
    "solve",
    "solve_many",
    "verify",
]
