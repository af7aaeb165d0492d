"""Read a study file and check it."""
