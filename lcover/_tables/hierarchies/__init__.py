"""From a table to the arguments of `solve`."""
