"""How `auto` solves a connected model with continuous followers: by the search, or as a proven MIP."""

import contextlib

from blc.engines.clock import Clock, Stopped
from blc.model import LEADER, Reason
from blc.passes.dual_form import dual_form
from blc.passes.mip_forms import aligned_form, has_network_followers, proven_big_m_form
from blc.solvers import via_form
from blc.solvers.incumbent import Incumbent
from blc.solvers.job import Job, Outcome, Variant
from blc.solvers.search import driver
from blc.solvers.search.size import too_large_for_tableau

# With fewer, the search is done before HiGHS has set its MIP up.
_INTEGERS_FOR_A_MIP = 30
# In variables of the followers. Above these, proving the constants takes too many LPs.
_SIZES_FOR_BIG_M = range(30, 1000)
_HEAD_START_SECONDS = 3.0


def solve(job: Job) -> Outcome:
    model = job.model
    large = bool(model.followers and too_large_for_tableau(model))
    if model.variables.integer.sum() >= _INTEGERS_FOR_A_MIP:
        form = dual_form(model) or (aligned_form(model) if large else None)
        if form is not None:
            return _finished_by_search(job, via_form.solve(job, form))
    if int((model.variables.owner != LEADER).sum()) in _SIZES_FOR_BIG_M and has_network_followers(model):
        return _search_then_big_m(job)
    if not large:
        return driver.solve_either_way(job)
    best = Incumbent(job)
    best.offer_idle_choice()  # the search's first point is several long LPs away
    return _finished_by_search(job, Outcome("sparse", best.point, reason=Reason.NUMERICAL))


def _search_then_big_m(job: Job) -> Outcome:
    """The search ends easy models and finds good points. On hard ones HiGHS's cuts move the bound."""
    first = driver.solve_either_way(Variant(job, job.model, Clock(_HEAD_START_SECONDS, job.clock)))
    if first.reason is not Reason.TIME_LIMIT or job.clock.expired:
        return first
    with contextlib.suppress(Stopped):
        form = proven_big_m_form(job.model, job.clock)
        if form is None:
            return job.merge(first, driver.solve_either_way(job))
        return _finished_by_search(job, job.merge(first, via_form.solve(job, form, first.point)))
    return job.merge(first, Outcome(first.method, reason=job.clock.reason))


def _finished_by_search(job: Job, first: Outcome) -> Outcome:
    if first.reason is not Reason.NUMERICAL:
        return first
    if job.clock.expired:
        return job.merge(first, Outcome(first.method, reason=job.clock.reason))
    return job.merge(first, driver.solve_either_way(job))
