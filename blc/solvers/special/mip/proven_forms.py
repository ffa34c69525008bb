"""The strategies that solve a MIP form whose constants are proven: on the kernels, and else by HiGHS."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blc import deferred
from blc.engines.clock import Clock
from blc.engines.work import Budget
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import Floats, Model, Reason, linking_columns
from blc.passes.cutoff_bounds import tightened_below
from blc.passes.form import Form
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import has_kernels, likely_search
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.handlers.pairs import search as pairs
from blc.solvers.plan.scheduler import Task, share_work
from blc.solvers.special.mip import single_level
from blc.structure import Declined
from blc.structure.networks import NetworkFollowers, network_followers
from blc.structure.objectives import Parts, follower_parts
from blc.structure.tableau_size import unfit_for_kernels

_duality_form: Callable[[Model, Clock], Form | Declined] = deferred.function(
    "passes.duality.strongest:proven_duality_form"
)


def detect_duality(job: Job) -> Form | Declined:
    """A model with prices is looked at before its KKT conditions hide the followers."""
    parts = follower_parts(job.model)
    return parts if isinstance(parts, Declined) else _duality_form(job.model, job.clock)


def detect_integer_linking(job: Job) -> Parts | Declined:
    is_integral = job.model.variables.integer[linking_columns(job.model)].all()
    parts = follower_parts(job.model)
    is_agreed = parts and not np.isnan(parts.rates).any()
    return parts if is_integral or is_agreed else Declined("a linking variable is continuous")


def solve_duality(job: Job, parts: Parts) -> Outcome:
    if isinstance(form := _duality_form(job.model, job.clock), Declined):
        return Outcome("primal-dual", hands_on=True)
    job.route += form.chain
    return solve_form(job, form)


def detect_big_m(job: Job) -> NetworkFollowers | Declined:
    return network_followers(job.model)


def solve_big_m(job: Job, followers: NetworkFollowers) -> Outcome:
    """The kernels have failed on the same pairs, so HiGHS joins at once."""
    from blc.passes.mip_forms import proven_big_m_form

    form = proven_big_m_form(job.model, job.clock)
    return solve_form(job, form, "big-m", tuning.MOMENT) if form else Outcome("big-m", hands_on=True)


def solve_form(
    job: Job, form: Form, method: str | None = None, on_the_kernels: float = tuning.SHORT_SEARCH
) -> Outcome:
    """The kernels have much cheaper nodes than HiGHS, whose cuts count where the bound hardly moves."""
    method = method or ("highs" if form.form in ("high-point", "value-function") else str(form.form))
    job.bound = max(job.bound, _least_within_bounds(job))
    if unfit_for_kernels(form.model) or not has_kernels(PAIR_SEARCH, job.clock, likely_search(form.model)):
        return _on_highs(job, form, method)
    as_it_is = Budget()
    tasks = [
        Task(partial(_on_kernels, job, form, as_it_is), alone_for=tuning.SIDE_STEP),
        Task(partial(_tightened, job, form, method, as_it_is), trial=math.inf),
        Task(partial(_on_highs, job, form, method), on_the_kernels),
    ]
    return replace(share_work(job, tasks), method=method)


def _tightened(job: Job, form: Form, method: str, replaced: Budget) -> Outcome:
    """It hands on at once unless the best point so far makes the constants smaller."""
    cutoff = job.best_cost
    minimiser = pairs.fastest_minimiser(job)
    model = tightened_below(form.model, cutoff, job.clock, minimiser) if cutoff < math.inf else form.model
    if model is form.model:
        return Outcome(method, hands_on=True)
    job.route.append("constants tightened")
    replaced.limit = 0.0
    form = replace(form, model=model)
    tasks = [
        Task(partial(_on_highs, job, form, method), 3 * tuning.SHORT_SEARCH),
        Task(partial(_on_kernels, job, form, Budget())),
    ]
    outcome = share_work(job, tasks)
    return replace(outcome, bound=min(outcome.bound, cutoff), has_checked_bound=False)


def _on_kernels(job: Job, form: Form, budget: Budget) -> Outcome:
    with budget:
        outcome = solve_reduced(job, form, pairs.solve)
    if outcome.unbounded or (outcome.reason is Reason.SOLVED and not job.is_settled(outcome)):
        return Outcome(outcome.method, nodes=outcome.nodes, hands_on=True)
    return outcome


def _on_highs(job: Job, form: Form, method: str) -> Outcome:
    """It hands on unless it ends with a checked optimum, or the time is up."""
    outcome = solve_reduced(job, form, partial(single_level.solve, threads=0, start=_start(job, form)))
    point = job.incumbent.or_else(outcome.point)
    bound = max(job.bound, outcome.bound)
    own = math.inf if outcome.point is None else job.cost(outcome.point) + job.resolution(outcome.point)
    if outcome.unbounded or outcome.reason is Reason.NUMERICAL or bound == math.inf or bound > own:
        return Outcome(method, point, nodes=outcome.nodes, hands_on=True)
    return job.handed_on_unless_settled(replace(outcome, method=method, point=point, bound=bound))


def _start(job: Job, form: Form) -> Floats | None:
    """The incumbent's integers, which a form keeps under their names."""
    variables, point, held = job.model.variables, job.incumbent.point, form.model.variables.position
    if point is None or not point[variables.integer].any():
        return None
    start = np.full(len(held), np.nan)
    for j in np.flatnonzero(variables.integer).tolist():
        if variables.names[j] in held:
            start[held[variables.names[j]]] = point[j]
    return start


def _least_within_bounds(job: Job) -> float:
    """A bound for the time until the form's first LP is solved."""
    objective, variables = job.model.objective, job.model.variables
    if len(objective.products):
        return -math.inf
    corner = np.zeros(len(variables))
    rising = job.sign * objective.weights > 0
    corner[objective.columns] = np.where(
        rising, variables.lower[objective.columns], variables.upper[objective.columns]
    )
    return job.cost(corner)
