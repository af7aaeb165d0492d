"""What the operations mean, in mpmath at high precision, and checks of a graph against that."""

import ast
import contextlib
import itertools
import math
import operator

import mpmath
import numpy as np

from holderopt import InputError
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    HolderBounds,
    Regularity,
    gradient,
    hessian,
)
from tests.soaks.random_expressions import random_bounds

mp = mpmath.mp.clone()
mp.prec = 1700
STEP = mp.ldexp(1, -600)
NOISE = mp.ldexp(1, -1600)


class Undefined(Exception):
    pass


class TooLarge(Exception):
    pass


def where_(condition, function):
    def checked(*arguments):
        if not condition(*arguments):
            raise Undefined
        return function(*arguments)

    return checked


def moderate(function, limit):
    def checked(x):
        if abs(x) > limit:
            raise TooLarge
        return function(x)

    return checked


def power(x, y):
    if (x == 0 and y < 0) or (x < 0 and not mp.isint(y)):
        raise Undefined
    if x and abs(y * mp.log(abs(x))) > 1e4:
        raise TooLarge
    return x**y


def truth(holds):
    return lambda *arguments: mp.mpf(bool(holds(*arguments)))


def wave(function):
    return moderate(function, mp.ldexp(1, 1030))


MEANINGS = {
    "add": operator.add,
    "subtract": operator.sub,
    "negative": operator.neg,
    "multiply": operator.mul,
    "divide": where_(lambda a, b: b != 0, operator.truediv),
    "mod": where_(lambda a, b: b != 0, operator.mod),
    "power": power,
    "sqrt": where_(lambda x: x >= 0, mp.sqrt),
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    **{name: moderate(getattr(mp, name), 1e4) for name in ("exp", "sinh", "cosh")},
    "expm1": moderate(mp.expm1, 800),
    "tanh": moderate(mp.tanh, 400),
    "erf": moderate(mp.erf, 25),
    "erfc": moderate(mp.erfc, 28),
    "log": where_(lambda x: x > 0, mp.log),
    "log2": where_(lambda x: x > 0, lambda x: mp.log(x, 2)),
    "log10": where_(lambda x: x > 0, mp.log10),
    "log1p": where_(lambda x: x > -1, mp.log1p),
    **{name: wave(getattr(mp, name)) for name in ("sin", "cos", "tan", "sec")},
    **{name: where_(bool, wave(getattr(mp, name))) for name in ("cot", "csc")},
    **{name: where_(lambda x: abs(x) <= 1, getattr(mp, name)) for name in ("asin", "acos")},
    "acosh": where_(lambda x: x >= 1, mp.acosh),
    "atanh": where_(lambda x: abs(x) < 1, mp.atanh),
    **{n: getattr(mp, n) for n in ("atan", "atan2", "asinh", "hypot", "floor", "ceil", "sign")},
    "abs": abs,
    "min": min,
    "max": max,
    "round": mp.nint,
    "trunc": lambda x: mp.sign(x) * mp.floor(abs(x)),
    "less": truth(operator.lt),
    "less_equal": truth(operator.le),
    "greater": truth(operator.gt),
    "greater_equal": truth(operator.ge),
    "equal": truth(operator.eq),
    "not_equal": truth(operator.ne),
    "and": truth(lambda a, b: a and b),
    "or": truth(lambda a, b: a or b),
    "not": truth(operator.not_),
    "where": lambda condition, a, b: a if condition else b,
}

SYMBOLS = {
    **{"Add": "add", "Sub": "subtract", "Mult": "multiply", "Div": "divide", "Mod": "mod"},
    **{"Pow": "power", "USub": "negative", "Not": "not", "And": "and", "Or": "or"},
    **{"Lt": "less", "LtE": "less_equal", "Gt": "greater", "GtE": "greater_equal"},
    **{"Eq": "equal", "NotEq": "not_equal"},
}


def tree_of(text):
    """Python text as nested tuples (name, *arguments), with ints for variables."""

    def convert(node):
        match node:
            case ast.Constant(value):
                return float(value)
            case ast.Name(name):
                return "xyz".index(name) if len(name) == 1 else int(name[1:]) - 1
            case ast.Call(ast.Name(name), parts):
                return (name, *map(convert, parts))
            case ast.BinOp(a, symbol, b) | ast.Compare(a, [symbol], [b]):
                return SYMBOLS[type(symbol).__name__], convert(a), convert(b)
            case ast.BoolOp(symbol, parts):
                return (SYMBOLS[type(symbol).__name__], *map(convert, parts))
            case ast.UnaryOp(symbol, a):
                return SYMBOLS[type(symbol).__name__], convert(a)

    return convert(ast.parse(text, mode="eval").body)


