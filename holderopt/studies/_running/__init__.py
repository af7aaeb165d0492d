"""Make the runs of a study, and keep them in its folder."""
