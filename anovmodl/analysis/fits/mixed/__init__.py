"""The mixed model, by restricted maximum likelihood."""
