"""The search as a method: it takes the open node with the best bound and gives it to an explorer."""

import contextlib
import logging
import time
from collections.abc import Callable

from blc.engines.clock import Clock, Stopped
from blc.kernels.cache import PAIR_SEARCH
from blc.model import Reason
from blc.passes.pair_system import PairSystem, pair_system
from blc.solvers.job import Job, Outcome
from blc.solvers.search.size import too_large_for_tableau
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.tree import Node, Tree

# Work on HiGHS is counted in nonzeros. A small model needs less of it than loading the kernels costs.
_WORK_OF_A_SMALL_MODEL = 600_000
_WORK_OF_A_NODE = 2_000
_SECONDS_TO_LOAD = 0.2
_POLL_SECONDS = 0.05
_COMPILING = "Compiling the search for this machine. This happens once and takes about half a minute."


def solve_sparse(job: Job) -> Outcome:
    return _search_on_highs(job, pair_system(job.model), lambda tree: False)


def solve_compiled(job: Job) -> Outcome:
    while not _kernels_ready(job.clock):
        if job.clock.expired:
            return Outcome("compiled", reason=job.clock.reason)
        if PAIR_SEARCH.failed:
            PAIR_SEARCH.load()
        time.sleep(_POLL_SECONDS)
    return _search_on_kernels(job, pair_system(job.model))


def solve_either_way(job: Job) -> Outcome:
    """Begin on HiGHS unless the kernels are loaded, and start again on them if the model proves to need them.

    Counting nodes and starting again, rather than watching the time and going on, keeps runs repeatable.
    """
    if too_large_for_tableau(job.model):
        return solve_sparse(job)
    system = pair_system(job.model)
    if PAIR_SEARCH.loaded:
        return _search_on_kernels(job, system)
    nodes = _WORK_OF_A_SMALL_MODEL / (_WORK_OF_A_NODE + system.primal.matrix.nnz)
    first = _search_on_highs(job, system, lambda tree: tree.nodes > nodes and _kernels_ready(job.clock))
    if first.reason is Reason.SOLVED or job.clock.expired:
        return first
    return job.merge(first, _search_on_kernels(job, system))


def _kernels_ready(clock: Clock) -> bool:
    if PAIR_SEARCH.cached and clock.remaining > _SECONDS_TO_LOAD:
        PAIR_SEARCH.load()
    elif not (PAIR_SEARCH.loaded or PAIR_SEARCH.cached or clock.expired) and PAIR_SEARCH.start():
        logging.getLogger("blc").info(_COMPILING)
    return PAIR_SEARCH.loaded


def _search_on_highs(job: Job, system: PairSystem, enough: Callable[[Tree], bool]) -> Outcome:
    tree = Tree(job, system)
    _explore(tree, SparseExplorer(tree).explore, enough)
    return tree.outcome("sparse")


def _search_on_kernels(job: Job, system: PairSystem, check_points: bool = False) -> Outcome:
    from blc.solvers.search.compiled import CompiledExplorer

    tree = Tree(job, system)
    if len(tree):
        with contextlib.suppress(Stopped):
            sparse, compiled = SparseExplorer(tree), CompiledExplorer(tree, check_points)
            _explore(
                tree, lambda node: (sparse if node.troubled else compiled).explore(node), lambda tree: False
            )
    # The kernels check their points against the scaled rows, so the full check can wait for the last one.
    if not check_points and tree.point is not None and not job.passes(tree.point, Clock()):
        return _search_on_kernels(job, system, check_points=True)
    return tree.outcome("compiled")


def _explore(tree: Tree, explore: Callable[[Node], None], enough: Callable[[Tree], bool]) -> None:
    while not (tree.finished or tree.job.clock.expired or enough(tree)):
        explore(tree.pop())
        tree.report(tree.best_open_bound)
