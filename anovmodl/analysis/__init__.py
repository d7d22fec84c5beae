"""Numbers: sums of squares, tests, components, sphericity, contrasts and power."""
