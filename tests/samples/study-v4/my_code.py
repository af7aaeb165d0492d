import numpy as np

import holderopt as ho


def bowls(count):
    return [ho.Problem(lambda x, c=c: (x - 0.3 * c) ** 2, (-1, 2)) for c in range(count)]


def grid(func, bounds, points):
    for x in np.linspace(*np.transpose(bounds), points):
        func(x)
