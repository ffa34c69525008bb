"""GLCP to BLP: Proposition 3.6 of Audet, Hansen, Jaumard and Savard (1997).

For a pair of a and b, a follower maximises a free v under `v <= a` and `v <= b`, which gives min(a, b).
The leader's row `v = 0` then says just what the pair said. It must be a row: as a bound on v it would bind
the follower. A follower that is already there takes v on besides its own variables.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blc.model import LEADER, Floats, Ints, Level, Matrix, Model, Objective, Sense
from blc.model.edit import placed, selection, stacked, with_rows, with_variables, without_pairs
from blc.model.views import pair_sides
from blc.passes.form import Form, extension, unchanged

_FOLLOWER = 1


def pairs_to_follower(source: Model) -> Form:
    if not len(source.pairs):
        return unchanged(source)
    names = source.pairs.names
    model, sides, constants = _sides_in_leaders_variables(source)
    model, smaller = with_smaller_sides(model, names, sides, constants)
    return extension(source, forced_to_zero(model, smaller), "pairs as a follower")


def with_smaller_sides(
    model: Model, names: Sequence[str], sides: Matrix, constants: Floats
) -> tuple[Model, Ints]:
    """Have the follower set each `v_<name>` to the smaller of two sides (all left, then all right)."""
    if not model.followers:
        model = replace(model, levels=(*model.levels, Level("follower", Objective(Sense.MAXIMIZE))))
    model, smaller = with_variables(model, [f"v_{name}" for name in names], -np.inf, np.inf, owner=_FOLLOWER)
    width = len(model.variables)
    matrix = stacked(selection(smaller, width), selection(smaller, width)) - placed(sides, width)
    row_names = [f"{name}_{side}" for side in ("left", "right") for name in names]
    model = with_rows(model, row_names, matrix, -np.inf, constants, owner=_FOLLOWER)
    return with_costs(model, _FOLLOWER, smaller, -1.0), smaller


def forced_to_zero(model: Model, columns: Ints) -> Model:
    names = [f"zero_{model.variables.names[column]}" for column in columns]
    return with_rows(model, names, selection(columns, len(model.variables)), 0.0, 0.0)


def with_costs(model: Model, owner: int, columns: Ints, cost: float) -> Model:
    """Add terms that cost their owner so much a unit, whichever its sense."""
    level = model.levels[owner]
    old = level.objective
    weights = np.append(old.weights, np.full(len(columns), old.sense.sign * cost))
    level = replace(level, objective=replace(old, columns=np.append(old.columns, columns), weights=weights))
    return replace(model, levels=(*model.levels[:owner], level, *model.levels[owner + 1 :]))


def _sides_in_leaders_variables(source: Model) -> tuple[Model, Matrix, Floats]:
    """A follower could move a side that holds its own variables, so it gets a leader's copy of that side."""
    sides, constants = pair_sides(source)
    theirs = abs(sides) @ (source.variables.owner != LEADER) > 0
    copied = np.flatnonzero(theirs)
    labels = [f"{name}_{side}_side" for side in ("left", "right") for name in source.pairs.names]
    names = [labels[side] for side in copied]
    model, copies = with_variables(without_pairs(source), names, -np.inf, np.inf)
    width = len(model.variables)
    sides, themselves = placed(sides, width), selection(copies, width)
    model = with_rows(model, names, sides[copied] - themselves, 0.0, 0.0)
    order = np.where(theirs, len(theirs) + np.cumsum(theirs) - 1, np.arange(len(theirs)))
    return model, stacked(sides, themselves)[order], constants
