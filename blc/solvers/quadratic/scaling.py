"""A model with a quadratic leader as the search sees it."""

from dataclasses import replace

import numpy as np

from blc.model import Matrix, Model, entry_rows
from blc.model.quadratic import hessian
from blc.passes.pair_system import PairSystem, pair_system


def quadratic_system(model: Model) -> tuple[PairSystem, Matrix]:
    """The pair system and the Hessian in its units. The unit of cost suits the products too."""
    system = pair_system(model)
    curvature = hessian(model.objective, len(system.units))
    curvature.data *= system.units[entry_rows(curvature)] * system.units[curvature.indices]
    cost = system.primal.cost * system.cost_unit
    logs = np.log2(np.abs(np.concatenate([cost[cost != 0], curvature.data])))
    unit = float(np.exp2(np.round(min(np.median(logs), logs.min() + 8))))
    primal = replace(system.primal, cost=cost / unit)
    curvature.data /= unit
    return replace(system, primal=primal, cost_unit=unit, cost_step=0.0), curvature
