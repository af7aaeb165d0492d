"""A package, so that none of this name among the installed libraries can hide it."""
