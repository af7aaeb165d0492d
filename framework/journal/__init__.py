"""Record a run in a file, and resume it from there. All of it is private.

If the budget ended in the middle of a batch, a larger budget first completes that batch. The lock
against a second writer is the operating system's, so none goes stale. A warning about a changed
method is given once, since the journal then notes the new method.
"""
