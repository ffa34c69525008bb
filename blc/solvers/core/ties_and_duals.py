"""What a result says of its followers on request: their harmful ties, and their multipliers."""

import contextlib
import warnings
from dataclasses import replace

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import NumericalFailure
from blc.errors import BlcWarning, UnsupportedError
from blc.model import Feature, Model, Result, features
from blc.model.result import as_point
from blc.solvers.core.job import Job
from blc.verify.responses import follower_duals
from blc.verify.ties import PessimisticChecker, has_linear_ties

_LEAST_SECONDS_FOR_TIES = 5.0
_CALLER_OF_SOLVE = 4


def require_duals(model: Model) -> None:
    if Feature.INTEGER_FOLLOWER in features(model):
        raise UnsupportedError("the model has an integer follower, whose rows have no duals to show")


def with_ties(job: Job, result: Result) -> Result:
    """The search for them ends with the time limit, and does not dwarf the solve."""
    if not result.values or not has_linear_ties(job.model):
        return result
    if job.options["pessimistic"] or not job.model.followers:
        return replace(result, ties=[])
    clock = Clock(max(_LEAST_SECONDS_FOR_TIES, job.clock.elapsed), job.clock)
    with contextlib.suppress(Stopped, NumericalFailure):
        clock.check()
        result = replace(result, ties=PessimisticChecker(job.model).ties(as_point(result), clock))
    return replace(result, seconds=job.clock.elapsed)


def with_duals(job: Job, result: Result) -> Result:
    """They take one LP, which like the last check is solved even when the time is up."""
    if not result.values:
        return result
    try:
        duals = follower_duals(job.model, as_point(result), Clock()) if job.model.followers else {}
    except NumericalFailure:
        warnings.warn("numerical failure: the followers' duals were not found", BlcWarning, _CALLER_OF_SOLVE)
        return result
    return replace(result, duals=duals, seconds=job.clock.elapsed)
