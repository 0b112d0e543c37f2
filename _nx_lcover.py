"""What NetworkX reads about lcover's backend on every import. So this imports nothing."""

from typing import Any

_AUGMENTATION = {
    "additional_docs": "The cheapest edges for every k. Declines partial=True.",
    "additional_parameters": {
        "time_limit : float or None": "Seconds, 60 by default, until the best so far is taken.",
        "gap : float": "Stop once the cost is within this share of a lower bound.",
    },
}
_GLOBAL = {"additional_docs": "Declines s and t."}


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "lcover",
        "project": "lcover",
        "package": "lcover",
        "short_summary": "Compiled minimum cuts and exact augmentation, for undirected graphs.",
        "functions": {
            "edge_connectivity": _GLOBAL,
            "is_k_edge_connected": {},
            "k_edge_augmentation": _AUGMENTATION,
            "k_edge_subgraphs": {},
            "minimum_edge_cut": _GLOBAL,
            "stoer_wagner": {},
        },
    }
