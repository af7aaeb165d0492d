"""Each kind of picture that goes on one pair of axes."""
