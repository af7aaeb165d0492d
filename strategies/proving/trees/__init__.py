"""Sums whose terms form a chain or a tree."""
