"""Flips and swaps of the leader's binaries."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from blc.engines.work import SECOND, spend
from blc.kernels.runtime.builds import FLIPS
from blc.model import Floats
from blc.passes.systems.flip_system import flip_system
from blc.solvers import tuning
from blc.solvers.core.kernel_loading import has_kernels
from blc.solvers.handlers.enumeration.nodes import as_pair_system
from blc.solvers.heuristics.space import own_rows
from blc.solvers.heuristics.walk import Walk
from blc.solvers.search.system_tree import SystemTree
from blc.tolerances import CHECK


def flips_and_swaps(walk: Walk) -> Iterator[object]:
    job = walk.job
    variables = job.model.variables
    binaries = walk.evaluator.given[
        (variables.binary & (variables.lower < variables.upper))[walk.evaluator.given]
    ]
    rows = own_rows(job.model)
    rows = rows[
        abs(job.model.rows.matrix[rows]) @ (1.0 - np.isin(np.arange(len(variables)), walk.evaluator.given))
        == 0
    ]
    matrix = job.model.rows.matrix[rows]
    limits = np.array([job.model.rows.lower[rows] - CHECK, job.model.rows.upper[rows] + CHECK])
    centre = None
    moves: Iterator[list[int]] = iter(())
    while binaries.size:
        if walk.point is not centre and walk.point is not None:
            centre = walk.point
            moves = _moves(walk.draw.permutation(binaries).tolist(), centre)
        if centre is not None and (move := next(moves, None)):
            choice = centre.copy()
            choice[move] = 1 - choice[move]
            values = matrix @ choice
            spend(20_000 + 2 * len(choice))
            if ((limits[0] <= values) & (values <= limits[1])).all():
                walk.tries(choice)
        yield None


def _moves(binaries: list[int], centre: Floats) -> Iterator[list[int]]:
    swaps = (
        [earlier, later]
        for at, later in enumerate(binaries)
        for earlier in binaries[:at]
        if centre[earlier] != centre[later]
    )
    return itertools.chain(([each] for each in binaries), swaps)


def compiled_swaps(walk: Walk) -> Iterator[object]:
    """For linear followers, on the enumeration's LPs, which know the flips that cannot gain."""
    job = walk.job
    system = not job.model.is_ordered and flip_system(job.model)
    if (
        not system
        or not system.program.matrix.nnz
        or (job.options["pessimistic"] and len(job.model.indicators))
    ):
        return
    while not has_kernels(FLIPS, job.clock, SECOND):
        yield None
    from blc.solvers.handlers.enumeration.compiled import CompiledEnumerator

    enumerator = CompiledEnumerator(SystemTree(job, as_pair_system(job, system), careful=True), system)
    work = tuning.TURN
    enumerator.plunge(4 * work)
    while True:
        walk.exchange(math.inf)
        yield None
        cost = job.incumbent.cost
        enumerator.swap(work)
        # It starts its swaps afresh each time, so it needs longer to get further.
        work = tuning.TURN if job.incumbent.cost < cost else 2 * work
