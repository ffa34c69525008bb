"""The KKT conditions with strong duality under prices, where that row is worth its weight in the LP."""

import math
from functools import partial

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Feature, Model, features
from blc.passes.form import chained
from blc.passes.linearise import linearised
from blc.passes.price_products import with_price_products
from blc.passes.systems.pair_system import pair_system
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import ReducedJob, Solve, solve_reduced
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges

_LEAST_VARIABLES = 60
_VARIABLES_OF_A_SLOW_START = 1500
_WORK_FOR_A_GOOD_POINT = 0.7 * SECOND
_WIDE_GAP = 0.2
_WORTHWHILE_SHARE = 0.15  # of the root's gap


def detect(job: Job) -> Model | Declined:
    model, present = job.model, features(job.model)
    if Feature.PRICES not in present or present & {Feature.QUADRATIC_FOLLOWER, Feature.INTEGER_FOLLOWER}:
        return Declined("it has no prices before linear followers")
    while isinstance(job, ReducedJob):  # eliminating variables widens ranges that were harmless
        job = job.source
    if len(model.variables) <= _LEAST_VARIABLES or ranges(job.model).doubt is Doubt.SEVERE:
        return Declined("it is small, or its ranges are wide")
    return model


def head_start(model: Model) -> float:
    return 0.15 * SECOND * (len(model.variables) < _VARIABLES_OF_A_SLOW_START)


def solve(job: Job, model: Model, onward: Solve) -> Outcome:
    plain = linearised(model, job.clock)
    if len(plain.model.objective.products):
        return Outcome("compiled", hands_on=True)
    strong = chained(plain, partial(with_price_products, source=model, clock=job.clock))
    weak_bound, strong_bound = (_root_bound(job, form.model) for form in (plain, strong))
    if min(job.ceiling, job.incumbent.cost) - strong_bound > _WIDE_GAP * abs(strong_bound):
        job.search_locally(_WORK_FOR_A_GOOD_POINT)  # the search below will be long, and slow to call for it
    gap = min(job.ceiling, job.incumbent.cost) - weak_bound
    is_worthwhile = weak_bound == -math.inf or strong_bound - weak_bound >= _WORTHWHILE_SHARE * gap
    form = strong if is_worthwhile else plain
    job.route += form.chain
    return solve_reduced(job, form, onward)


def _root_bound(job: Job, model: Model) -> float:
    system = pair_system(model)
    solution = Lp(system.primal, job.clock).solve_relaxation()
    if solution.verdict is not Verdict.OPTIMAL:
        return -math.inf
    return solution.objective * system.cost_scale + job.sign * model.objective.constant
