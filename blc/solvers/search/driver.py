"""The search for linear followers as a method: which explorer gets the open nodes."""

import contextlib
from collections.abc import Callable
from functools import partial

from blc.engines.clock import Clock, Stopped
from blc.kernels.cache import PAIR_SEARCH
from blc.machine import usable_cores
from blc.passes.pair_system import PairSystem, pair_system
from blc.solvers.job import Job, Outcome
from blc.solvers.kernel_loading import either_way, when_loaded
from blc.solvers.search.size import too_large_for_tableau
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.subtrees import Explore as Explore
from blc.solvers.search.subtrees import Explorers, Problem, explorer_of
from blc.solvers.search.tree import Tree

# Work on HiGHS is counted in nonzeros. A small model needs less of it than loading the kernels costs.
_WORK_OF_A_SMALL_MODEL = 600_000
_WORK_OF_A_NODE = 2_000
# Work on the kernels is counted in cells of the tableau. A search that needs less is never shared out.
_CELLS_OF_A_LONG_SEARCH = 200_000_000
_CELLS_BEFORE_HELP_THAT_WAS_ASKED_FOR = 30_000_000
_CELLS_OF_A_NODE = 20_000


def solve_sparse(job: Job) -> Outcome:
    return _on_highs(job, pair_system(job.model), lambda nodes: False)


def solve_compiled(job: Job) -> Outcome:
    return when_loaded(job, PAIR_SEARCH, "compiled", lambda: _on_kernels(job, pair_system(job.model)))


def solve_either_way(job: Job) -> Outcome:
    if too_large_for_tableau(job.model):
        return solve_sparse(job)
    system = pair_system(job.model)
    few_nodes = _WORK_OF_A_SMALL_MODEL / (_WORK_OF_A_NODE + system.primal.matrix.nnz)
    return either_way(
        job,
        PAIR_SEARCH,
        few_nodes,
        lambda enough: _on_highs(job, system, enough),
        lambda: _on_kernels(job, system),
    )


def search_on_kernels(job: Job, system: PairSystem, explorers: Explorers, careful: bool = False) -> Outcome:
    tree = Tree(job, system, careful)
    if len(tree):
        with contextlib.suppress(Stopped):
            _search(tree, explorers)
    if not careful and tree.point is not None and not job.passes(tree.point, Clock()):
        return search_on_kernels(job, system, explorers, careful=True)
    return tree.outcome("compiled")


def _search(tree: Tree, explorers: Explorers) -> None:
    """Alone at first, then with help if the search is long, and alone again should the help fail."""
    job, explore = tree.job, explorer_of(tree, explorers)
    threads, cluster = job.options["threads"] or usable_cores(), job.options["cluster"]
    if (threads > 1 or cluster) and not job.trace:
        alone = _nodes_alone(tree)
        _explore(tree, explore, lambda nodes: nodes >= alone)
        problem = Problem(job.model, job.options, tree.system, explorers)
        if cluster and tree.goes_on:
            from blc.solvers.search.remote import search_on_cluster

            search_on_cluster(tree, problem, cluster, partial(_explore, tree, explore))
        if threads > 1 and tree.goes_on:
            from blc.solvers.search.parallel import search_on_threads

            search_on_threads(tree, problem, threads)
    _explore(tree, explore, lambda nodes: False)


def _nodes_alone(tree: Tree) -> float:
    options, (rows, columns) = tree.job.options, tree.system.primal.matrix.shape
    asked = options["threads"] or options["cluster"]
    cells = _CELLS_BEFORE_HELP_THAT_WAS_ASKED_FOR if asked else _CELLS_OF_A_LONG_SEARCH
    return float(cells / (_CELLS_OF_A_NODE + rows * columns))


def _on_highs(job: Job, system: PairSystem, enough: Callable[[int], bool]) -> Outcome:
    tree = Tree(job, system)
    _explore(tree, SparseExplorer(tree).explore, enough)
    return tree.outcome("sparse")


def _on_kernels(job: Job, system: PairSystem) -> Outcome:
    from blc.solvers.search.compiled import CompiledExplorer

    return search_on_kernels(
        job, system, lambda tree: (CompiledExplorer(tree).explore, SparseExplorer(tree).explore)
    )


def _explore(tree: Tree, explore: Explore, enough: Callable[[int], bool]) -> None:
    while tree.goes_on and not enough(tree.nodes):
        explore(tree.pop())
        tree.report(tree.best_open_bound)
