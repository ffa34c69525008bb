"""The two general searches, between which the followers decide, on an engine that the user has chosen."""

from blc.kernels.runtime.builds import INTEGER_SEARCH, PAIR_SEARCH
from blc.model import Feature, features
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import waits_for
from blc.solvers.handlers.integer import highs_search
from blc.solvers.handlers.integer import search as integer
from blc.solvers.handlers.pairs import search as pairs


def solve_compiled(job: Job) -> Outcome:
    is_integer = Feature.INTEGER_FOLLOWER in features(job.model)
    if not waits_for(INTEGER_SEARCH if is_integer else PAIR_SEARCH, job.clock):
        return solve_sparse(job)
    return integer.on_kernels(job) if is_integer else pairs.solve(job)


def solve_sparse(job: Job) -> Outcome:
    is_integer = Feature.INTEGER_FOLLOWER in features(job.model)
    return highs_search.on_highs(job) if is_integer else pairs.on_highs(job)
