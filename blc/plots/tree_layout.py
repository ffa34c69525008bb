"""Where the nodes of a forest stand: across in steps of at least 1 on a level, and down by their depth."""

from collections.abc import Sequence

import numpy as np

from blc.model import Floats
from blc.model.subproblem import Subproblem

_MOST_PACKED = 200
_Outline = list[tuple[float, float]]
"""The left and the right end of each level."""


def parents_of(subproblems: Sequence[Subproblem]) -> list[int]:
    """The place of each parent in the list; -1 for a root."""
    place: dict[int | None, int] = {None: -1}
    parents = []
    for at, subproblem in enumerate(subproblems):
        parents.append(place[subproblem.parent])
        place[subproblem.number] = at
    return parents


def places_of(parents: Sequence[int]) -> Floats:
    """Children stand in their order, centred under their parent, which comes before them in the list."""
    # The last entry of each list, at -1, is that of an imagined parent of all roots.
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for at, parent in enumerate(parents):
        children[parent].append(at)
    pack = len(parents) <= _MOST_PACKED
    outlines: dict[int, _Outline] = {}
    shifts = [0.0] * len(children)
    for at in [*reversed(range(len(parents))), -1]:
        own, below = _side_by_side([outlines.pop(child) for child in children[at]])
        for child, shift in zip(children[at], own, strict=True):
            shifts[child] = shift
        # A large tree keeps only the width of a subtree, so that the work does not grow with the depth.
        outlines[at] = [(0.0, 0.0), *below] if pack or not below else below
    across, depths = [0.0] * len(children), [-1] * len(children)
    for at, parent in enumerate(parents):
        across[at], depths[at] = across[parent] + shifts[at], depths[parent] + 1
    return np.column_stack([np.array(across[:-1]) - min(across[:-1]), depths[:-1]])


def _side_by_side(outlines: Sequence[_Outline]) -> tuple[list[float], _Outline]:
    """The shift of each subtree that brings it as near to the others as it can be, and their outline."""
    shifts: list[float] = []
    whole: _Outline = []
    for outline in outlines:
        shift = max((taken[1] - new[0] + 1 for taken, new in zip(whole, outline, strict=False)), default=0.0)
        lefts = [taken[0] for taken in whole] + [new[0] + shift for new in outline[len(whole) :]]
        rights = [new[1] + shift for new in outline] + [taken[1] for taken in whole[len(outline) :]]
        shifts.append(shift)
        whole = list(zip(lefts, rights, strict=True))
    middle = shifts[-1] / 2 if shifts else 0.0
    return [shift - middle for shift in shifts], [(left - middle, right - middle) for left, right in whole]
