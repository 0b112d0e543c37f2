"""Theorem 5.1: laminar covering with a general concave cost is NP-hard, by reduction from SAT.

A variable's two literals form a pair that needs one unit. A clause costs the least supply among
the negations of its literals, so a vertex costs the number of clauses that it leaves false.
"""

import itertools
import random

import numpy as np

import lcover

Formula = list[list[int]]  # clauses; the literal 3 is variable 3, and -3 its negation


def satisfy(variables: int, clauses: Formula) -> list[int] | None:
    """The true literals of a satisfying assignment, or None if there is none."""
    family = lcover.Family.from_sets([[v, -v] for v in range(1, variables + 1)])
    negations = [[family.elements.index(-literal) for literal in clause] for clause in clauses]

    def false_clauses(x: np.ndarray) -> float:
        return sum(x[clause].min() for clause in negations)

    solution = lcover.solve(family, 1, lcover.Oracle(false_clauses))
    return sorted(solution.to_dict(), key=abs) if solution.cost == 0 else None


def brute_force(variables: int, clauses: Formula) -> bool:
    assignments = itertools.product(*[(v, -v) for v in range(1, variables + 1)])
    return any(all(set(clause) & set(true) for clause in clauses) for true in assignments)


def random_formula(variables: int, clauses: int, seed: int) -> Formula:
    rng = random.Random(seed)
    return [
        [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), 3)]
        for _ in range(clauses)
    ]


def main() -> None:
    for seed in range(6):
        clauses = random_formula(7, 36, seed)
        answer = satisfy(7, clauses) or "unsatisfiable"
        print(f"formula {seed}: {answer}; brute force finds one: {brute_force(7, clauses)}")


if __name__ == "__main__":
    main()
