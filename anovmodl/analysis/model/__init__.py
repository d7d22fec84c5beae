"""A model of terms, and its matrices for some scores."""
