"""The two general searches, between which the followers decide: as strategies, and on a chosen engine."""

from blc.kernels.runtime.builds import INTEGER_SEARCH, PAIR_SEARCH
from blc.model import Feature, features
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import when_loaded
from blc.solvers.handlers.integer import highs_search
from blc.solvers.handlers.integer import search as integer
from blc.solvers.handlers.pairs import search as continuous


def solve_compiled(job: Job) -> Outcome:
    if Feature.INTEGER_FOLLOWER in features(job.model):
        return when_loaded(job, INTEGER_SEARCH, "compiled", integer.on_kernels, solve_sparse)
    return when_loaded(job, PAIR_SEARCH, "compiled", continuous.on_kernels, solve_sparse)


def solve_sparse(job: Job) -> Outcome:
    return (
        highs_search.on_highs(job)
        if Feature.INTEGER_FOLLOWER in features(job.model)
        else continuous.on_highs(job)
    )
