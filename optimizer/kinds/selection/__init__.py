"""One variant per operation, from a table of figures that add or multiply."""
