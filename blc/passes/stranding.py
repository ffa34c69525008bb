"""What it means if the middle level can leave the last one without a response.

It counts against the leader if the middle level just opposes the last. That is read once, from the model as
written, and every form in which the model is solved must keep the same reading.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Feature, Flags, Model, features
from blc.model.definitions import used_by
from blc.model.memo import once_per_model
from blc.model.views import follower_costs
from blc.passes.canonical import canonical
from blc.passes.constant_parts import VaryingPart, in_form, varying_part, whole
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.three_levels import MIDDLE, with_one_middle_level
from blc.structure.oppositions import opposes_responses


@once_per_model
def counts_against_leader(model: Model) -> bool:
    """Neither a variable that names an objective nor an unavoidable cost of the last level hides it."""
    if _is_opposed(model):
        return True
    if model.is_plain:
        model = canonical(model).model
    if _is_opposed(model):
        return True
    is_private = _is_last(model) & ~_is_minded(model)
    if not is_private.any():
        return False
    return _is_opposed(_without_costs(model, _unavoidable(model, is_private)))


def varying_part_of_any(source: Model, clock: Clock) -> VaryingPart:
    """Three levels come in canonical form, and keep the constants on which the reading depends."""
    if Feature.THREE_LEVELS not in features(source):
        return varying_part(source, clock, is_for_scip=is_nonlinear(source))
    for staying in (None, _is_minded(source), _is_last(source)):
        part = varying_part(source, clock, staying)
        if source.is_plain and (form := canonical(part.model)).model is not part.model:
            part = in_form(part, form)
        if counts_against_leader(part.model) == counts_against_leader(source):
            return part
    return whole(source)


def _is_opposed(model: Model) -> bool:
    return opposes_responses(with_one_middle_level(model), MIDDLE)


def _is_last(model: Model) -> Flags:
    return np.asarray(with_one_middle_level(model).variables.owner > MIDDLE)


def _is_minded(model: Model) -> Flags:
    """The variables of the last level that stand in the objective or the rows of the middle one."""
    return np.asarray(_is_last(model) & used_by(with_one_middle_level(model), [MIDDLE]))


def _unavoidable(model: Model, among: Flags) -> Flags:
    """Constant variables, but not one that the follower likes and that shares a row with its real choices."""
    part = varying_part(model, Clock(), staying=~among)
    sizes = abs(model.rows.matrix)
    is_shared = np.asarray(sizes.T @ (sizes @ part.kept)) > 0
    is_liked = (follower_costs(model) * part.origin < 0) & (model.variables.lower < model.variables.upper)
    return np.asarray(~part.kept & ~(is_liked & is_shared))


def _without_costs(model: Model, columns: Flags) -> Model:
    levels = []
    for level in model.levels:
        objective = level.objective
        is_kept = ~columns[objective.columns]
        objective = replace(objective, columns=objective.columns[is_kept], weights=objective.weights[is_kept])
        levels.append(replace(level, objective=objective))
    return replace(model, levels=tuple(levels))
