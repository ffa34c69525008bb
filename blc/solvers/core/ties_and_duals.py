"""What a result says of its followers on request: their harmful ties, and their multipliers."""

import contextlib
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import NumericalFailure
from blc.errors import UnsupportedError, warn_caller
from blc.model import Feature, Floats, Model, Result, features
from blc.model.definitions import as_point
from blc.passes.equilibrium import with_copies
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.core.written_job import WrittenJob
from blc.verify.responses import follower_duals
from blc.verify.ties import PessimisticChecker, has_linear_ties


def require_duals(model: Model) -> None:
    if Feature.THREE_LEVELS in features(model):
        raise UnsupportedError("the model has three levels, and the middle one has no duals to show")
    if Feature.INTEGER_FOLLOWER in features(model):
        raise UnsupportedError("the model has an integer follower, whose rows have no duals to show")


def with_ties(job: Job, result: Result) -> Result:
    """The search for them ends with the time limit, and does not dwarf the solve."""
    expansion = job.expansion if isinstance(job, WrittenJob) else None
    if (
        not result.values
        or job.is_nonlinear
        or job.games
        or (expansion and expansion.helpers.follows_responses)
    ):
        return result
    model, point = _plain(job, result)
    if model.is_ordered or not has_linear_ties(model):
        return result
    if job.options["pessimistic"] or not model.followers:
        return replace(result, ties=[])
    clock = Clock(max(tuning.SECONDS_FOR_TIES, job.clock.elapsed), job.clock)
    with contextlib.suppress(Stopped, NumericalFailure):
        clock.check()
        result = replace(result, ties=PessimisticChecker(model).ties(point, clock))
    return replace(result, seconds=job.clock.elapsed)


def with_duals(job: Job, written: Model, result: Result) -> Result:
    """They take one LP, which like the last check is solved even when the time is up."""
    if not result.values:
        return result
    try:
        duals = _duals(job, result) if job.model.followers else {}
    except NumericalFailure:
        warn_caller("numerical failure: the followers' duals were not found")
        return result
    duals = job.own_duals(duals) if isinstance(job, WrittenJob) else duals
    from blc.passes.nonlinear.bound_duals import bound_duals

    of_bounds = bound_duals(written, result.values, duals)
    return replace(result, duals=duals, bound_duals=of_bounds, seconds=job.clock.elapsed)


def _duals(job: Job, result: Result) -> dict[str, dict[str, float]]:
    model, point = _plain(job, result)
    if job.is_nonlinear:
        from blc.passes.nonlinear.multipliers import duals_at

        return duals_at(model, point, Clock())
    if model.is_ordered:
        model, copied = with_copies(model)
        point = np.append(point, point[copied])
    return follower_duals(model, point, Clock())


def _plain(job: Job, result: Result) -> tuple[Model, Floats]:
    point = as_point(job.model, result.values)
    return job.plain_at(point) if isinstance(job, WrittenJob) else (job.model, point)
