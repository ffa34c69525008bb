"""The search over complementarity pairs, on HiGHS or on the kernels."""

from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.passes.presolve_followers.idle_limits import Minimiser, by_highs
from blc.passes.systems.pair_system import pair_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import WORK_OF_A_SMALL_MODEL, either_way, is_worth_loading
from blc.solvers.heuristics.during_search import with_heuristics
from blc.solvers.search.driver import search_on_kernels
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.system_tree import SystemTree
from blc.structure.tableau_size import unfit_for_kernels

_VARIABLES_OF_MANY_LIMITS = 400


def solve(job: Job) -> Outcome:
    if unfit_for_kernels(job.model):
        return on_highs(job)
    return either_way(job, PAIR_SEARCH, WORK_OF_A_SMALL_MODEL, on_highs, on_kernels)


def fastest_minimiser(job: Job) -> Minimiser:
    if unfit_for_kernels(job.model) or not is_worth_loading(PAIR_SEARCH, job, _VARIABLES_OF_MANY_LIMITS):
        return by_highs
    from blc.solvers.search.compiled import by_the_kernels

    return by_the_kernels


def on_highs(job: Job) -> Outcome:
    tree = SystemTree(job, pair_system(job.model))
    tree.search(with_heuristics(tree, SparseExplorer(tree).explore))
    return tree.outcome("sparse")


def on_kernels(job: Job) -> Outcome:
    from blc.solvers.handlers.pairs.apart import fastest_explorer

    return search_on_kernels(
        job,
        pair_system(job.model),
        lambda tree: (fastest_explorer(tree).explore, SparseExplorer(tree).explore),
    )
