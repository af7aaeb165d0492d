"""The parameters that a residual is linear in, and the functions that they multiply."""

from collections.abc import Sequence

from holderopt.framework.expressions import Graph, Rows

#: A node as `Σ x[k]·parts[k]`, plus `parts[None]`. No part depends on any of these x[k].
Parts = dict[int | None, int]


def linear_parameters(residuals: Sequence[Rows], candidates: Sequence[int]) -> list[int]:
    """A large set of variables in which all residuals are affine together. In `a*b*t` it is one."""

    def are_linear(variables: list[int]) -> bool:
        return all(parts_of(rows, variables) is not None for rows in residuals)

    def grown(order: list[int]) -> list[int]:
        chosen: list[int] = []
        for variable in order:
            chosen += [variable] * are_linear([*chosen, variable])
        return sorted(chosen)

    singles = [variable for variable in candidates if are_linear([variable])]
    return singles if are_linear(singles) else max(grown(singles), grown(singles[::-1]), key=len)


def parts_of(rows: Rows, linear: Sequence[int]) -> Parts | None:
    """None unless the residual is plainly affine. Each part is defined wherever the residual is."""
    graph = rows.graph
    split: dict[int, Parts] = {variable: {variable: graph.constant(1.0)} for variable in linear}
    for node in graph.needed_by([rows.node], split):
        operation, arguments, _ = graph.nodes[node]
        if operation is not None and any(argument in split for argument in arguments):
            each = [split.get(argument, {None: argument}) for argument in arguments]
            if (parts := _combined(graph, operation.name, each)) is None:
                return None
            split[node] = parts
    return split.get(rows.node, {None: rows.node})


def _combined(graph: Graph, name: str, arguments: list[Parts]) -> Parts | None:
    a, b, zero = arguments[0], arguments[-1], graph.constant(0.0)
    if name in ("add", "subtract"):
        return {k: graph.apply(name, a.get(k, zero), b.get(k, zero)) for k in a | b}
    if name == "negative":
        return {k: graph.apply(name, part) for k, part in a.items()}
    if name in ("multiply", "divide") and list(b) == [None]:
        return {k: graph.apply(name, part, b[None]) for k, part in a.items()}
    if name == "multiply" and list(a) == [None]:
        return {k: graph.apply(name, a[None], part) for k, part in b.items()}
    if name == "where" and list(a) == [None]:
        test, a = a[None], arguments[1]
        return {k: graph.apply(name, test, a.get(k, zero), b.get(k, zero)) for k in a | b}
    return None
