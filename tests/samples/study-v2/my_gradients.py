def hill(x):
    return 3 - x @ x, -2 * x
