"""Find low points that are proved feasible. Nothing here can make a proof false."""
