"""A single-level model with pairs and any quadratic objective, solved by SCIP's spatial branch and bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyscipopt

from blc.engines.clock import Clock
from blc.engines.scip_base import optimise_watched
from blc.engines.scip_kkt import KktBuilder
from blc.engines.work import spend
from blc.model import Floats, Model

_MOST_POINTS = 5
_SETTINGS = {
    "misc/allowstrongdualreds": False,  # they have cut off optima of KKT systems
    "numerics/feastol": 1e-7,
}


@dataclass(frozen=True)
class ScipSolution:
    """What SCIP claims. Values are of the objective as one to minimise."""

    points: list[Floats] = field(default_factory=list)
    bound: float = -math.inf
    nodes: int = 0
    closed: bool = False


def objective_unit(model: Model) -> float:
    """SCIP's tolerances are absolute, so weights that are all small, or all large, get a unit."""
    products, weights = np.abs(model.objective.products.weights), np.abs(model.objective.weights)
    least = np.append(products, weights[weights > 0]).min(initial=np.inf)
    return float(min(max(least, 1.0), products.max(initial=0.0) or weights.max(initial=0.0) or 1.0))


def solve_quadratic(
    model: Model,
    clock: Clock,
    tolerated: Callable[[float], float],
    report: Callable[[int, float], None],
    most_nodes: int = -1,
) -> ScipSolution:
    """`tolerated` gives the gap that is allowed at a cost. `report` is given the nodes and the bound so far.

    SCIP's own gap and tolerances are shares of the whole cost, so it is not told the constant.
    """
    builder, unit = KktBuilder(model), objective_unit(model)
    builder.add_leader()
    scip = builder.scip
    _set_objective(builder, model.objective.sense.sign / unit)

    constant = model.objective.sense.sign * model.objective.constant

    def as_cost(value: float) -> float:
        is_infinite = scip.isInfinity(abs(value))
        return math.copysign(math.inf, value) if is_infinite else float(value * unit + constant)

    def bound() -> float:
        return as_cost(scip.getDualbound())

    def is_closed() -> bool:
        cost = as_cost(scip.getPrimalbound())
        return math.isfinite(cost) and cost - bound() <= tolerated(cost)

    def watch() -> bool:
        spend(200_000 + 100 * model.rows.matrix.nnz)
        solving = scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING
        if solving:
            report(scip.getNTotalNodes(), bound())
        return clock.expired or (solving and is_closed())

    limits = {"time": min(clock.remaining, scip.infinity()), "totalnodes": most_nodes}
    scip.setParams(_SETTINGS | {f"limits/{name}": value for name, value in limits.items()})
    if not optimise_watched(scip, watch):
        return ScipSolution()
    points = [
        np.array([solution[column] for column in builder.columns])
        for solution in scip.getSols()[:_MOST_POINTS]
    ]
    ending = scip.getStatus()
    proven = -math.inf if ending in ("unbounded", "inforunbd") else bound()
    return ScipSolution(points, proven, scip.getNTotalNodes(), ending == "optimal" or is_closed())


def _set_objective(builder: KktBuilder, factor: float) -> None:
    """SCIP takes a linear objective only, so a variable stands for the products."""
    scip, columns, objective = builder.scip, builder.columns, builder.model.objective
    products, above = objective.products, scip.addVar(lb=None)
    terms = zip(products.first, products.second, (factor * products.weights).tolist(), strict=True)
    scip.addCons(pyscipopt.quicksum(weight * columns[i] * columns[j] for i, j, weight in terms) <= above)
    linear = zip(objective.columns, (factor * objective.weights).tolist(), strict=True)
    rest = pyscipopt.quicksum(weight * columns[j] for j, weight in linear)
    scip.setObjective(above + rest, "minimize")
