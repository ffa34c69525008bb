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
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import ReducedJob, Solve, solve_reduced
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges


def detect(job: Job) -> Model | Declined:
    model, present = job.model, features(job.model)
    if Feature.PRICES not in present or present & {Feature.QUADRATIC_FOLLOWER, Feature.INTEGER_FOLLOWER}:
        return Declined("it has no prices before linear followers")
    while isinstance(job, ReducedJob):  # eliminating variables widens ranges that were harmless
        job = job.source
    return Declined("its ranges are wide") if ranges(job.model).doubt is Doubt.SEVERE else model


def solve(job: Job, model: Model, onward: Solve) -> Outcome:
    plain = linearised(model, job.clock)
    if len(plain.model.objective.products):
        return Outcome("compiled", hands_on=True)
    strong = chained(plain, partial(with_price_products, source=model, clock=job.clock))
    weak_bound, strong_bound = (_root_bound(job, form.model) for form in (plain, strong))
    gap = job.best_cost - weak_bound
    is_worthwhile = weak_bound == -math.inf or strong_bound - weak_bound >= tuning.WORTHWHILE_GAIN * gap
    if not (is_worthwhile or job.options["strategies"]):
        return Outcome("compiled", hands_on=True)
    job.route += strong.chain
    return solve_reduced(job, strong, onward)


def _root_bound(job: Job, model: Model) -> float:
    system = pair_system(model)
    solution = Lp(system.primal, job.clock).solve_relaxation()
    if solution.verdict is not Verdict.OPTIMAL:
        return -math.inf
    return solution.objective * system.cost_scale + job.sign * model.objective.constant
