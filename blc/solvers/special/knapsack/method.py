"""`knapsack`, as a method and as a strategy."""

from functools import partial

from blc.kernels.runtime.builds import KNAPSACK
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import waits_for
from blc.solvers.handlers.integer.search import uncompiled
from blc.solvers.search.driver import on_either_engine
from blc.structure import Declined
from blc.structure.knapsacks import KnapsackInterdiction, knapsack_interdiction


def solve(job: Job) -> Outcome:
    problem = knapsack_interdiction(job.model)
    assert problem
    return on_kernels(job, problem) if waits_for(KNAPSACK, job.clock) else uncompiled(job)


def detect(job: Job) -> KnapsackInterdiction | Declined:
    return knapsack_interdiction(job.model)


def as_strategy(job: Job, problem: KnapsackInterdiction) -> Outcome:
    return on_either_engine(job, KNAPSACK, uncompiled, partial(on_kernels, problem=problem))


def on_kernels(job: Job, problem: KnapsackInterdiction) -> Outcome:
    """It hands on if the follower's packings outgrow the memory."""
    from blc.solvers.special.knapsack.search import KnapsackSearch

    return KnapsackSearch(job, problem).run()
