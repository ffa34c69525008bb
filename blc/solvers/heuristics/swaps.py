"""Greedy flips and swaps of a binary leader, on the warm-started LPs of the enumeration."""

import contextlib

from blc.engines.clock import Stopped
from blc.kernels.runtime.builds import FLIPS
from blc.passes.systems.flip_system import FlipSystem, flip_system
from blc.solvers.core.budget import SECOND, Budget
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.solvers.handlers.enumeration.nodes import as_pair_system
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.tableau_size import VARIABLES_OF_A_SLOW_ROOT

_WORK_BEFORE_A_SEARCH = 0.4 * SECOND


class Swaps:
    """It raises `Stopped` when the clock runs out."""

    def __init__(self, job: Job, system: FlipSystem) -> None:
        from blc.solvers.handlers.enumeration.compiled import CompiledEnumerator

        self._job, self._enumerator = (
            job,
            CompiledEnumerator(SystemTree(job, as_pair_system(job, system)), system),
        )

    @property
    def work(self) -> float:
        return self._enumerator.work

    def improve(self, work: float) -> None:
        with self._job.limited_to(Budget()):
            if not self.work:
                self._enumerator.plunge(work := work / 2)
            self._enumerator.swap(work)
        self._job.incumbent.confirm()


def swaps_for(job: Job) -> Swaps | None:
    system = flip_system(job.model)
    return Swaps(job, system) if system and system.program.matrix.nnz and is_ready(FLIPS, job.clock) else None


def detect(job: Job) -> FlipSystem | Declined:
    is_large = len(job.model.variables) >= VARIABLES_OF_A_SLOW_ROOT
    return flip_system(job.model) if is_large else Declined("a search will soon call for the swaps")


def try_flips_and_swaps(job: Job, system: FlipSystem) -> Outcome:
    with contextlib.suppress(Stopped):
        if swaps := swaps_for(job):
            swaps.improve(_WORK_BEFORE_A_SEARCH)
    return Outcome("enumeration", job.incumbent.point, hands_on=True)
