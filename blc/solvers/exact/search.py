"""The exact search on a job: for a linear model whose integer followers have integer linking variables."""

import math

import numpy as np
from gmpy2 import mpq
from scipy import sparse

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.engines.work import spend
from blc.exact.bilevel import BilevelSearch, Follower
from blc.model import LEADER, Model, Reason
from blc.model.decimals import meant
from blc.model.edit import with_owners, with_rows
from blc.model.views import follower_costs
from blc.passes.kkt import Conditions, kkt
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.structure import Declined
from blc.tolerances import GAP_OF_A_BOUND

NAME = "exact"


def followers_solved_afresh(model: Model) -> list[int] | Declined:
    """Those whose problem is solved for each choice of the leader. The others get KKT conditions."""
    afresh = []
    variables, rows = model.variables, model.rows
    if len(model.objective.products):
        return Declined("the leader's objective is quadratic")
    for owner in model.followers:
        own = variables.owner == owner
        linking = np.setdiff1d(rows.matrix[np.flatnonzero(rows.owner == owner)].indices, np.flatnonzero(own))
        spans = (variables.upper - variables.lower)[linking]
        is_integral = (
            variables.integer[linking]
            | ((spans == 0) & (np.round(variables.lower) == variables.lower)[linking])
        ).all()
        if variables.integer[own].any() and not is_integral:
            return Declined("a continuous variable of the leader stands in the rows of an integer follower")
        if is_integral and (
            variables.integer[own].any() or np.log2(1 + spans.clip(0)).sum() <= math.log2(tuning.LARGE)
        ):
            afresh.append(owner)
    return afresh


def solve(job: Job, afresh: list[int], within: Model | None = None, cutoff: float = math.inf) -> Outcome:
    """`within` and `cutoff` confine the search as they do the one on HiGHS."""
    model, search, reason = job.model, None, Reason.SOLVED
    constant = mpq(meant(job.sign * model.objective.constant))
    due = 0

    def meter(work: int) -> None:
        nonlocal due
        if (due := due + work) > tuning.TURN:
            spend(due)
            due = 0
            if job.must_stop:
                raise Stopped
            if search is not None:
                job.report(search.nodes, float(search.best + constant), float(search.bound + constant))

    single = _single_level(model, afresh) if within is None else within
    first_cost = len(single.variables) + len(single.rows)
    costs = sparse.csr_array(
        (follower_costs(model), (model.variables.owner, np.arange(len(model.variables)))),
        (len(model.levels), len(single.variables)),
    )[np.array(afresh, int)]
    costs.eliminate_zeros()
    stopped = False
    try:
        followers = [Follower(model, owner, first_cost + k, meter) for k, owner in enumerate(afresh)]
        search = BilevelSearch(
            with_rows(single, ["cost"] * len(afresh), costs, -np.inf, np.inf), followers, meter
        )
        search.tolerated = lambda best: mpq(GAP_OF_A_BOUND * job.precision.tolerated(float(best + constant)))
        search.best = mpq(cutoff) if math.isfinite(cutoff) else math.inf
        search.run()
    except Stopped:
        stopped = True
    except NumericalFailure:
        reason = Reason.NUMERICAL
    if search is None:
        return job.cut_short(Outcome(NAME, is_exact=True))
    point = (
        None if search.point is None else np.array([float(v) for v in search.point[: len(model.variables)]])
    )
    bound = float(search.bound + constant)
    outcome = Outcome(NAME, point, bound, search.nodes, reason, search.unbounded, is_exact=True)
    return job.cut_short(outcome) if stopped else outcome


def _single_level(model: Model, afresh: list[int]) -> Model:
    """With the KKT conditions of the other followers."""
    owners = (
        np.where(np.isin(part.owner, afresh), LEADER, part.owner) for part in (model.variables, model.rows)
    )
    rest = with_owners(model, *owners)
    return kkt(Conditions(rest, scaled=False)).model if rest.followers else rest
