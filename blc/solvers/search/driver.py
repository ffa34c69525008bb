"""The search of a tree: on HiGHS until the kernels are loaded, then on them, with help if it is long."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from blc.engines.clock import Stopped
from blc.kernels.runtime.builds import Build
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import StandIn, has_kernels, likely_search
from blc.solvers.core.reduced import Solve
from blc.solvers.search.neighbourhoods import with_neighbourhoods
from blc.solvers.search.resources import cluster_of
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.subtrees import PlainSearch, Search
from blc.solvers.search.system_tree import Explore, SystemTree


@dataclass(frozen=True)
class Handler:
    """What a class of model gives the search: two ways to explore the nodes of a tree."""

    on_kernels: Callable[[SystemTree], Explore]
    on_highs: Callable[[SystemTree], Explore] | None
    """It stands in until the kernels are loaded, and takes the nodes at which they fail."""

    def explorer(self, tree: SystemTree, on_highs: Explore | None = None) -> Explore:
        compiled = self.on_kernels(tree)
        if on_highs is None:
            on_highs = self.on_highs(tree) if self.on_highs else lambda node: tree.close(node.bound)
        return lambda node: (on_highs if node.failed else compiled)(node)


def careful_search(system: PairSystem, explorer: Callable[[SystemTree], Explore], job: Job) -> Search:
    tree = SystemTree(job, system, careful=True)
    return PlainSearch(tree, explorer(tree))


def search(job: Job, system: PairSystem, build: Build, handler: Handler, careful: bool = False) -> Outcome:
    """A `careful` search checks each point at once. Another starts again if its last point fails."""
    tree = SystemTree(job, system, careful)
    cluster_of(job)  # so that no warning depends on whether the kernels are ready
    on_highs = None
    method = "compiled"
    with contextlib.suppress(Stopped):
        if handler.on_highs and not has_kernels(build, job.clock, likely_search(job.model)):
            on_highs, method = handler.on_highs(tree), "sparse"
            with StandIn(build, job.clock):
                tree.search(with_neighbourhoods(tree, on_highs))
        if tree.goes_on:
            method = "compiled"
            explore = with_neighbourhoods(tree, handler.explorer(tree, on_highs))
            elsewhere = partial(careful_search, system, handler.explorer)
            search_with_help(PlainSearch(tree, explore), elsewhere, is_compiled=True)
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
