"""Why the values that a user has fixed are infeasible."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from blc.diagnosis.infeasible import why_infeasible
from blc.diagnosis.probes import Prober
from blc.model import LEADER, Model
from blc.model.result import Diagnosis
from blc.model.views import relaxation
from blc.tolerances import SUM_ERROR

_DIGITS = 10


def why_not_allowed(
    model: Model, fixed: Model, values: Mapping[int, float], prober: Prober
) -> Diagnosis | None:
    """`fixed` is the model with these values, by column."""
    if found := _outside_bounds(model, fixed, values) or _broken_row(fixed):
        return found
    if (found := why_infeasible(fixed, prober)) is None:
        return None
    owners = [model.rows.owner[at] for at, name in enumerate(model.rows.names) if name in found.rows]
    followers = found.followers or [
        model.levels[at].name for at in np.unique(owners).tolist() if at != LEADER
    ]
    is_stranded = len(followers) == 1 and not found.followers and LEADER not in owners
    subject = f"{followers[0]} has no feasible response: " if is_stranded else ""
    message = re.sub(
        "^(at|for) every choice (that the leader's own rows allow|of the leader), ", "", found.message
    )
    return replace(found, message=f"with the fixed values, {subject}{message}", followers=followers)


def _outside_bounds(model: Model, fixed: Model, values: Mapping[int, float]) -> Diagnosis | None:
    variables = model.variables
    for at, value in values.items():
        if fixed.variables.lower[at] > fixed.variables.upper[at]:
            name, why = variables.names[at], "which is not an integer"
            if value < variables.lower[at]:
                why = f"below its lower bound {variables.lower[at]:.{_DIGITS}g}"
            elif value > variables.upper[at]:
                why = f"above its upper bound {variables.upper[at]:.{_DIGITS}g}"
            return Diagnosis("policy", f"{name} is fixed at {value:.{_DIGITS}g}, {why}", variables=[name])
    return None


def _broken_row(fixed: Model) -> Diagnosis | None:
    """Among the leader's rows whose variables are all fixed."""
    variables, program, n = fixed.variables, relaxation(fixed), len(fixed.variables)
    is_fixed = variables.lower == variables.upper
    values = program.matrix @ np.where(is_fixed, variables.lower, 0.0)
    excess = np.maximum(program.lower[n:] - values, values - program.upper[n:])
    is_decided = (abs(program.matrix) @ ~is_fixed == 0) & (fixed.rows.owner == LEADER)
    for row in np.flatnonzero(is_decided & (excess > SUM_ERROR * np.abs(values)))[:1].tolist():
        name = fixed.rows.names[row]
        message = f"the fixed values break the leader's row {name}, by {excess[row]:.{_DIGITS}g}"
        return Diagnosis("policy", message, [name])
    return None
