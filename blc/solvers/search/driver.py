"""The search of a tree: on HiGHS until the kernels are loaded, then on them, with help if it is long."""

import contextlib
from dataclasses import replace
from functools import partial

from blc.engines.clock import Stopped
from blc.engines.work import SECOND, Budget
from blc.kernels.runtime.builds import Build
from blc.machine import usable_cores
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import StandIn, has_kernels, likely_search
from blc.solvers.core.reduced import Solve
from blc.solvers.search.neighbourhoods import with_neighbourhoods
from blc.solvers.search.subtrees import Explore, Handler, Problem
from blc.solvers.search.system_tree import SystemTree

_WORK_OF_A_LONG_SEARCH = 0.2 * SECOND
_WORK_BEFORE_HELP_THAT_WAS_ASKED_FOR = 0.03 * SECOND


def search(job: Job, system: PairSystem, build: Build, handler: Handler, careful: bool = False) -> Outcome:
    """A `careful` search checks each point at once. Another starts again if its last point fails."""
    tree = SystemTree(job, system, careful)
    on_highs = None
    method = "compiled"
    with contextlib.suppress(Stopped):
        if handler.on_highs and not has_kernels(build, job.clock, likely_search(job.model)):
            on_highs, method = handler.on_highs(tree), "sparse"
            with StandIn(build, job.clock):
                tree.search(with_neighbourhoods(tree, on_highs))
        if tree.goes_on:
            method = "compiled"
            _search_on_kernels(tree, handler, with_neighbourhoods(tree, handler.explorer(tree, on_highs)))
    if not job.incumbent.confirm():
        return search(job, system, build, handler, careful=True)
    return replace(tree.outcome(method), has_checked_bound=on_highs is None)


def on_either_engine(job: Job, build: Build, on_highs: Solve, on_kernels: Solve) -> Outcome:
    """For kernels whose nodes HiGHS cannot take. They begin at their root, with its point and its bound."""
    if has_kernels(build, job.clock, likely_search(job.model)):
        return on_kernels(job)
    with StandIn(build, job.clock):
        first = on_highs(job)
    is_due = first.hands_on and build.loaded and not job.must_stop
    return job.merge(first, on_kernels(job)) if is_due else first


def _search_on_kernels(tree: SystemTree, handler: Handler, explore: Explore) -> None:
    """The end is searched alone again, should the help fail."""
    job = tree.job
    threads = job.options["threads"] or usable_cores()
    cluster = job.options["cluster"]
    if (threads > 1 or cluster) and not job.trace:
        is_asked_for = job.options["threads"] or cluster
        work = _WORK_BEFORE_HELP_THAT_WAS_ASKED_FOR if is_asked_for else _WORK_OF_A_LONG_SEARCH
        with Budget() as alone:
            tree.search(explore, lambda: alone.spent >= work)
        problem = Problem(job.model, job.options, tree.system, handler, job.precision)
        if cluster and tree.goes_on:
            from blc.solvers.search.remote import search_on_cluster

            search_on_cluster(tree, problem, cluster, partial(tree.search, explore))
        if threads > 1 and tree.goes_on:
            from blc.solvers.search.parallel import search_on_threads

            search_on_threads(tree, problem, threads)
    tree.search(explore)
