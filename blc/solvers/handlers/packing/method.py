"""`packing`, as a strategy."""

from dataclasses import replace
from functools import partial

import numpy as np

from blc.kernels.runtime.builds import PACKING
from blc.model import Program
from blc.model.edit import placed
from blc.model.steps import common_step
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.integer.search import uncompiled
from blc.solvers.search.driver import Handler, on_either_engine, search
from blc.solvers.search.system_tree import Explore, SystemTree
from blc.structure import Declined
from blc.structure.packings import PackingInterdiction, packing_interdiction
from blc.structure.ranges import Doubt, ranges
from blc.structure.tableau_size import fits_dense_tableau

NAME = "packing"


def detect(job: Job) -> PackingInterdiction | Declined:
    found = packing_interdiction(job.model)
    if found and ranges(job.model).doubt is Doubt.SEVERE:
        return Declined("its ranges are wide")
    if found and not fits_dense_tableau(found.choices):
        return Declined("the leader's rows are too many for a dense tableau")
    return found


def solve(job: Job, problem: PackingInterdiction) -> Outcome:
    return on_either_engine(job, PACKING, uncompiled, partial(on_kernels, problem=problem))


def on_kernels(job: Job, problem: PackingInterdiction) -> Outcome:
    """It hands on if it cannot settle some node."""
    outcome = search(job, _master(problem), PACKING, Handler(partial(_compiled, problem), None))
    return job.handed_on_unless_settled(replace(outcome, method=NAME))


def _compiled(problem: PackingInterdiction, tree: SystemTree) -> Explore:
    from blc.solvers.handlers.packing.explorer import PackingExplorer

    names = tree.job.model.variables.names
    tree.column_names = (*(names[j] for j in problem.binaries.tolist()), "nothing", "cost")
    return PackingExplorer(tree, problem).explore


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
