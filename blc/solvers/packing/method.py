"""`packing`, as a strategy."""

import math
from dataclasses import replace

import numpy as np

from blc.kernels.runtime.builds import PACKING, PAIR_SEARCH
from blc.model import Program
from blc.model.edit import placed
from blc.model.steps import common_step
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_worth_loading
from blc.solvers.tree.search import search_on_kernels
from blc.solvers.tree.subtrees import Explore
from blc.solvers.tree.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.packings import PackingInterdiction, packing_interdiction
from blc.structure.ranges import Doubt, ranges

NAME = "packing"
_LEAST_VARIABLES = 30
_MOST_CELLS = 1_000_000


def detect(job: Job) -> PackingInterdiction | Declined:
    found = packing_interdiction(job.model)
    if found and ranges(job.model).doubt is Doubt.SEVERE:
        return Declined("its ranges are wide")
    if found and math.prod(found.choices.matrix.shape) > _MOST_CELLS:
        return Declined("the leader's rows are too many for a dense tableau")
    return found


def solve(job: Job, problem: PackingInterdiction) -> Outcome:
    """It hands on if the kernels are not yet compiled, or cannot settle some node."""
    if not all(is_worth_loading(build, job, _LEAST_VARIABLES) for build in (PAIR_SEARCH, PACKING)):
        return Outcome(NAME, hands_on=True)
    names = job.model.variables.names

    def explorers(tree: SystemTree) -> tuple[Explore, Explore]:
        from blc.solvers.packing.explorer import PackingExplorer

        tree.column_names = (*(names[j] for j in problem.binaries.tolist()), "nothing", "cost")
        return PackingExplorer(tree, problem).explore, lambda node: tree.close(node.bound)

    outcome = search_on_kernels(job, _master(problem), explorers)
    return job.handed_on_unless_settled(replace(outcome, method=NAME))


def _master(problem: PackingInterdiction) -> PairSystem:
    """Its columns are the binaries, a zero for items that nobody forbids, and the cost."""
    choices, n, unit = problem.choices, problem.choices.columns, float(problem.profits.max())
    least, most = np.minimum(choices.cost, 0.0).sum(), problem.profits.sum() + np.abs(choices.cost).sum()
    lower, upper = (
        np.insert(limits, n, [0.0, cost / unit])
        for limits, cost in ((choices.lower, least), (choices.upper, 2 * most))
    )
    system = mip_system(
        Program(placed(choices.matrix, n + 2), np.zeros(n + 2), lower, upper), np.arange(n + 1)
    )
    primal = replace(system.primal, cost=np.eye(1, n + 2, n + 1)[0])
    step = common_step(np.append(problem.profits, choices.cost))
    return replace(system, primal=primal, cost_scale=unit, cost_step=step / unit)
