"""From bytes to a summary table or to scores."""
