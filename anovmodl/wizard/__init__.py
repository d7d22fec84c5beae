"""The questions, their order, and the ways of answering them."""
