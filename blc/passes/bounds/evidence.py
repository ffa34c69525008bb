"""The solve on which a certified constant rests, freed of the constant parts of the objectives.

A proof holds within a share of the objective. A large part that no choice changes would widen that share
until a worse point passed for the optimum, and its constants would then cut the true one off.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.model import Floats, Model, Result, Status
from blc.model.definitions import as_point
from blc.model.views import relaxation
from blc.passes.bounds.extremes import Extremes
from blc.passes.form import Solver
from blc.tolerances import CHECK, OBJECTIVE_RESOLUTION

_SHARE_OF_LEAST_TERM = 1e-4  # a proof that is as sharp as this overlooks no term of the objective


def without_constants(model: Model) -> Model:
    """No objective keeps its constant, and the leader's loses the terms of fixed variables too."""
    levels = [replace(level, objective=replace(level.objective, constant=0.0)) for level in model.levels]
    ours = levels[0].objective
    varies = (model.variables.lower != model.variables.upper)[ours.columns]
    ours = replace(ours, columns=ours.columns[varies], weights=ours.weights[varies])
    return replace(model, levels=(replace(levels[0], objective=ours), *levels[1:]))


def constant_part(model: Model) -> float:
    """What `without_constants` takes from the leader's objective."""
    objective = model.objective
    lower = model.variables.lower[objective.columns]
    is_fixed = lower == model.variables.upper[objective.columns]
    return objective.constant + float(objective.weights[is_fixed] @ lower[is_fixed])


def evidence(model: Model, solve: Solver, clock: Clock) -> Result:
    """The result for the model `without_constants`. It is `optimal` only if its proof is sharp."""
    bare = without_constants(model)
    result = solve(bare)
    if result.status is Status.OPTIMAL and not _is_sharp(bare, as_point(bare, result.values), clock):
        return replace(result, status=Status.FEASIBLE)
    return result


def _is_sharp(model: Model, point: Floats, clock: Clock) -> bool:
    """Whether the proof tells apart what varies, even beside a cost that the rows force on every point."""
    objective = model.objective
    if not objective.weights.any():
        return True
    program = relaxation(model)
    region = Extremes(program, clock)
    blur = OBJECTIVE_RESOLUTION * objective.size_of_terms(point)
    units = np.where(model.variables.integer, 1.0, region.scale_factors[: program.columns])
    terms = np.abs(program.cost) * units
    if blur <= _SHARE_OF_LEAST_TERM * terms[terms > 0].min():
        return True
    costs = sparse.csr_array(program.cost[None, :])
    unavoidable = max(region.minima(costs)[0], -region.maxima(costs)[0], 0.0)
    return bool(blur <= CHECK * (objective.size_of_terms(point) - unavoidable))
