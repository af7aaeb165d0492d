"""The global minimum as a goal of the paving loop, with the few trials that its record takes."""
