"""A search on the kernels: alone at first, then on threads or a cluster if it is long."""

import contextlib
from functools import partial

from blc.engines.clock import Stopped
from blc.machine import usable_cores
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.heuristics.during_search import with_heuristics
from blc.solvers.search.subtrees import Explorers, Problem, explorer_of
from blc.solvers.search.system_tree import SystemTree

_WORK_OF_A_LONG_SEARCH = 0.2 * SECOND
_WORK_BEFORE_HELP_THAT_WAS_ASKED_FOR = 0.03 * SECOND


def search_on_kernels(job: Job, system: PairSystem, explorers: Explorers, careful: bool = False) -> Outcome:
    tree = SystemTree(job, system, compiled=True, careful=careful)
    if len(tree):
        with contextlib.suppress(Stopped):
            _search(tree, explorers)
    if not job.incumbent.confirm():
        return search_on_kernels(job, system, explorers, careful=True)
    return tree.outcome("compiled")


def _search(tree: SystemTree, explorers: Explorers) -> None:
    """The end is searched alone again, should the help fail."""
    job, explore = tree.job, with_heuristics(tree, explorer_of(tree, explorers))
    threads, cluster = job.options["threads"] or usable_cores(), job.options["cluster"]
    if (threads > 1 or cluster) and not job.trace:
        alone = _nodes_alone(tree)
        tree.search(explore, lambda: tree.nodes >= alone)
        problem = Problem(job.model, job.options, tree.system, explorers, job.precision)
        if cluster and tree.goes_on:
            from blc.solvers.search.remote import search_on_cluster

            search_on_cluster(tree, problem, cluster, partial(tree.search, explore))
        if threads > 1 and tree.goes_on:
            from blc.solvers.search.parallel import search_on_threads

            search_on_threads(tree, problem, threads)
    tree.search(explore)


def _nodes_alone(tree: SystemTree) -> float:
    asked = tree.job.options["threads"] or tree.job.options["cluster"]
    return (_WORK_BEFORE_HELP_THAT_WAS_ASKED_FOR if asked else _WORK_OF_A_LONG_SEARCH) / tree.work_of_a_node
