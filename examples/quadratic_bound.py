"""Instance I of section 3.3: a separable cost that forces about n^2 / 4 evaluations.

Half the elements cost log(1 + t) and lie in the innermost set of a chain. The others are priced
so that every (inner element, whole load) pair leads to a plan of the same cost. Any one pair
can be made slightly cheaper without moving the others, so an exact method must try them all.
"""

import math

import lcover


def instance(n: int, cheaper: tuple[int, int] | None = None) -> tuple:
    """(family, demand, cost, optimum). ``cheaper`` is an element < n/2 and a load <= n/2 + 1."""
    half = n // 2
    family = lcover.Family.from_parents(
        parent=[*range(1, half + 1), -1], home=[0] * half + [*range(1, half + 1)]
    )
    # Less than the gap between the curve and a tangent at the next whole load.
    saving = 0.25 / (half + 3) ** 2 if cheaper else 0.0

    def cost(element: int, load: float) -> float:
        if element >= half:
            return math.log1p(half + 1) - math.log1p(element - half + 1)
        if cheaper and element == cheaper[0]:
            touch = cheaper[1]
            return min(math.log1p(load), math.log1p(touch) + (load - touch) / (1 + touch) - saving)
        return math.log1p(load)

    return family, range(1, half + 2), lcover.Separable(cost), math.log1p(half + 1) - saving


def main() -> None:
    print(f"{'n':>5} {'hidden':>11} {'found':>13} {'lazy calls':>11} {'/ n^2':>6} {'table':>8}")
    for n in (20, 100, 500, 1000):
        hidden = n // 3, n // 5
        *problem, _ = instance(n, hidden)
        lazy, table = (lcover.solve(*problem, method=method) for method in ("lazy", "table"))
        found = next(iter(lazy.to_dict().items()))
        print(
            f"{n:>5} {hidden!s:>11} {found!s:>13} {lazy.oracle_calls:>11,} "
            f"{lazy.oracle_calls / n**2:>6.3f} {table.oracle_calls:>8,}"
        )


if __name__ == "__main__":
    main()
