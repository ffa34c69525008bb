"""What is left to tell when a nonlinear search ends: an optimum that is not attained, or a missing bound."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.errors import warn_caller
from blc.model import LEADER, Floats, Reason, Status
from blc.model.algebra import OutsideDomain
from blc.model.classes import is_leaders_decision
from blc.model.definitions import evaluated, in_terms, is_decision
from blc.model.edit import as_single_level, only_rows
from blc.model.substitution import with_values
from blc.passes.nonlinear.responses import at_poles
from blc.passes.nonlinear.units import known_bounds
from blc.passes.three_levels import reaching_columns
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.engine import QUICK
from blc.solvers.followers.evaluators import evaluator_of
from blc.tolerances import FAR
from blc.words import listed


def ended(job: Job, outcome: Outcome) -> Outcome:
    point = outcome.point
    with contextlib.suppress(Stopped, NumericalFailure):
        if point is not None and outcome.bound == -math.inf and _has_linear_ray(job, point):
            return replace(outcome, unbounded=True)
        if (
            point is not None
            and outcome.reason is not Reason.NOT_ATTAINED
            and _is_only_approached(job, point)
        ):
            return replace(outcome, reason=Reason.NOT_ATTAINED, bound=-math.inf)
    if not job.is_settled(outcome) and not job.clock.is_inner and (names := _without_bounds(job)):
        warn_caller(
            f"there is no proof, and one may need bounds on the variables in nonlinear terms; give both "
            f"bounds to {listed(names)}"
        )
    return outcome


def _without_bounds(job: Job) -> list[str]:
    """Multipliers are left out, since a user can hardly know theirs."""
    model = job.model
    lower, upper = known_bounds(model)
    is_open = in_terms(model) & is_decision(model) & np.isinf(upper - lower)
    is_open[model.duals.columns] = False
    return [model.variables.names[at] for at in np.flatnonzero(is_open).tolist()]


def _has_linear_ray(job: Job, point: Floats) -> bool:
    """Among the leader's variables that no term holds, and no follower sees."""
    model = job.model
    is_free = is_leaders_decision(model) & ~in_terms(model)
    is_free[reaching_columns(model)] = False
    if not is_free.any():
        return False
    try:
        rest = with_values(
            as_single_level(only_rows(model, np.flatnonzero(model.rows.owner == LEADER))), ~is_free, point
        )
    except OutsideDomain:
        return False
    return job.solve_part(rest, job.clock).status is Status.UNBOUNDED


def _is_only_approached(job: Job, point: Floats) -> bool:
    """Whether the cost goes on falling towards a pole, or as a variable without a bound grows."""
    model = job.model
    variables, names = model.variables, model.variables.names
    costs = job.sign * model.objective.dense(len(point))
    if poles := [at for at in at_poles(model, point) if costs[at] * point[at] < 0]:
        _tell(job, f"the argument of {names[poles[0]]} nears 0, where that is not defined")
        return True
    is_open = np.isinf(np.where(point > 0, variables.upper, variables.lower)) & (np.abs(point) > 1)
    candidates = np.flatnonzero(is_open & is_leaders_decision(model))
    for column in candidates[np.argsort(-np.abs(point[candidates]))][: tuning.SHORTLIST].tolist():
        near, far = (_cost_with(job, point, column, factor) for factor in (2.0, FAR))
        if far <= near < job.cost(point) - 4 * math.ulp(job.cost(point)):
            _tell(job, f"{names[column]} {'grows' if point[column] > 0 else 'falls'} without a bound")
            return True
    return False


def _cost_with(job: Job, point: Floats, column: int, factor: float) -> float:
    choice = point.copy()
    choice[column] *= factor
    choice = evaluated(job.model, choice)
    if column in reaching_columns(job.model):
        found = evaluator_of(job).evaluate(choice, QUICK).point
        return math.inf if found is None else job.cost(found)
    return (
        job.cost(choice)
        if job.cost(choice) < job.cost(point) and job.is_bilevel_feasible(choice)
        else math.inf
    )


def _tell(job: Job, cause: str) -> None:
    if not job.clock.is_inner:
        warn_caller(f"the model has no optimum: its objective goes on improving as {cause}")
