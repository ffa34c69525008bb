"""A proven MIP form, solved by HiGHS in this process, with each of its points checked as it comes."""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipAnswer, MipSettings, solve_mip
from blc.model import Floats, Reason
from blc.passes.mip_forms import MipForm
from blc.solvers.incumbent import Incumbent
from blc.solvers.job import Job, Outcome

_LAST_CHECK_SECONDS = 0.3


def solve(job: Job, form: MipForm, known: Floats | None = None) -> Outcome:
    """The reason is `numerical` if HiGHS has ended without a checked optimum; the search must then decide."""
    best, seen = Incumbent(job), None
    floor = _least_within_bounds(job)
    if known is None:
        best.offer_idle_choice()
    else:
        best.offer(known, job.clock)

    def watch(answer: MipAnswer) -> None:
        nonlocal seen
        if answer.point is not None and answer.point is not seen:
            seen = answer.point
            _lift(job, form, seen, best, job.clock)
        job.report(answer.nodes, best.cost, max(floor, answer.bound + form.constant))

    threads = job.options["threads"] or 0  # as many as HiGHS sees fit
    settings = MipSettings(job.gap, form.constant, threads, watch, polish=form.has_answers)
    answer = solve_mip(form.program, form.integer, job.clock, settings)
    if answer.point is not None and answer.verdict is not Verdict.UNBOUNDED:
        _lift(job, form, answer.point, best, Clock(job.clock.remaining + _LAST_CHECK_SECONDS))
    bound = max(floor, answer.bound + form.constant)
    outcome = Outcome(form.name, best.point, bound, answer.nodes, Reason.NUMERICAL)
    refuted = outcome.bound > best.cost + best.rounding
    if refuted or answer.verdict not in (Verdict.OPTIMAL, Verdict.STOPPED):
        return replace(outcome, bound=-math.inf)
    if answer.verdict is Verdict.STOPPED:
        return replace(outcome, reason=job.clock.reason)
    closed = best.point is not None and best.cost - outcome.bound <= max(
        job.gap * abs(best.cost), best.rounding
    )
    return replace(outcome, reason=Reason.SOLVED) if closed else outcome


def _least_within_bounds(job: Job) -> float:
    """A bound for the time until the form's first LP is solved."""
    objective, variables = job.model.objective, job.model.variables
    corner = np.zeros(len(variables))
    rising = job.sign * objective.weights > 0
    corner[objective.columns] = np.where(
        rising, variables.lower[objective.columns], variables.upper[objective.columns]
    )
    return job.cost(corner)


def _lift(job: Job, form: MipForm, values: Floats, best: Incumbent, clock: Clock) -> None:
    if not form.has_answers:
        best.offer_choice(values[: len(best.leaders)], clock)
    elif not best.offer(values[: len(job.model.variables)], clock):
        best.offer_choice(values[best.leaders], clock)
