"""The trials of a run, in either loop."""
