"""Which variables make a model unbounded."""

import numpy as np

from blc.diagnosis.rays import leader_ray
from blc.diagnosis.trials import Trials
from blc.diagnosis.words import and_list, missing_bound, who
from blc.model import LEADER, Model, Objective, Status
from blc.model.result import Diagnosis

_MOST_TRIALS = 20


def why_unbounded(model: Model, trials: Trials) -> Diagnosis | None:
    """Some variable of the objective grows without limit. Those that are shown to be bounded are cleared."""
    if ray := leader_ray(model, trials.clock):
        message = f"{who(model, LEADER)} is unbounded: {ray.describe(model)}"
        return Diagnosis("missing_bound", message, variables=ray.names(model))
    suspects = _open_moves(model)
    if 1 < len(suspects) <= _MOST_TRIALS:
        suspects = [move for move in suspects if not _is_bounded(model, *move, trials)]
    if not suspects:
        return None
    names = model.variables.names
    moves = and_list([f"{names[column]} {'rises' if rises else 'falls'}" for column, rises in suspects], "or")
    cause = missing_bound(model, *min(suspects, key=lambda move: move[1]))
    message = f"the objective improves without limit as {moves}; {cause}, and nothing else holds it"
    return Diagnosis("missing_bound", message, variables=list({names[column]: 0 for column, _ in suspects}))


def _open_moves(model: Model) -> list[tuple[int, bool]]:
    """Each variable, and whether it rises, that could improve the objective and has no bound that way."""
    variables, objective = model.variables, model.objective
    costs, curved = objective.sense.sign * objective.dense(len(variables)), np.zeros(len(variables), bool)
    curved[objective.products.first] = curved[objective.products.second] = True
    rising = np.flatnonzero((curved | (costs < 0)) & (variables.upper == np.inf))
    falling = np.flatnonzero((curved | (costs > 0)) & (variables.lower == -np.inf))
    return sorted([(column, True) for column in rising.tolist()] + [(c, False) for c in falling.tolist()])


def _is_bounded(model: Model, column: int, rises: bool, trials: Trials) -> bool:
    # The optimistic points include the pessimistic ones.
    move = Objective(columns=np.array([column]), weights=np.array([-1.0 if rises else 1.0]))
    result = Trials(trials.clock).solve(model, move)
    return result is not None and result.status is not Status.UNBOUNDED and result.bound is not None
