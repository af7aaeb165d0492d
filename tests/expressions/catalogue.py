"""The catalogue's problems as graphs, by way of their text."""

import numpy as np

from holderopt.problems._maths import Maths
from tests.expressions.oracle import graph_of


class Text(str):
    """Arithmetic on it writes itself down."""

    def __neg__(self):
        return Text(f"(-{self})")

    def __abs__(self):
        return Text(f"abs({self})")


def _infix(symbol, reflected=False):
    shape = f"(({{1}}) {symbol} {{0}})" if reflected else f"({{0}} {symbol} ({{1}}))"
    return lambda a, b: Text(shape.format(a, b))


for _name, _symbol in {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**"}.items():
    setattr(Text, f"__{_name}__", _infix(_symbol))
    setattr(Text, f"__r{_name}__", _infix(_symbol, reflected=True))
Text.__le__ = _infix("<=")


def _call(name):
    return lambda *arguments: Text(f"{name}({', '.join(map(str, arguments))})")


MATHS = Maths(*map(_call, ["sin", "cos", "exp", "log", "sqrt", "max", "where"]))


def graph_and_box(problem):
    box = np.reshape(problem.bounds, (-1, 2)).T
    variables = [Text(f"x{i + 1}") for i in range(box.shape[1])]
    text = problem.objective.formula(variables if len(variables) > 1 else variables[0], MATHS)
    return *graph_of(text, len(variables)), box
