"""Selection rules: which cell is next."""