def add_to(graph, tree):
    if isinstance(tree, tuple):
        return graph.apply(tree[0], *(add_to(graph, part) for part in tree[1:]))
    return graph.variable(tree) if isinstance(tree, int) else graph.constant(tree)


def graph_of(text, dimension=1):
    graph = Graph(dimension)
    return graph, add_to(graph, tree_of(text))


def as_boxes(*bounds):
    """Lists of (low, high), one list for each box, as an array of shape (2, dimension, n)."""
    return np.array(bounds, dtype=float).transpose(2, 1, 0)


def _value(tree, point):
    if not isinstance(tree, tuple):
        return mp.mpf(point[tree] if isinstance(tree, int) else tree)
    if tree[0] == "where":
        return _value(tree[2 if _value(tree[1], point) else 3], point)
    return mp.mpf(MEANINGS[tree[0]](*(_value(part, point) for part in tree[1:])))


def true_value(tree, point):
    """None where it is undefined."""
    try:
        return _value(tree, point)
    except Undefined:
        return None


def holds(interval, value, slack=0):
    return mp.mpf(interval[0]) - slack <= value <= mp.mpf(interval[1]) + slack


def floats_around(value):
    near = max(-1e308, min(float(value), 1e308))
    low = near if near <= value else math.nextafter(near, -math.inf)
    high = near if near >= value else math.nextafter(near, math.inf)
    return (low if low <= value else -math.inf), (high if high >= value else math.inf)


class Examined:
    """A function whose enclosures are checked at points of their boxes."""

    def __init__(self, tree, dimension):
        self.tree, self.dimension = tree, dimension
        graph = Graph(dimension)
        node = add_to(graph, tree)
        second = itertools.chain.from_iterable(hessian(graph, node))
        self.encloser = Encloser(graph, [node], [*gradient(graph, node), *second])
        self._values = {}

    def check(self, boxes, points):
        """Box i holds point i."""
        found = self.encloser.enclose(boxes)
        for ends in (found.ranges, found.derivatives):
            assert (ends[0] <= ends[1]).all()
            assert (ends[0] < np.inf).all()
            assert (ends[1] > -np.inf).all()
        # Each box is contracted onto what is true at its point, which must then be left in it.
        on_value = np.full(found.ranges.shape, np.nan)
        on_slopes = np.full(found.derivatives.shape, np.nan)
        for i, point in enumerate(points):
            try:
                self._check_point(found, i, tuple(point), on_value[..., i], on_slopes[..., i])
            except TooLarge:
                on_value[..., i] = np.nan
            except AssertionError as error:
                error.add_note(f"{self.tree} at {tuple(point)} in {boxes[..., i].T.tolist()}")
                raise
        defined = ~np.isnan(on_value[0, 0])
        below, above = on_value.copy(), on_value.copy()
        below[0], above[1] = -np.inf, np.inf
        for bounds in ([], [on_value], [below], [above], [None, on_slopes]):
            (low, high), left = found.contract(*bounds)
            kept = left & ((points >= low.T) & (points <= high.T)).all(axis=1)
            for i in np.flatnonzero(defined & ~kept):
                box = boxes[..., i].T.tolist()
                raise AssertionError(f"{self.tree} lost {points[i]} from {box}")

    def _check_point(self, found, i, point, on_value, on_slopes):
        level, value = found.regularity[0, i], self._at(point)
        if value is None:
            assert level < Regularity.DEFINED
            return
        assert level > Regularity.EMPTY
        assert holds(found.ranges[:, 0, i], value, abs(value) * NOISE)
        on_value[:, 0] = floats_around(value)
        if level < Regularity.CONTINUOUS:
            return
        step = STEP * min(1, *(abs(x) or 1 for x in point))
        noise = NOISE * (1 + abs(value))
        for j in range(self.dimension):
            # The steps go beyond the box, as the neighbourhood does.
            sides = [self._at(point, (j, sign * step)) for sign in (1, -1)]
            assert None not in sides
            slopes = (sides[0] - value) / step, (value - sides[1]) / step
            for slope in slopes:
                slack = 1e-20 * (abs(slope) + (level < Regularity.SMOOTH)) + noise / step
                slack += abs(slopes[0] - slopes[1]) * (level == Regularity.SMOOTH) + 1e-150
                cusp = abs(slope) > 1e6 and np.isinf(found.derivatives[int(slope > 0), j, i])
                assert cusp or holds(found.derivatives[:, j, i], slope, slack)
            if level < Regularity.SMOOTH:
                if abs(slopes[0]) > 1e-20 < abs(slopes[1]) and slopes[0] * slopes[1] < 0:
                    on_slopes[:, j] = 0.0 if np.isnan(on_slopes).all() else np.nan
                continue
            on_slopes[:, j] = floats_around(slope - slack)[0], floats_around(slope + slack)[1]
            for k in range(j + 1):
                corners = [
                    a * b * self._at(point, (j, a * step), (k, b * step))
                    for a, b in itertools.product((1, -1), repeat=2)
                ]
                bend = sum(corners) / (4 * step * step)
                slack = 1e-20 * abs(bend) + noise / (step * step) + 1e-90
                assert holds(found.derivatives[:, self.dimension * (j + 1) + k, i], bend, slack)

    def _at(self, point, *moves):
        key = point, moves
        if key not in self._values:
            moved = [mp.mpf(x) for x in point]
            for index, step in moves:
                moved[index] = mp.fadd(moved[index], step, exact=True)
            self._values[key] = true_value(self.tree, moved)
        return self._values[key]


