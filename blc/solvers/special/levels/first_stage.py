"""The leader's own problem, with one more variable for what the lower levels will cost it."""

import math
from dataclasses import replace

import numpy as np

from blc.model import LEADER, Floats, Model, Objective, Result, Status
from blc.model.definitions import as_point, evaluated
from blc.model.edit import as_single_level, keeping, with_objective, with_variables
from blc.structure.oppositions import part_on


def first_stage(model: Model) -> tuple[Model, int]:
    """It minimises, and has the leader's variables first. Also returns the column of that cost."""
    is_ours = model.variables.owner == LEADER
    own = as_single_level(keeping(model, is_ours, model.rows.owner == LEADER))
    cost, constant = (
        part_on(own.objective, np.ones(is_ours.sum(), bool)),
        own.objective.sense.sign * own.objective.constant,
    )
    own, (worst,) = with_variables(own, ["worst case"], -np.inf, np.inf)
    total = replace(
        cost, columns=np.append(cost.columns, worst), weights=np.append(cost.weights, 1.0), constant=constant
    )
    return with_objective(own, total), int(worst)


def choice_of(model: Model, master: Model, result: Result) -> Floats | None:
    """A point of the model with the leader's part of a master's solution, and zeros below."""
    if not result.values:
        return None
    point, is_ours = np.zeros(len(model.variables)), model.variables.owner == LEADER
    point[is_ours] = as_point(master, result.values)[: is_ours.sum()]
    return evaluated(model, point)


def bound_of(result: Result) -> float:
    return (
        math.inf
        if result.status is Status.INFEASIBLE
        else -math.inf
        if result.bound is None
        else result.bound
    )


def lower_cost(model: Model) -> Objective:
    return part_on(model.objective, model.variables.owner != LEADER)
