"""Expected mean squares, ratios and pooling, in exact arithmetic."""
