"""Factors, lines, formulas and design files. Nothing here knows any statistics."""
