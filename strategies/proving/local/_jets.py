"""The values and derivatives of a model's outputs in floats, at several points at once."""

import numpy as np

from holderopt.framework.contracts import Array, Indices, Model
from holderopt.framework.expressions import Evaluator, GraphSizeError, jacobian

from ..relaxation._layers import Combinations, Layers

#: Second derivatives of unopened atoms come from differences over this share of each variable.
_STEP = 1e-7


class Jets:
    """At K points, given as `(K, n)`.

    Attributes:
        values: Shape `(K, k)`.
        slopes: Shape `(K, k, n)`.
        sizes: Shape `(K, k)`. The sum of the magnitudes of each output's terms.
    """

    def __init__(self, model: Model, points: Array) -> None:
        self._layers, self._unopened = layers, unopened = model.once(Layers), model.once(_Unopened)
        self._points, (count, n) = points, points.shape
        self._table = table = np.zeros((1 + layers.size, count, 1 + n))
        table[0, :, 0], table[1 : 1 + n, :, 0] = 1, points.T
        table[1 : 1 + n, :, 1:] = np.eye(n)[:, None]
        if len(unopened.places):
            table[unopened.places, :, 0] = unopened.values.at_many(points).T
            table[unopened.places, :, 1:] = unopened.slopes(points)
        self._steps: list[tuple[Array, Array, Array | None]] = []
        for layer in layers.layers:
            u = self._combined(layer.sums)
            if layer.curves is None:
                a, b = u.reshape(2, -1, *u.shape[1:])
                value, slope, bend = a[..., 0] * b[..., 0], np.vstack([b[..., 0], a[..., 0]]), None
                table[layer.atoms] = a * b[..., :1] + b * a[..., :1]
            else:
                value, slope, bend = layer.curves.at(u[..., 0])
                # An infinite slope would spoil the outputs that do not depend on it.
                table[layer.atoms] = u * np.where(np.isfinite(slope), slope, 0.0)[..., None]
            table[layer.atoms, :, 0] = value
            self._steps.append((u[..., 1:], slope, bend))
        found = self._combined(layers.outputs)
        self.values, self.slopes = found[..., 0].T, found[..., 1:].transpose(1, 0, 2)
        self.sizes = (np.abs(layers.outputs.matrix) @ np.abs(table[layers.outputs.used, :, 0])).T

    def keep(self, which: Indices) -> None:
        """Drop all points but these."""
        self._points, self.values = self._points[which], self.values[which]
        self.slopes, self.sizes = self.slopes[which], self.sizes[which]
        self._steps = [
            (u[:, which], slope[:, which], None if bend is None else bend[:, which])
            for u, slope, bend in self._steps
        ]

    def hessian(self, factors: Array) -> Array:
        """Shape `(K, n, n)`: that of the outputs times their factors, given as `(K, k)`."""
        layers, (count, n) = self._layers, self._points.shape
        adjoints, half = np.zeros((1 + layers.size, count)), np.zeros((count, n, n))
        adjoints[layers.outputs.used] = (factors @ layers.outputs.matrix).T
        for layer, (u, slope, bend) in zip(layers.layers[::-1], self._steps[::-1], strict=True):
            own = adjoints[layer.atoms]
            left = u[: len(own)] * (own if bend is None else own * bend / 2)[..., None]
            half += left.transpose(1, 2, 0) @ u[-len(own) :].transpose(1, 0, 2)
            passed = (own * slope.reshape(-1, *own.shape)).reshape(slope.shape)
            adjoints[layer.sums.used] += layer.sums.matrix.T @ passed
        if len(self._unopened.places):
            half += self._unopened.hessian(self._points, adjoints[self._unopened.places]) / 2
        return half + half.transpose(0, 2, 1)

    def _combined(self, sums: Combinations) -> Array:
        found = sums.matrix @ self._table[sums.used].reshape(len(sums.used), -1)
        return np.asarray(found.reshape(-1, *self._table.shape[1:]))


class _Unopened:
    """The unopened atoms that have a coefficient. They are computed from the graph."""

    def __init__(self, model: Model) -> None:
        layers, n = model.once(Layers), model.graph.dimension
        every = [layers.outputs, *(layer.sums for layer in layers.layers)]
        used = {place for sums in every for place in sums.used[sums.matrix.any(axis=0)].tolist()}
        nodes = {p: node for p, node in enumerate(layers.unopened, 1 + n) if p in used}
        self.places = np.array(list(nodes), dtype=np.intp)
        self.values = Evaluator(layers.graph, list(nodes.values()))
        try:
            rows = jacobian(layers.graph, list(nodes.values()))
        except GraphSizeError:
            rows = []
        self._atoms = [at for at, row in enumerate(rows) for _ in row]
        self._axes = [axis for row in rows for axis in row]
        self._slopes = Evaluator(layers.graph, [node for row in rows for node in row.values()])

    def slopes(self, points: Array) -> Array:
        found = np.zeros((len(self.places), *points.shape))
        found[self._atoms, :, self._axes] = self._slopes.at_many(points).T
        return found

    def hessian(self, points: Array, factors: Array) -> Array:
        (count, n), axes = points.shape, np.unique(self._axes).astype(np.intp)
        steps = _STEP * (np.abs(points[:, axes]) + _STEP**0.5)
        moved = points[:, None].repeat(1 + len(axes), axis=1)
        moved[:, 1 + np.arange(len(axes)), axes] += steps
        entries = self._slopes.at_many(moved.reshape(-1, n)).reshape(count, 1 + len(axes), -1)
        slopes = (entries * factors[self._atoms].T[:, None]) @ np.eye(n)[self._axes]
        found = np.zeros((count, n, n))
        found[:, axes] = (slopes[:, 1:] - slopes[:, :1]) / steps[..., None]
        return found
