"""Regroup the terms of a function, so that its relaxation is tighter."""

from collections import defaultdict

import numpy as np

from holderopt.framework.contracts import EPS

from ._lifting import Lifting
from ._terms import ONE, Terms, add, exactly


def collect_logarithms(lifting: Lifting, terms: Terms) -> Terms:
    """Multiply each logarithm once, by the sum of all its cofactors.

    Entropies and free energies then come apart into curves `u*log(u)`, and much of them cancels.
    """
    found: Terms = {}
    cofactors: defaultdict[int, Terms] = defaultdict(dict)
    for atom, weight in terms.items():
        pair = lifting.operands(atom)
        having = [a for a in pair if any(lifting.name(t) == "log" for t in lifting.terms(a))]
        if len(pair) != 2 or len(having) != 1:
            add(found, weight, {atom: ONE})
            continue
        other = pair[pair[0] == having[0]]
        for part, factor in lifting.terms(having[0]).items():
            if lifting.name(part) == "log":
                add(cofactors[part], weight.times(factor), lifting.terms(other))
            else:
                add(found, weight.times(factor), lifting.terms(lifting.product(other, part)))
    for logarithm, cofactor in cofactors.items():
        add(found, ONE, _times_logarithm(lifting, cofactor, logarithm))
    return found


def _times_logarithm(lifting: Lifting, cofactor: Terms, logarithm: int) -> Terms:
    graph = lifting.graph
    (argument,) = graph.nodes[logarithm].arguments
    inner, floats = lifting.terms(argument), {atom: c.middle for atom, c in cofactor.items()}
    ratios = [floats[a] / c.middle for a, c in inner.items() if a in floats and c.middle]
    if len(ratios) == len(inner) == len(floats) and np.allclose(ratios, ratios[0], 1e-12, 0):
        entropy = graph.apply("multiply", argument, logarithm)
        lifting.entropies[entropy] = argument
        if inner == {argument: ONE}:
            return {entropy: cofactor[argument]}
        found, rest = {entropy: exactly(ratios[0])}, dict(cofactor)
        add(rest, exactly(-ratios[0]), inner)
        missed = [c.distance(0) for c in rest.values()]
    else:
        total = lifting.combination((c, atom) for atom, c in sorted(floats.items()))
        found = dict(lifting.terms(lifting.product(total, logarithm)))
        missed = [c.distance(c.middle) for c in cofactor.values()]
    products = (graph.apply("multiply", atom, logarithm) for atom in cofactor)
    add(found, ONE, lifting.remainder(sum(missed), products))
    return found


def clear_pole(lifting: Lifting, terms: Terms, tol: float) -> Terms | None:
    """An equality times its one denominator, if that may vanish. The result must be exactly 0."""
    denominators = {lifting.denominator(atom) for atom in terms} - {lifting.one}
    if len(denominators) != 1:
        return None
    ((low, high),), (denominator,) = lifting.ranges([*denominators]), denominators
    if not low <= 0 <= high:
        return None
    found = lifting.remainder(tol, [denominator])
    for atom, factor in terms.items():
        add(found, factor, lifting.terms(lifting.product(atom, denominator)))
    return found


def complete_squares(lifting: Lifting, terms: Terms) -> Terms:
    """Write the quadratic part as a sum of squares, if it is convex and has mixed terms."""
    entries = {}
    for atom in terms:
        pair = lifting.operands(atom)
        if lifting.exponent(atom) == 2:
            pair *= 2
        if len(pair) == 2 and max(pair) < lifting.graph.dimension:
            entries[atom] = pair
    mixed = sorted({v for a, b in entries.values() if a != b for v in (a, b)})
    entries = {atom: pair for atom, pair in entries.items() if pair[0] in mixed}
    ends = np.zeros((2, len(mixed), len(mixed)))
    for atom, (a, b) in entries.items():
        ends[:, mixed.index(a), mixed.index(b)] = terms[atom]
    ends = (ends + ends.transpose(0, 2, 1)) / 2
    if not (mixed and (np.abs(ends) < 1e100).all() and (ends[0].diagonal() > 1e-100).all()):
        return terms
    scales = np.sqrt(ends[0].diagonal())
    curvatures, axes = np.linalg.eigh(ends[0] / scales / scales[:, None])
    if not curvatures[0] > -1e-12:
        return terms
    roots = (axes * scales[:, None] * np.sqrt(curvatures.clip(0)))[:, curvatures > 1e-12].T
    # Nothing is assumed of the decomposition. |x*y| <= (x^2 + y^2)/2 bounds what it misses.
    missed = np.abs(ends - roots.T @ roots).max(axis=0)
    missed += (len(mixed) + 4) * EPS * (np.abs(roots.T) @ np.abs(roots) + np.abs(ends[0])) + 1e-200
    found = {atom: factor for atom, factor in terms.items() if atom not in entries}
    for root in roots.tolist():
        side = lifting.combination((c, v) for c, v in zip(root, mixed, strict=True) if c)
        add(found, ONE, lifting.terms(lifting.product(side, side)))
    squares = (lifting.product(v, v) for v in mixed)
    add(found, ONE, lifting.remainder(2 * float(missed.sum(axis=1).max()), squares))
    return found
