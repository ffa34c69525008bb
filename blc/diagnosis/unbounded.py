"""Which variables make a model unbounded."""

import numpy as np

from blc.diagnosis.probes import Prober, point_of
from blc.diagnosis.rays import for_rays, leader_ray
from blc.diagnosis.words import and_list, missing_bound, who
from blc.model import LEADER, Model, Objective, Status
from blc.model.definitions import with_inputs
from blc.model.edit import selection, with_rows
from blc.model.quadratic import hessian
from blc.model.result import Diagnosis

_MOST_PROBES = 20
_FAR = 1e3

_Move = tuple[int, bool]
"""A variable, and whether it rises."""


def why_unbounded(model: Model, prober: Prober) -> Diagnosis | None:
    """Some variable of the objective grows without limit. Only one that is proven to is blamed alone."""
    if ray := leader_ray(plain := for_rays(model), prober.clock):
        ray = ray.without_helpers(model)
        message = f"{who(model, LEADER)} is unbounded: {ray.describe(plain)}"
        return Diagnosis("missing_bound", message, variables=ray.names(plain))
    names, suspects = model.variables.names, _likeliest_first(model, _open_moves(model), prober)
    for column, rises in suspects[:_MOST_PROBES]:
        # The optimistic points include the pessimistic ones.
        push = Objective(columns=np.array([column]), weights=np.array([-1.0 if rises else 1.0]))
        result = None if len(suspects) == 1 else Prober(prober.clock).solve(model, push)
        if len(suspects) == 1 or (result and result.status is Status.UNBOUNDED):
            name, way = names[column], "rising" if rises else "falling"
            message = f"nothing stops {name} from {way} for ever; {missing_bound(model, column, rises, name)}"
            return Diagnosis("missing_bound", message, variables=[name])
        if result and result.bound is not None:
            suspects.remove((column, rises))
    left = list(dict.fromkeys(names[column] for column, _ in suspects))
    return (
        Diagnosis("missing_bound", f"at least one of {and_list(left)} needs a bound", [], left)
        if left
        else None
    )


def _likeliest_first(model: Model, suspects: list[_Move], prober: Prober) -> list[_Move]:
    """Fence the suspects in, far out. Those at the fence that earn the most come first."""
    if len(suspects) < 2:
        return suspects
    variables, rows, size = model.variables, model.rows, len(model.variables)
    sizes = np.abs(np.concatenate([variables.lower, variables.upper, rows.lower, rows.upper]))
    far, columns = (
        _FAR * sizes[np.isfinite(sizes)].max(initial=1.0),
        np.unique([move[0] for move in suspects]),
    )
    fenced = with_rows(model, [f"fence{column}" for column in columns], selection(columns, size), -far, far)
    point = point_of(model, Prober(prober.clock).solve(fenced, model.objective))
    if point is None:
        return suspects
    slopes = model.objective.sense.sign * model.objective.dense(size) + hessian(model.objective, size) @ point
    # A price and its quantity earn the same, so the size of each counts once more.
    gains = -slopes * point * np.abs(point)
    return sorted(suspects, key=lambda move: -gains[move[0]] * ((point[move[0]] > 0) == move[1]))


def _open_moves(model: Model) -> list[_Move]:
    """The moves that could improve the objective, and that no bound stops."""
    variables, objective = model.variables, model.objective
    costs, curved = objective.sense.sign * objective.dense(len(variables)), np.zeros(len(variables), bool)
    curved[objective.products.first] = curved[objective.products.second] = True
    terms = np.flatnonzero(~model.shown & (curved | (costs != 0)))
    curved[list(with_inputs(model, terms.tolist()))] = True
    curved, costs = curved & model.shown, costs * model.shown
    rising = np.flatnonzero((curved | (costs < 0)) & (variables.upper == np.inf))
    falling = np.flatnonzero((curved | (costs > 0)) & (variables.lower == -np.inf))
    return sorted([(column, True) for column in rising.tolist()] + [(c, False) for c in falling.tolist()])
