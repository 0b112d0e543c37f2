"""The order of the passes that contract `Groups`. Each is quick on some graphs only."""

from .flows import grow_cores, lower_bounds
from .groups import Groups
from .ordering import merge_by_ordering
from .rewinding import merge_by_rewinding

_GOOD_PROGRESS = 0.7  # the share of edges that a pass may leave
# What each may spend per edge in the first round, in its own steps. The two take similar times.
_FLOW_EFFORT = 256
_REWINDING_EFFORT = 8
_MOST_PATIENCE = 1 << 22  # keeps an allowance within 64 bits


def merge_all(groups: Groups, least_only: bool) -> None:
    """Merge until no edge is left, or time is up. ``least_only`` seeks just the least cut.

    Flows usually finish the job. Where they do not, rewinding gets as much time as they took,
    and both get twice as much in the next round. So the worst case is that of the orderings.
    """

    def contract() -> int:
        """Carry out the merges, and give the number of edges still to work on."""
        groups.contract()
        if least_only:
            groups.seek_only_smaller_cuts()
        return 0 if groups.out_of_time else groups.n_edges

    patience, left = 1, groups.n_edges
    while at_start := left:
        lower_bounds(groups, patience * _FLOW_EFFORT * left)
        groups.merge_heavy_edges()
        left = contract()
        while before := left:
            merge_by_ordering(groups)
            groups.merge_heavy_edges()
            if (left := contract()) > _GOOD_PROGRESS * before:
                grow_cores(groups, patience * _FLOW_EFFORT * left)
                left = contract()
                break
        if left > _GOOD_PROGRESS * at_start:
            merge_by_rewinding(groups, patience * _REWINDING_EFFORT * left)
            left = contract()
        if left > _GOOD_PROGRESS * at_start:
            patience = min(2 * patience, _MOST_PATIENCE)
