"""The loop for cells: one is selected, its points are evaluated, and it is split."""
