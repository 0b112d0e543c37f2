"""What to say when time or memory ends a search under limits."""

from ..._base.gaps import relative_gap


def no_plan_message(out_of_memory: bool, whose: str = "") -> str:
    limit = "the memory allowed" if out_of_memory else "the time limit"
    return f"no plan{whose} was found within {limit}, nor a proof that there is none"


def out_of_memory_message(cost: float, bound: float) -> str:
    gap = 1.06 * relative_gap(cost, bound)  # so that two figures never round it down
    return (
        "a proof needs more memory than is free, or than the 1 GiB allowed: the plan is feasible, "
        f"and at most {gap:.2g} of its cost above the optimum. Set gap to accept that"
    )
