"""Record a run in a file, and resume it from there. All of it is private.

A search appends its asks and trials, and is replayed from them: begin at `_resume`. A proof saves
its whole state: begin at `_checkpoints`.
"""
