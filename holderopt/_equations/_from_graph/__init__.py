"""Equations that are decided from their graphs, with no constant."""
