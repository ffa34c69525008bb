"""`enumeration`: the leader's choices one by one, each with a warm-started LP of the followers.

Where the leader only takes options away, or only opposes the followers, a flip that leaves the present
response feasible gains nothing. So a node branches on what its response uses, and each child forbids the
flips of the children before it (Scaparra and Church, 2008). It needs no constant.
"""

import contextlib
import math
from dataclasses import replace
from functools import partial

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.kernels.runtime.builds import FLIPS
from blc.model import scale
from blc.model.views import relaxation
from blc.passes.systems.flip_system import FlipSystem, flip_system
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import WORK_OF_A_SMALL_MODEL, either_way
from blc.solvers.handlers.enumeration.nodes import as_pair_system
from blc.solvers.handlers.enumeration.on_highs import HighsEnumerator
from blc.solvers.search.driver import search_on_kernels
from blc.solvers.search.subtrees import Explore
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.ranges import ranges
from blc.structure.tableau_size import work_of_a_pivot

NAME = "enumeration"
_LEAST_VARIABLES = 40
_MOST_WORK = 2000 * SECOND
_WORK_OF_A_SHORT_SEARCH = 0.5 * SECOND
_WORK_OF_A_FORM = 10 * SECOND
_PIVOTS_OF_A_CHOICE = 6
_WORK_WORTH_A_RELAXATION = 0.3 * SECOND
# As shares of the work that the enumeration is likely to take.
_SHORT_HEAD_START = 0.003
_LONG_HEAD_START = 0.3


def _detect_binary_leader(job: Job) -> FlipSystem | Declined:
    is_worthwhile = len(job.model.variables) >= _LEAST_VARIABLES and job.model.variables.integer.any()
    return (
        flip_system(job.model) if is_worthwhile else Declined("the model is small, or has no binary leader")
    )


def detect(job: Job) -> FlipSystem | Declined:
    system = _detect_binary_leader(job)
    return (
        Declined("the leader has too many choices") if system and likely_work(system) > _MOST_WORK else system
    )


def detect_short(job: Job) -> FlipSystem | Declined:
    """It would be done before a MIP is."""
    system = _detect_binary_leader(job)
    return system if not system or _is_short(system) else Declined("it may take long")


def detect_unbounded_switches(job: Job) -> FlipSystem | Declined:
    """No second solve confirms it, so the ranges must leave no doubt."""
    return (
        Declined("its ranges leave doubt") if (system := detect(job)) and ranges(job.model).doubt else system
    )


def suits_pessimism(job: Job) -> bool:
    """No second solve confirms it, so the ranges must leave no doubt."""
    system = detect(job)
    is_in_reach = system and (system.has_small_budget or likely_work(system) < _WORK_OF_A_FORM)
    return bool(is_in_reach) and not ranges(job.model).doubt


def _is_short(system: FlipSystem) -> bool:
    return system.has_small_budget and likely_work(system) <= _WORK_OF_A_SHORT_SEARCH


def likely_work(system: FlipSystem) -> float:
    return system.likely_choices * _PIVOTS_OF_A_CHOICE * work_of_a_pivot(system.program)


def head_start(system: FlipSystem) -> float:
    """The general search has bounds, which count where the leader can flip many binaries at once."""
    if not (system.has_small_budget and system.only_if_cutting.all()):
        return _LONG_HEAD_START * likely_work(system)
    return 0.0 if system.rate else min(_SHORT_HEAD_START * likely_work(system), 0.2 * SECOND)


def solve(job: Job, system: FlipSystem) -> Outcome:
    """It hands on if some choice could not be settled."""
    if likely_work(system) > _WORK_WORTH_A_RELAXATION and job.bound == -math.inf:
        with contextlib.suppress(Stopped):
            job.bound = _high_point_bound(job)
    uncompiled = partial(on_highs, system=system)
    if job.trace or not system.program.matrix.nnz:
        outcome = uncompiled(job)
    else:
        outcome = either_way(
            job, FLIPS, WORK_OF_A_SMALL_MODEL, uncompiled, partial(on_kernels, system=system)
        )
    return job.handed_on_unless_settled(replace(outcome, method=NAME))


def on_highs(job: Job, system: FlipSystem) -> Outcome:
    tree = SystemTree(job, as_pair_system(job, system))
    tree.search(HighsEnumerator(tree, system).explore)
    return tree.outcome(NAME)


def on_kernels(job: Job, system: FlipSystem) -> Outcome:
    from blc.solvers.handlers.enumeration.compiled import CompiledEnumerator

    def explorers(tree: SystemTree) -> tuple[Explore, Explore]:
        tree.work_of_a_node = _PIVOTS_OF_A_CHOICE * work_of_a_pivot(system.program)
        return CompiledEnumerator(tree, system).explore, HighsEnumerator(tree, system).explore

    return search_on_kernels(job, as_pair_system(job, system), explorers)


def _high_point_bound(job: Job) -> float:
    scaled = scale(relaxation(job.model))
    root = Lp(scaled.program, job.clock).solve_relaxation()
    least = root.objective * scaled.cost_scale if root.verdict is Verdict.OPTIMAL else -math.inf
    return least + job.sign * job.model.objective.constant
