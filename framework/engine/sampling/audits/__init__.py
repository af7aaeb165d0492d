"""Hold the trials of a search against the constant that was promised."""
