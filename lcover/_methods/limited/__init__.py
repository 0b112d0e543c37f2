"""The exact method under limits: cost functions in linear pieces, on whole numbers.

`family` repeats a solve until curves and packs are met exactly. `whole` states the problem in
whole numbers, with `lattice` for the units and `offers` for the rows. `tree_dp` solves it, with
`merging` for one set and `dual_prices` for the prices that prune; `reference` is the same
recursion in plain Python, with no pruning. docs/limits.md has the arguments.
"""
