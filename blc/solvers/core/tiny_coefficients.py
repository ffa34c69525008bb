"""A second opinion for a model whose tiny coefficients may be lost in the tolerances, or may mislead."""

import math
from dataclasses import replace

from blc.model import Reason
from blc.model.extreme_numbers import without_tiny_coefficients
from blc.passes.form import extension
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.core.reduced import ReducedJob, Solve
from blc.solvers.core.trace import Tracer
from blc.solvers.exact.confirmation import confirmed
from blc.solvers.plan import loop


def cross_checked(job: Job, solve: Solve) -> Outcome:
    """Claim only what is confirmed both with those coefficients and without them."""
    outcome = confirmed(job, solve)
    plain = without_tiny_coefficients(job.model)
    if plain is job.model or outcome.reason is Reason.HEURISTIC:
        return outcome
    job.route.append(step := "tiny coefficients dropped")
    second = ReducedJob(job, extension(job.model, plain, step))
    second.options = settle_options("auto", {"gap": job.gap, "threads": job.options["threads"]})
    second.trace = Tracer()
    other = second.solved_by(lambda job: confirmed(job, loop.solve))
    if outcome.unbounded and other.unbounded:
        return outcome
    points = [each.point for each in (outcome, other) if each.point is not None and not each.unbounded]
    bound = min(-math.inf if each.unbounded else each.bound for each in (outcome, other))
    reason = other.reason if outcome.reason is Reason.SOLVED else outcome.reason
    best = min(points, key=job.cost, default=None)
    return replace(outcome, point=best, bound=bound, reason=reason, unbounded=False)
