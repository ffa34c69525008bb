"""A second opinion for a model whose faint coefficients may be lost in the tolerances, or may mislead."""

import math
from dataclasses import replace

from blc.model import Reason
from blc.model.extreme_numbers import without_faint_entries
from blc.solvers.job import Job, Outcome, Variant
from blc.solvers.options import settle_options
from blc.solvers.table import METHODS


def cross_checked(job: Job, outcome: Outcome) -> Outcome:
    """Claim only what holds both with those coefficients and without them."""
    plain = without_faint_entries(job.model)
    if plain is job.model or outcome.reason is Reason.HEURISTIC:
        return outcome
    second = Variant(job, plain, job.clock)
    second.options = settle_options("auto", {"gap": job.gap, "threads": job.options["threads"]})
    other = METHODS["auto"]._run(second)
    if outcome.unbounded and other.unbounded:
        return outcome
    points = [each.point for each in (outcome, other) if each.point is not None and not each.unbounded]
    bound = min(-math.inf if each.unbounded else each.bound for each in (outcome, other))
    reason = other.reason if outcome.reason is Reason.SOLVED else outcome.reason
    best = min(points, key=job.cost, default=None)
    return replace(outcome, point=best, bound=bound, reason=reason, unbounded=False)
