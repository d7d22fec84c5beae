"""From a fit to estimates, tests and limits."""
