"""The strategies that solve a MIP form whose constants are proven: on the kernels, and else by HiGHS."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blc import deferred
from blc.engines.clock import Clock
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import LEADER, Feature, Floats, Model, Reason, features, linking_columns
from blc.passes.form import Form
from blc.solvers.core.budget import SECOND, WhileClosing
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.handlers.pairs import search as continuous
from blc.solvers.heuristics.fixed_leader import try_idle_leader
from blc.solvers.special.mip import single_level
from blc.structure import Declined
from blc.structure.networks import NetworkFollowers, network_followers
from blc.structure.objectives import Parts, follower_parts
from blc.structure.tableau_size import VARIABLES_OF_A_SLOW_ROOT, too_large_for_tableau, unfit_for_kernels

_INTEGERS_FOR_A_MIP = 30
_INTEGERS_FOR_A_LATE_MIP = 12
_MANY_PARTS = 8
_WORK_ON_THE_KERNELS = 2 * SECOND
_FEW_INTEGERS = Declined("with so few integers the search is done before HiGHS has set its MIP up")
# In variables of the followers. Above these, proving the constants takes too many LPs.
_SIZES_FOR_BIG_M = range(30, 1000)
_duality_form: Callable[[Model, Clock], Form | Declined] = deferred.function(
    "passes.duality.strongest:proven_duality_form"
)


def detect_duality(job: Job, priced: bool) -> Form | Declined:
    """A model with prices is looked at before its KKT conditions hide the followers."""
    model = job.model
    if not model.followers or priced != (Feature.PRICES in features(model)):
        return Declined("it is for another class of model")
    if model.variables.integer.sum() < _INTEGERS_FOR_A_MIP and not too_large_for_tableau(model):
        return _FEW_INTEGERS
    parts = follower_parts(model)
    if not (
        parts
        and (priced or too_large_for_tableau(model) or (parts.rates < 0).all() or len(parts) >= _MANY_PARTS)
    ):
        return Declined("the search on a tableau is faster")
    return _duality_form(model, job.clock)


def solve_duality(job: Job, form: Form) -> Outcome:
    return solve_form(job, form, "highs" if form.form in ("high-point", "value-function") else str(form.form))


def detect_integer_linking(job: Job) -> Parts | Declined:
    variables = job.model.variables
    if variables.integer.sum() < _INTEGERS_FOR_A_LATE_MIP or too_large_for_tableau(job.model):
        return _FEW_INTEGERS
    is_integral = variables.integer[linking_columns(job.model)].all()
    return follower_parts(job.model) if is_integral else Declined("a linking variable is continuous")


def solve_duality_if_proven(job: Job, parts: Parts) -> Outcome:
    form = _duality_form(job.model, job.clock)
    return solve_duality(job, form) if form else Outcome("primal-dual", hands_on=True)


def detect_big_m(job: Job) -> NetworkFollowers | Declined:
    suits = int((job.model.variables.owner != LEADER).sum()) in _SIZES_FOR_BIG_M
    return network_followers(job.model) if suits else Declined("the followers are too small or too large")


def solve_big_m(job: Job, followers: NetworkFollowers) -> Outcome:
    from blc.passes.mip_forms import proven_big_m_form

    form = proven_big_m_form(job.model, job.clock)
    return solve_form(job, form, "big-m") if form else Outcome("big-m", hands_on=True)


def solve_form(job: Job, form: Form, method: str) -> Outcome:
    """It hands on if HiGHS has ended without a checked optimum."""
    job.bound, first = max(job.bound, _least_within_bounds(job)), Outcome(method)
    if job.incumbent.point is None and len(job.model.variables) >= VARIABLES_OF_A_SLOW_ROOT:
        try_idle_leader(job)
    if not unfit_for_kernels(form.model) and is_ready(PAIR_SEARCH, job.clock):
        first = replace(job.merge(first, solve_reduced(job, form, _on_kernels)), method=method)
        if job.is_settled(first) and not first.unbounded:
            return first
        if job.must_stop:
            return job.cut_short(first)
        job.bound = max(job.bound, first.bound if first.hands_on else -math.inf)
    if job.incumbent.point is None:
        try_idle_leader(job)
    outcome = solve_reduced(job, form, partial(single_level.solve, threads=0, start=_start(job, form)))
    outcome = replace(outcome, nodes=first.nodes + outcome.nodes)
    point, bound = job.incumbent.or_else(outcome.point), max(job.bound, outcome.bound)
    cost, equal = (math.inf, 0.0) if point is None else (job.cost(point), job.resolution(point))
    if outcome.unbounded or outcome.reason is Reason.NUMERICAL or bound == math.inf or bound > cost + equal:
        return Outcome(method, point, nodes=outcome.nodes, hands_on=True)
    is_closed = point is not None and cost - bound <= job.allowance(point)
    hands_on = outcome.reason is Reason.SOLVED and not is_closed
    return replace(outcome, method=method, point=point, bound=bound, hands_on=hands_on)


def _on_kernels(job: Job) -> Outcome:
    """Its nodes are much cheaper than those of HiGHS, whose cuts count where the bound hardly moves."""
    if job.budget.is_limited:  # HiGHS would not keep to the budget
        return continuous.on_kernels(job)
    with job.limited_to(WhileClosing(_WORK_ON_THE_KERNELS, job.budget, lambda: job.reported_gap)):
        return continuous.on_kernels(job)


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
