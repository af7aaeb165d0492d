def hill(x):
    return 3 - x @ x, -2 * x


def above_one(x):
    return 1 - x[1]
