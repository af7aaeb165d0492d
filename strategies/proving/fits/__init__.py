"""Least squares: bounds, contraction, cuts and records for fits to data."""
