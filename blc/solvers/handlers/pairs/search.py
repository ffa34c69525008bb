"""The search over complementarity pairs."""

from functools import partial

from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.passes.presolve_followers.idle_limits import Minimiser, by_highs
from blc.passes.systems.pair_system import pair_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import has_kernels, likely_search
from blc.solvers.search.driver import Handler, careful_search, search
from blc.solvers.search.neighbourhoods import with_neighbourhoods
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.subtrees import PlainSearch
from blc.solvers.search.system_tree import Explore, SystemTree
from blc.structure.tableau_size import unfit_for_kernels


def solve(job: Job) -> Outcome:
    if unfit_for_kernels(job.model):
        return on_highs(job)
    return search(job, pair_system(job.model), PAIR_SEARCH, Handler(_compiled, _sparse))


def on_highs(job: Job) -> Outcome:
    tree = SystemTree(job, pair_system(job.model))
    here = PlainSearch(tree, with_neighbourhoods(tree, _sparse(tree)))
    search_with_help(here, partial(careful_search, tree.system, _sparse))
    return tree.outcome("sparse")


def fastest_minimiser(job: Job) -> Minimiser:
    if unfit_for_kernels(job.model) or not has_kernels(PAIR_SEARCH, job.clock, likely_search(job.model)):
        return by_highs
    from blc.solvers.search.compiled import by_the_kernels

    return by_the_kernels


def _compiled(tree: SystemTree) -> Explore:
    from blc.solvers.handlers.pairs.apart import fastest_explorer

    return fastest_explorer(tree).explore


def _sparse(tree: SystemTree) -> Explore:
    return SparseExplorer(tree).explore