def check_formula(text, dimension, rng, boxes=4, exact_points=3):
    """Check a formula on random boxes: against mpmath at a few points, and floats at many."""
    examined = Examined(tree_of(text), dimension)
    bounds = [random_bounds(rng, dimension) for _ in range(boxes)] * exact_points
    points = [[_point_of(side, rng) for side in box] for box in bounds]
    examined.check(as_boxes(*bounds), np.array(points))

    graph, node = graph_of(text, dimension)
    encloser = Encloser(graph, [node])
    found = encloser.enclose(as_boxes(*bounds[:boxes]))
    evaluator, sampler = Evaluator(graph, [node]), np.random.default_rng(rng.getrandbits(32))
    for i, box in enumerate(bounds[:boxes]):
        samples = sampler.uniform(*np.transpose(box), size=(500, dimension))
        values = evaluator.at_many(samples)[:, 0]
        # Floats only point out suspects, since they are rounded.
        for k in {np.argmin(np.nan_to_num(v, nan=np.inf)) for v in (values, -values)} | {
            np.argmax(np.isnan(values)),
            np.argmin(np.isnan(values)),
        }:
            _check_level_and_range(
                examined.tree, samples[k], found.ranges[:, 0, i], found.regularity[0, i]
            )
    (ends, levels) = encloser.enclose_exactly(points[0])
    _check_level_and_range(examined.tree, points[0], ends[:, 0], levels[0])


def check_holder(text, dimension, rng):
    """Check the constants of a formula at close and at distant points. Says if it had any."""
    tree, bounds = tree_of(text), random_bounds(rng, dimension)
    graph, node = graph_of(text, dimension)
    holder, box = HolderBounds(graph, node), np.transpose(bounds)
    claims = [(holder.constant(box, exponent), exponent) for exponent in (1, 0.5, 0.1)]
    with contextlib.suppress(InputError):
        claims.append(holder.pair(box))
    sampler = np.random.default_rng(rng.getrandbits(32))
    starts = np.array([[_point_of(side, rng) for side in bounds] for _ in range(400)])
    moves = sampler.normal(size=starts.shape) * 10 ** sampler.uniform(-7, 0.5, (len(starts), 1))
    ends = np.clip(starts + moves, *box)
    evaluate = Evaluator(graph, [node]).at_many
    for constant, exponent in claims:
        with np.errstate(all="ignore"), contextlib.suppress(TooLarge):
            changes = np.abs(evaluate(starts) - evaluate(ends))[:, 0]
            ratios = changes / np.linalg.norm(starts - ends, axis=1) ** exponent
            for k in np.argsort(-ratios)[: 3 * (constant < math.inf)]:
                a, b = true_value(tree, starts[k]), true_value(tree, ends[k])
                allowed = constant * mp.mpf(math.dist(starts[k], ends[k])) ** exponent
                assert a is None or b is None or abs(a - b) <= allowed, (bounds, constant, exponent)
    return len(claims) > 3


def _check_level_and_range(tree, point, ends, level):
    with contextlib.suppress(TooLarge):
        value = true_value(tree, point)
        if value is None:
            assert level < Regularity.DEFINED, (tree, point)
        else:
            assert level > Regularity.EMPTY, (tree, point)
            assert holds(ends, value, abs(value) * NOISE), (tree, point)


def _point_of(side, rng):
    low, high = side
    special = [x for x in (-1.0, 0.0, 0.5, 1.0, 2.0) if low < x < high]
    return rng.choice([low, high, rng.uniform(low, high), *special])
