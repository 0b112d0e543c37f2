"""Theorem 5.1: a general concave cost can force 2^(n/2) evaluations.

Each of n/2 disjoint pairs needs one unit. The sum of log(1 + x) is the same at every vertex.
The lesser of that and a tangent plane, lowered a little, is still monotone and concave, and is
cheaper at one vertex only. Nothing elsewhere points to it.
"""

import math

import numpy as np

import lcover

SAVING = 0.1


def instance(choices: list[int]) -> tuple:
    """(family, demand, cost, x): ``choices`` has 0 or 1 for each pair, and x is that vertex."""
    family = lcover.Family.from_sets([[2 * pair, 2 * pair + 1] for pair in range(len(choices))])
    hidden = np.zeros(family.n_elements)
    hidden[2 * np.arange(len(choices)) + choices] = 1

    def cost(x: np.ndarray) -> float:
        tangent = len(choices) * math.log(2) + ((x - hidden) / (1 + hidden)).sum()
        return min(np.log1p(x).sum(), tangent - SAVING)

    return family, 1, lcover.Oracle(cost), hidden


def main() -> None:
    rng = np.random.default_rng(0)
    for pairs in (4, 8, 12):
        *problem, hidden = instance(rng.integers(0, 2, pairs).tolist())
        solution = lcover.solve(*problem)
        print(
            f"{pairs:>2} pairs: {2**pairs:>5,} vertices, {solution.oracle_calls:>6,} calls, "
            f"hidden vertex found: {np.array_equal(solution.x, hidden)}"
        )


if __name__ == "__main__":
    main()
