"""No claim on a solver's word: where the ranges of a model leave doubt, the answer is shown a second time.

The exact search comes first. If that is too slow, a mirrored twin of the model is solved with other settings
of HiGHS, and only what both solves show is claimed.
"""

import math
import warnings
from dataclasses import replace

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import other_settings
from blc.errors import BlcWarning
from blc.model import Reason
from blc.model.result import STOPS
from blc.passes.form import Form, chained, unchanged
from blc.passes.mirroring import mirrored
from blc.passes.shifting import shifted
from blc.passes.tightening import tightened
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.exact import method as exact
from blc.solvers.heuristics.fixed_leader import offer_idle_leader
from blc.solvers.plan import loop
from blc.solvers.plan.strategies import STRATEGIES
from blc.structure.ranges import Doubt, ranges
from blc.tolerances import MILD_CANCELLATION, ROUNDED_TIE, SEVERE_CANCELLATION
from blc.verify.point import PointChecker

_CLAIMS_NO_OPTIMUM = (Reason.HEURISTIC, Reason.EPSILON, Reason.ASSUMED_BIG_M)


def eased(job: Job) -> Form:
    """The model without the wide ranges that can be removed. A trace must show the model as written."""
    if job.trace or ranges(job.model).doubt is not Doubt.SEVERE:
        return unchanged(job.model)
    return chained(shifted(job.model), tightened)


def confirmed(job: Job, solve: Solve) -> Outcome:
    form = eased(job)
    job.route += form.chain
    return solve_reduced(job, form, lambda job: _confirmed(job, solve))


def _confirmed(job: Job, solve: Solve) -> Outcome:
    first = solve(job)
    if not (doubt := _doubt(job, first)):
        return first
    is_in_reach = len(job.model.variables) <= tuning.LARGE and not job.clock.expired
    proof = exact.attempt_once(job, doubt) if is_in_reach else None
    if proof is not None and not proof.hands_on:
        return _reconciled(job, first, proof)
    if doubt is Doubt.MILD or first.reason in _CLAIMS_NO_OPTIMUM:
        return first
    if first.reason in STOPS:
        return first if first.has_checked_bound else replace(first, bound=job.bound_if_exact)
    job.route.append("second opinion")
    both = _agreed(job, first, _second_opinion(job))
    if proof is not None and proof.point is not None:
        both = _agreed(job, both, replace(both, point=proof.point))
    if both.reason not in (*STOPS, Reason.NOT_ATTAINED) and not job.is_settled(both):
        _warn(job)
        return replace(both, reason=Reason.NUMERICAL)
    return both


def _doubt(job: Job, outcome: Outcome) -> Doubt:
    found, point = ranges(job.model), outcome.point
    if outcome.method == "exact" and job.is_settled(outcome):
        return Doubt.NONE
    if outcome.reason is Reason.NUMERICAL or (
        outcome.reason is Reason.SOLVED and not job.is_settled(outcome)
    ):
        return Doubt.SEVERE
    if point is not None and not outcome.unbounded and not job.is_bilevel_feasible(point, Clock()):
        return Doubt.SEVERE
    is_empty = outcome.bound == math.inf and not outcome.unbounded
    if is_empty and not outcome.is_exact and offer_idle_leader(job):
        return Doubt.SEVERE
    is_safe = outcome.has_exact_rows and found.strain_beside_steps <= 1 and not found.is_small
    doubt = Doubt.NONE if outcome.is_exact or is_safe else found.doubt
    if point is not None:
        objective = job.model.objective
        deciding = min(abs(job.cost(point)), job.precision.ordinary_cost)
        cancelled = objective.size_of_terms(point) / max(deciding, objective.size_of_terms(0 * point))
        if cancelled > (MILD_CANCELLATION if found.is_small else SEVERE_CANCELLATION):
            doubt = max(doubt, Doubt.SEVERE if cancelled > SEVERE_CANCELLATION else Doubt.MILD)
    return Doubt.NONE if doubt is Doubt.MILD and not found.is_written_exactly else doubt


def _reconciled(job: Job, first: Outcome, proof: Outcome) -> Outcome:
    """The method's own outcome if the proof bears it out, and else the proof."""
    proof = replace(proof, nodes=first.nodes + proof.nodes)
    truth = -math.inf if proof.unbounded else proof.bound
    allowed = job.precision.tolerated(truth) + 4 * math.ulp(truth) if math.isfinite(truth) else 0.0
    has_point = first.point is not None and job.is_bilevel_feasible(first.point, Clock())
    cost = (
        -math.inf
        if first.unbounded
        else job.cost(first.point)
        if has_point and first.point is not None
        else math.inf
    )
    is_too_good = cost < truth - allowed
    if not is_too_good and (first.unbounded or first.bound <= truth + allowed):
        is_complete = first.reason in _CLAIMS_NO_OPTIMUM or (
            job.is_settled(first) and cost <= truth + allowed
        )
        return first if is_complete and has_point == (first.point is not None) else proof
    if ranges(job.model).is_written_exactly:
        return proof
    # Rounding in the data may have broken a tie, or tilted a ray, that the model was meant to have.
    if (
        is_too_good
        and first.point is not None
        and not PointChecker(job.model, ROUNDED_TIE).faults(first.point, Clock())
    ):
        return first
    if (math.isfinite(truth) and not first.unbounded) or not job.is_settled(first):
        return proof
    _warn(job)
    return replace(_agreed(job, first, proof), reason=Reason.NUMERICAL)


def _second_opinion(job: Job) -> Outcome:
    options = settle_options("auto", {"gap": job.gap, "threads": job.options["threads"]})
    own = Job(job.model, options, job.clock)
    own.precision = job.precision
    try:
        with other_settings():
            rows = [row for row in STRATEGIES if row.name != exact.NAME]
            return solve_reduced(own, mirrored(job.model), lambda twin: loop.solve(twin, rows))
    except Stopped:
        return Outcome("auto", reason=job.clock.reason)


def _agreed(job: Job, first: Outcome, second: Outcome) -> Outcome:
    """The better point that passes the check, and the weaker bound. A point beyond a bound refutes it."""
    if first.unbounded and second.unbounded:
        return first
    points = [each.point for each in (first, second) if each.point is not None and not each.unbounded]
    points += [] if job.incumbent.point is None else [job.incumbent.point]
    best = next(
        (point for point in sorted(points, key=job.cost) if job.is_bilevel_feasible(point, Clock())), None
    )
    bounds = [-math.inf if each.unbounded else each.bound for each in (first, second)]
    if best is not None and max(bounds) > job.cost(best) + job.allowance(best):
        bounds = [job.bound_if_exact if job.bound_if_exact <= job.cost(best) else -math.inf]
    reason = second.reason if first.reason is Reason.SOLVED else first.reason
    return Outcome(first.method, best, min(bounds), first.nodes + second.nodes, reason)


def _warn(job: Job) -> None:
    warnings.warn(
        f"floating point could not settle this model; rescale {ranges(job.model).culprits()}",
        BlcWarning,
        stacklevel=2,
    )
