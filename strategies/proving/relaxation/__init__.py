"""A linear relaxation of all constraints together: its rows, its solver, and what it proves."""
