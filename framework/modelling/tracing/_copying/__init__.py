"""The copy of f that is traced in its place."""
