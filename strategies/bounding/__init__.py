"""Bounding rules: where a cell is sampled, and how low f can be in it."""
