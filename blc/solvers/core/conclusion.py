"""From what a method found to a result that says no more than has been shown."""

import math
from dataclasses import replace

from blc.engines.clock import Clock
from blc.model import Reason, Result, Status, relative_gap
from blc.model.definitions import shown_values
from blc.solvers.core.job import Job, Outcome, leeway_of_cutoff


def conclude(job: Job, outcome: Outcome) -> Result:
    model, point, bound, reason = job.model, outcome.point, outcome.bound, outcome.reason
    objective = None
    if outcome.unbounded:
        status, point, bound = Status.UNBOUNDED, None, -math.inf
    elif point is None:
        status = Status.INFEASIBLE if bound == math.inf else Status.UNKNOWN
    elif not job.is_bilevel_feasible(point, Clock()):
        status = Status.UNKNOWN
        reason = Reason.NUMERICAL
        point = None
        bound = -math.inf  # it rests on the same arithmetic as the point that has failed
    elif reason is Reason.NOT_ATTAINED:
        status, objective = Status.FEASIBLE, job.in_own_sense(job.cost(point))
    else:
        cost = job.cost(point)
        bound = cost if bound >= cost - job.resolution(point) else bound
        objective = job.in_own_sense(cost)
        status = Status.OPTIMAL if cost - bound <= job.allowance(point) else Status.FEASIBLE
    if status not in (Status.FEASIBLE, Status.UNKNOWN):
        reason = Reason.SOLVED
    elif reason is Reason.SOLVED:
        reason = Reason.NUMERICAL
    followers = () if point is None else model.levels[1:]
    return Result(
        status,
        reason,
        objective,
        job.in_own_sense(bound),
        relative_gap(objective, job.in_own_sense(bound)),
        {} if point is None else shown_values(model, point),
        outcome.method,
        outcome.nodes,
        job.clock.elapsed,
        verified=point is not None,
        follower_objectives={
            level.name: level.objective.value(point) + 0.0 for level in followers if point is not None
        },
        route=job.route,
    )


def under_the_cutoff(job: Job, result: Result) -> Result:
    """A search with a cutoff has proven nothing about the points beyond it, not even that there are none."""
    cutoff, sign = job.options["cutoff"], job.sign
    if cutoff is None or not math.isfinite(cutoff) or result.status is Status.UNBOUNDED:
        return result
    limit = sign * cutoff + leeway_of_cutoff(cutoff)
    if result.objective is not None and sign * result.objective <= limit:
        return result
    least = math.inf if result.status is Status.INFEASIBLE else -math.inf
    least = least if result.bound is None else sign * result.bound
    is_ruled_out = least > sign * cutoff or result.status is Status.OPTIMAL
    return replace(
        result,
        status=Status.UNKNOWN,
        reason=Reason.CUTOFF if is_ruled_out else result.reason,
        objective=None,
        bound=job.in_own_sense(min(least, sign * cutoff)),
        gap=None,
        values={},
        verified=False,
        follower_objectives={},
    )
