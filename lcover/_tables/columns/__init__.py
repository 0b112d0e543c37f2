"""From a grid of cells to a table whose columns have roles."""
