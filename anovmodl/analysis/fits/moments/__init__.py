"""Fits by mean squares: Searle's rules, unequal groups, and Hartley's synthesis."""
