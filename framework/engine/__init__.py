"""The loops that run a solver's parts, which they know by their contracts. All of it is private."""
