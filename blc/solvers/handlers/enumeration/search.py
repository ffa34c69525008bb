"""`enumeration`: the leader's choices one by one, each with a warm-started LP of the followers.

Where the leader only takes options away, or only opposes the followers, a flip that leaves the present
response feasible gains nothing. So a node branches on what its response uses, and each child forbids the
flips of the children before it (Scaparra and Church, 2008). It needs no constant.
"""

import math
from dataclasses import replace
from functools import partial

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.kernels.runtime.builds import FLIPS
from blc.model import scale
from blc.model.views import relaxation
from blc.passes.systems.flip_system import FlipSystem, flip_system
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.enumeration.nodes import as_pair_system
from blc.solvers.handlers.enumeration.uncompiled import Enumerator
from blc.solvers.search.driver import Handler, search
from blc.solvers.search.system_tree import Explore, SystemTree
from blc.structure import Declined
from blc.structure.ranges import ranges

NAME = "enumeration"


def detect(job: Job) -> FlipSystem | Declined:
    return flip_system(job.model)


def detect_beyond_doubt(job: Job) -> FlipSystem | Declined:
    """For where no second solve confirms it."""
    system = detect(job)
    return Declined("its ranges leave doubt") if system and ranges(job.model).doubt else system


def solve(job: Job, system: FlipSystem) -> Outcome:
    """It hands on if some choice could not be settled."""
    if system.likely_work > tuning.SIDE_STEP and max(job.bound, job.reported_bound) == -math.inf:
        job.bound = _high_point_bound(job)
    uncompiled = partial(_uncompiled, system)
    if job.trace or not system.program.matrix.nnz:
        tree = SystemTree(job, as_pair_system(job, system))
        tree.search(uncompiled(tree))
        outcome = tree.outcome(NAME)
    else:
        outcome = search(
            job, as_pair_system(job, system), FLIPS, Handler(partial(_compiled, system), uncompiled)
        )
    return job.handed_on_unless_settled(replace(outcome, method=NAME))


def _uncompiled(system: FlipSystem, tree: SystemTree) -> Explore:
    return Enumerator(tree, system).explore


def _compiled(system: FlipSystem, tree: SystemTree) -> Explore:
    from blc.solvers.handlers.enumeration.compiled import CompiledEnumerator

    return CompiledEnumerator(tree, system).explore


def _high_point_bound(job: Job) -> float:
    scaled = scale(relaxation(job.model))
    root = Lp(scaled.program, job.clock).solve_relaxation()
    least = root.objective * scaled.cost_scale if root.verdict is Verdict.OPTIMAL else -math.inf
    return least + job.sign * job.model.objective.constant
