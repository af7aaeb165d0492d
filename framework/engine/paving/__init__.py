"""The loop for boxes: contract, bound, and settle or cut."""
