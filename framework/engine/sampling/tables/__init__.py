"""The loop for tables: thousands of cells at once, as the columns of an array."""
