"""The decomposition of a sum whose terms form a chain or a tree."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Advance,
    Array,
    Decomposition,
    Flags,
    Model,
    Standing,
    check_flag,
    checked,
)

from ._factor_boxes import FactorBoxes, can_cut, enclosed, halves
from ._messages import least_totals
from ._points import lowest_point
from ._regions import joined_boxes
from ._tilts import next_centres, ramps_at, steepest_tilts
from ._tree import Tree, tree_of

#: How often a chosen box is halved, in the first round and in each later one.
_FIRST_CUTS, _LATER_CUTS = 6, 2
#: The rounds end before the factors hold more boxes than this.
_MOST_BOXES = 3_000_000


@attrs.frozen
class DynamicProgramming(Decomposition):
    """Bounds a sum whose terms share variables along a chain or a tree, in any order.

    Terms that share two variables are taken together, as a factor of at most four. Each factor has
    boxes in its own variables. Dynamic programming gives the least total through each box, and
    those boxes are cut whose own error could explain how low it is.

    The ordinary boxes go first, since they close an easy proof at once. After 2000 of them the two
    take turns, and the one with the better bound gets eight times the work. In `ncells` and
    `max_boxes`, a box of each factor together counts as one box. The factors hold at most 3,000,000
    boxes, and `workers` do not share them.

    Attributes:
        tilt: Move slope between the factors that share a variable, until they agree at each
            minimiser. The sum stays the same, and far fewer boxes gather there.
    """

    tilt: bool = attrs.field(default=True, validator=checked(check_flag))

    @override
    def applies(self, model: Model) -> bool:
        return model.once(tree_of) is not None

    @override
    def advance(self, model: Model, state: Mapping[str, Any], standing: Standing) -> Advance:
        tree = _tree(model)
        boxes, count = _cut(tree, state, standing.room * len(tree.factors))
        if not count:
            return Advance(state, -math.inf, 0)
        ncells, middle = math.ceil(count / len(boxes)), model.middles(model.domain)[:, 0]
        centres = state.get("centres", middle[:, None])
        steepest = state.get("steepest") or [steepest_tilts(own) * self.tilt for own in boxes]
        ramps = ramps_at(model, tree, centres, steepest)
        tilted = [own.tilted(*ramp) for own, ramp in zip(boxes, ramps, strict=True)]
        totals = least_totals(tree, [own.sides for own in boxes], [bound for bound, _ in tilted])
        if (bound := max(float(total.min()) for total in totals)) == math.inf:
            return Advance({}, bound, ncells)
        # A box is worth cutting only if its error is a fair part of the gap.
        least_error = max(standing.level - bound, 0) / (4 * len(boxes))
        factors = []
        for own, total, (_, error) in zip(boxes, totals, tilted, strict=True):
            above = np.where(total == bound, 0, total - bound)
            wanted = (above <= error) & (total < standing.level)
            wanted &= (error >= least_error) | (least_error == math.inf)
            kept = (total <= max(standing.cutoff, total.min())) & (total < math.inf)
            factors.append({"boxes": own, "total": total, "kept": kept, "cut": wanted & kept})
        point = lowest_point(tree, boxes, totals, standing.record, middle)
        centres = next_centres(model, tree, boxes, totals, np.c_[point, centres[:, 1:]])
        state = {"factors": factors, "steepest": steepest, "centres": centres}
        is_new = standing.record is None or (point != standing.record).any()
        return Advance(state, bound, ncells, [point] if is_new else [])

    @override
    def regions(self, model: Model, state: Mapping[str, Any], ceiling: float) -> Array:
        sides = [
            each["boxes"][0][..., each["kept"] & (each["total"] <= ceiling)]
            for each in state.get("factors", ())
        ]
        if not (sides and all(own.size for own in sides)):
            return model.domain[..., :0]
        return joined_boxes(_tree(model), sides, model.domain)


def _tree(model: Model) -> Tree:
    tree = model.once(tree_of)
    assert tree is not None
    return tree


def _cut(tree: Tree, state: Mapping[str, Any], room: float) -> tuple[list[FactorBoxes], int]:
    """The boxes after the cuts that the last round chose, and how many of them are new."""
    if state:
        boxes, cuts = [FactorBoxes(*each["boxes"]) for each in state["factors"]], _LATER_CUTS
        notes = state["factors"]
        chosen = list(zip(boxes, notes, _chosen(tree, boxes, notes), strict=True))
        parents = [own.sides.compress(cut, axis=-1) for own, _, cut in chosen]
        others = [own.take(each["kept"] & ~cut) for own, each, cut in chosen]
    else:
        parents, others, cuts = [factor.scales.domain for factor in tree.factors], [], _FIRST_CUTS
    room = min(room, _MOST_BOXES - sum(len(own.least) for own in others))
    if not 0 < sum(sides.shape[2] for sides in parents) * 2**cuts <= room:
        return [], 0
    for _ in range(cuts):
        parents = [halves(f.scales, sides) for f, sides in zip(tree.factors, parents, strict=True)]
    new = enclosed(tree, parents)
    count = sum(len(own.least) for own in new)
    return [a.join(b) for a, b in zip(others, new, strict=False)] or new, count


def _chosen(tree: Tree, boxes: Sequence[FactorBoxes], notes: Sequence[Any]) -> list[Flags]:
    """Those that are wanted and can be cut. If there are none, those of least total."""
    lowest = [each["total"] == each["total"].min() for each in notes]
    for chosen in ([each["cut"].copy() for each in notes], lowest):
        for factor, own, mask in zip(tree.factors, boxes, chosen, strict=True):
            mask[mask] = can_cut(factor.scales, own.sides.compress(mask, axis=-1)).any(axis=0)
        if any(mask.any() for mask in chosen):
            break
    return chosen
