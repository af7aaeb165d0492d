"""Read a claim, as text or as a function, into a model whose objective is its truth."""

import itertools
from typing import Any

import attrs

from holderopt._api._read_formula import read_formula
from holderopt.framework import InputError, Problem, TracingError
from holderopt.framework.contracts import Model
from holderopt.framework.modelling._building import model_of
from holderopt.framework.modelling.formula import Formula, parse_formula
from holderopt.framework.modelling.formula._comparisons import split_comparisons
from holderopt.framework.modelling.formula._tokens import tokenize
from holderopt.framework.modelling.formula._variables import split_header


def as_formula(text: str, bounds: Any) -> str:
    """A formula that is 1 where the claim holds, and 0 where it does not."""
    tokens = list(tokenize(text))
    body = split_header(text, tokens)[1]
    header = text[: body[0].start]
    variables = read_formula(f"{header}0", bounds)[0]
    depths = itertools.accumulate({"(": 1, ")": -1}.get(token.text, 0) for token in body)
    cuts = [t for t, depth in zip(body, depths, strict=True) if t.text == "or" and not depth]
    starts, ends = [len(header), *(t.end for t in cuts)], [*(t.start for t in cuts), len(text)]
    alternatives = []
    for start, end in zip(starts, ends, strict=True):
        links = split_comparisons(text[start:end]) if text[start:end].strip() else []
        if not (links and links[0].sign):
            raise InputError(f"{text[:80]!r} lacks a comparison, as in exp(x) >= 1 + x")
        for side in (side for link in links for side in (link.left, link.right)):
            # So that a fault is shown as it was typed.
            parse_formula(side, variables.dimension, variables.names)
        alternatives.append(" and ".join(" ".join(link) for link in links))
    return f"{header}where({' or '.join(alternatives)}, 1, 0)"


def model_of_claim(problem: Problem) -> Model:
    if not isinstance(formula := problem.objective, Formula):
        try:
            return model_of(problem)
        except TracingError as error:
            if not str(error).startswith("the objective must return one"):
                raise
            raise InputError("a claim must return one comparison: join several by np.all") from None
    # A formula is copied. The tracer would refuse it at a pole, where floats can still be compared.
    model = model_of(attrs.evolve(problem, objective=None))
    graph, free = model.graph, itertools.count()
    copies = {
        axis: next(free) if low < high else graph.constant(low)
        for axis, (low, high) in enumerate(problem.box)
    }
    (objective,) = graph.copy_from(formula.graph, [formula.output], copies)
    return attrs.evolve(model, objective=objective)
