"""Record a run in a file, and resume it from there. All of it is private."""
