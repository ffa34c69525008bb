"""`exact`, as a method and as a strategy: products made linear, then the exact search on each block."""

from dataclasses import replace

from blc.engines.clock import Clock, Stopped
from blc.engines.work import Budget
from blc.model import Floats, Reason, features
from blc.model.classes import NONLINEAR
from blc.passes.form import unchanged
from blc.passes.linearise import linearised, obstacle_to_linearising
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.special import blocks
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges

NAME = "exact search"


def _work_for(doubt: Doubt) -> float:
    return tuning.LONG_SEARCH if doubt is Doubt.SEVERE else tuning.TRIAL


class _ExactJob(Job):
    def tidy(self, point: Floats) -> Floats:
        return point


def solve(job: Job) -> Outcome:
    return _solve_apart(job, job.clock)


def detect(job: Job) -> float | Declined:
    """The work that the exact search may do before floating point is tried."""
    found = ranges(job.model)
    if not found.doubt:
        return Declined("floating point can be trusted with its ranges")
    if not found.is_written_exactly:
        return Declined("its numbers are rounded")
    if found.is_counted_in_steps and job.model.followers and not found.is_tiny:
        return Declined("the search for integer followers counts in steps, which is exact and faster")
    return _work_for(found.doubt)


def attempt(job: Job, work: float) -> Outcome:
    """It hands on unless it has finished."""
    job.exact_work = max(job.exact_work, work)
    with Budget(work):
        outcome = _solve_apart(
            job, Clock(tuning.SHARE_OF_THE_LIMIT_FOR_EXACT * job.clock.remaining, job.clock)
        )
    if ranges(job.model).is_written_exactly and not outcome.unbounded:
        job.bound_if_exact = max(job.bound_if_exact, outcome.bound)
    return outcome if job.is_settled(outcome) else replace(outcome, hands_on=True, reason=Reason.SOLVED)


def attempt_once(job: Job, doubt: Doubt) -> Outcome | None:
    """None if a strategy has tried as hard before."""
    if job.exact_work >= _work_for(doubt):
        return None
    job.route.append(NAME)
    return attempt(job, _work_for(doubt))


def _solve_apart(job: Job, clock: Clock) -> Outcome:
    """On a job of its own, so that no point that is feasible only within a tolerance prunes a node."""
    if obstacle_to_linearising(job.model):
        return Outcome("exact", hands_on=True)
    own = _ExactJob(job.model, {**job.options, "pessimistic": False}, clock)
    own.report = job.report  # type: ignore[method-assign]
    own.precision = job.precision
    try:
        form = (
            linearised(job.model, clock, scaled=False)
            if features(job.model) & NONLINEAR
            else unchanged(job.model)
        )
    except Stopped:
        return Outcome("exact", reason=clock.reason)
    outcome = solve_reduced(own, form, _solve_linear)
    # Making products linear may round the objective, and tilt a direction along which it should be flat.
    if outcome.unbounded and form.chain and not ranges(form.model).is_written_exactly:
        return Outcome("exact", outcome.point, nodes=outcome.nodes, reason=Reason.NUMERICAL, hands_on=True)
    return replace(outcome, is_exact=True)


def _solve_linear(job: Job) -> Outcome:
    parts = blocks.detect(job, smallest=1)
    return blocks.solve(job, parts, _search) if parts else _search(job)


def _search(job: Job) -> Outcome:
    from blc.solvers.exact import search

    afresh = search.followers_solved_afresh(job.model)
    return Outcome(search.NAME, hands_on=True) if isinstance(afresh, Declined) else search.solve(job, afresh)
