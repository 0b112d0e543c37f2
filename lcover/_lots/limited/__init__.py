"""One item under limits: dynamic programming over the total that has arrived, in whole numbers.

`lattice` chooses the unit of those numbers, and `chain` states the item in it. `chain_dp` finds
the optimum, with `pruning` to keep its value functions small. `rounding` turns that back into
the caller's numbers. `exact` takes over where 64 bits are too few.
"""
