"""The two allowances for rounding, which apply only where some number is a fraction."""

TOLERANCE = 1e-9  # cuts this close in relative terms count as equal
ROUNDING = 1e-12  # an amount this small beside k comes from rounding, not from the input
