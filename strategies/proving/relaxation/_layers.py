"""A model's atoms in layers, each of which is computed at once from those before it."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import EPS, Indices, Model
from holderopt.framework.expressions import Encloser, Evaluator, GraphSizeError

from ._curves import CurveFunction, Curves
from ._lifting import Lifting
from ._regrouping import clear_pole, collect_logarithms, complete_squares
from ._terms import ONE, Terms

#: The matrices are dense, so a function with more atoms than fit, or deeper ones, is left whole.
_MOST_ATOMS, _DEEPEST = 800, 24
#: The least doubt of a coefficient. It carries the size of an unbounded atom beyond all limits.
_LEAST_DOUBT = 1e-90


class Combinations:
    """Linear combinations of the atoms whose places are `used`, with the coefficients in `matrix`.

    Attributes:
        doubt: Times the sizes of the atoms, this bounds the error of a combination in floats, and
            that of up to four more operations on it.
    """

    def __init__(self, sums: Sequence[Terms], places: dict[int, int]) -> None:
        atoms = sorted({atom for terms in sums for atom in terms}, key=places.__getitem__)
        self.used = np.array([places[atom] for atom in atoms], dtype=np.intp)
        columns = {atom: column for column, atom in enumerate(atoms)}
        low, high, present = table = np.zeros((3, len(sums), len(atoms)))
        for row, terms in enumerate(sums):
            table[:, row, [columns[atom] for atom in terms]] = np.array(
                [(*factor, 1.0) for factor in terms.values()]
            ).T
        self.matrix = low / 2 + high / 2
        rounding = (present.sum(axis=1, keepdims=True) + 8) * EPS * np.abs(self.matrix)
        self.doubt = 2 * (high - low) + rounding + _LEAST_DOUBT * present


class Layer(NamedTuple):
    """Curves of the operands, or if there are none, products of their first and second halves.

    Attributes:
        atoms, operands: Their places among all atoms, and among all operands.
    """

    atoms: slice
    operands: slice
    sums: Combinations
    curves: Curves | None


class Layers:
    """The atoms in order: the number 1, the variables, the unopened ones, and each layer's.

    Of an unopened atom only the range is used. It is neither a product nor a curve, lies too deep,
    or is a whole output that has too many atoms.

    Attributes:
        size: The number of atoms, apart from the first.
        outputs: The objective and each constraint.
        rows: Those, and then functions that are 0 at every feasible point.
        atoms, unopened, operands: Their nodes in `graph`.
        products, factors: The places of the products of all layers, and of their operands.
        curved, arguments, curves: The same for the curves, and their functions.
    """

    def __init__(self, model: Model) -> None:
        with np.errstate(all="ignore"):
            self.dimension = model.graph.dimension
            try:
                outputs = self._open_outputs(model)
            except GraphSizeError:
                outputs = self._leave_outputs_whole(model)
            self.graph = self._lifting.graph
            self.atoms = atoms = sorted(self._depths, key=self._kind)
            places = {atom: place for place, atom in enumerate(atoms)}
            self.size, self.rows = len(atoms) - 1, Combinations(outputs, places)
            self.outputs = Combinations(outputs[: len(model.outputs)], places)
            self.unopened = [a for a in atoms[1 + self.dimension :] if not self._depths[a]]
            self.operands: list[int] = []
            self._curves: dict[object, CurveFunction] = {}
            groups = itertools.groupby(atoms, self._kind)
            self.layers = [self._layer(list(group), places) for kind, group in groups if kind[0]]
        self.products, self.factors = self._places(of_curves=False)
        self.curved, self.arguments = self._places(of_curves=True)
        self.curves = Curves([self._curve(atoms[place]) for place in self.curved])

    @cached_property
    def encloser(self) -> Encloser:
        """Of the unopened atoms and then the operands."""
        return Encloser(self.graph, [*self.unopened, *self.operands])

    @cached_property
    def evaluator(self) -> Evaluator:
        """Of the operands."""
        return Evaluator(self.graph, self.operands)

    def _begin(self, model: Model) -> Lifting:
        self._lifting = Lifting(model)
        self._depths = dict.fromkeys([self._lifting.one, *range(self.dimension)], 0)
        return self._lifting

    def _leave_outputs_whole(self, model: Model) -> list[Terms]:
        nodes = self._begin(model).outputs
        self._depths |= dict.fromkeys(nodes, 0)
        return [{node: ONE} for node in nodes]

    def _open_outputs(self, model: Model) -> list[Terms]:
        lifting, outputs = self._begin(model), []
        lifting.read()
        for node, low in zip(lifting.outputs, model.limits[0, :, 0], strict=True):
            terms = collect_logarithms(lifting, lifting.terms(node))
            outputs.append(terms if low > -math.inf else complete_squares(lifting, terms))
        for at in sorted(range(len(outputs)), key=lambda at: len(outputs[at])):
            if not self._fits(outputs[at]):
                self._depths.setdefault(lifting.outputs[at], 0)
                outputs[at] = {lifting.outputs[at]: ONE}
        for at in np.flatnonzero(model.limits[0, :, 0] > -math.inf).tolist():
            cleared = clear_pole(lifting, outputs[at], model.equality_tol)
            if cleared and self._fits(cleared):
                outputs.append(cleared)
        lifting.check_size()
        return outputs

    def _fits(self, terms: Terms) -> bool:
        """Take in their atoms, if there is room for them."""
        before = dict(self._depths)
        for atom in terms:
            self._depth(atom, 0)
        if not (fits := len(self._depths) <= self.dimension + _MOST_ATOMS):
            self._depths = before
        return fits

    def _depth(self, atom: int, above: int) -> int:
        if atom not in self._depths:
            operands = self._lifting.operands(atom) if above < _DEEPEST else ()
            below = [self._depth(a, above + 1) for o in operands for a in self._lifting.terms(o)]
            self._depths[atom] = 1 + max(below, default=-1)
        return self._depths[atom]

    def _kind(self, atom: int) -> tuple[int, int]:
        """Its depth and its number of operands."""
        if not (depth := self._depths[atom]):
            return 0, 0 if atom >= self.dimension and atom != self._lifting.one else -1
        return depth, len(self._lifting.operands(atom))

    def _curve(self, atom: int) -> CurveFunction:
        if (key := CurveFunction.key(self._lifting, atom)) not in self._curves:
            self._curves[key] = CurveFunction(self._lifting, atom)
        return self._curves[key]

    def _layer(self, atoms: list[int], places: dict[int, int]) -> Layer:
        lifting, start = self._lifting, len(self.operands)
        nodes = [node for each in zip(*map(lifting.operands, atoms), strict=True) for node in each]
        self.operands += nodes
        return Layer(
            slice(places[atoms[0]], places[atoms[-1]] + 1),
            slice(start, len(self.operands)),
            Combinations([lifting.terms(node) for node in nodes], places),
            Curves([self._curve(atom) for atom in atoms]) if len(nodes) == len(atoms) else None,
        )

    def _places(self, of_curves: bool) -> tuple[Indices, Indices]:
        """Those of all curves or all products, and of their operands, with a row for each."""
        chosen = [layer for layer in self.layers if (layer.curves is not None) == of_curves]
        atoms, operands = np.arange(1 + self.size), np.arange(len(self.operands))
        rows = 1 if of_curves else 2
        return (
            np.concatenate([atoms[:0], *(atoms[layer.atoms] for layer in chosen)]),
            np.hstack(
                [operands[s].reshape(rows, -1) for s in [slice(0), *(c.operands for c in chosen)]]
            ),
        )
