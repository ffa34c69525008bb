"""`knapsack`, as a method and as a strategy."""

from functools import partial

from blc.kernels.runtime.builds import KNAPSACK
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import when_loaded
from blc.solvers.handlers.integer.highs_search import on_highs
from blc.solvers.handlers.integer.search import on_either_engine
from blc.structure import Declined
from blc.structure.knapsacks import KnapsackInterdiction, knapsack_interdiction


def solve(job: Job) -> Outcome:
    problem = knapsack_interdiction(job.model)
    assert problem
    return when_loaded(job, KNAPSACK, "knapsack", partial(on_kernels, problem=problem), on_highs)


def detect(job: Job) -> KnapsackInterdiction | Declined:
    return knapsack_interdiction(job.model)


def as_strategy(job: Job, problem: KnapsackInterdiction) -> Outcome:
    return on_either_engine(job, KNAPSACK, partial(on_kernels, problem=problem))


def on_kernels(job: Job, problem: KnapsackInterdiction) -> Outcome:
    """It hands on if the follower's packings outgrow the memory."""
    from blc.solvers.special.knapsack.search import KnapsackSearch

    return KnapsackSearch(job, problem).run()
