"""The heuristics get a share of a long search's work."""

import contextlib

from blc.engines.clock import Stopped
from blc.model import Feature, features
from blc.solvers.core.budget import SECOND
from blc.solvers.core.reduced import ReducedJob
from blc.solvers.heuristics.improver import Improver
from blc.solvers.tree.subtrees import Explore
from blc.solvers.tree.system_tree import Node, SystemTree

_WORK_BEFORE_HEURISTICS = 0.3 * SECOND
_SHARE = 0.1
_WAIT_AFTER_A_FAILURE = 1.3


def with_heuristics(tree: SystemTree, explore: Explore) -> Explore:
    """A form has no followers to ask, so its heuristics run on the model that it was made from."""
    forms: list[ReducedJob] = []
    job = tree.job
    while isinstance(job, ReducedJob) and not job.model.followers:
        forms, job = [*forms, job], job.source
    if job.trace or not job.model.followers or Feature.QUADRATIC_FOLLOWER in features(job.model):
        return explore
    improver, due = None, _WORK_BEFORE_HEURISTICS

    def explore_and_improve(node: Node) -> None:
        nonlocal improver, due
        explore(node)
        if tree.relaxed is None or tree.work < due or not tree.goes_on:
            return
        improver, cost, relaxed = improver or Improver(job), tree.cost, tree.models_point(tree.relaxed)
        for form in forms:
            relaxed = form.in_source(relaxed)
        with contextlib.suppress(Stopped):
            improver.improve(relaxed, _SHARE * tree.work)
        for form in reversed(forms):
            form.update_ceiling()
        due = max(improver.work / _SHARE, tree.work * (1.0 if tree.cost < cost else _WAIT_AFTER_A_FAILURE))

    return explore_and_improve
