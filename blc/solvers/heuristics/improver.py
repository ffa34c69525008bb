"""The heuristics for any model with linear followers: once before a search, and now and then during it."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from blc.engines.clock import Stopped
from blc.model import LEADER, Feature, Floats, features
from blc.model.classes import NONLINEAR
from blc.solvers.core.job import Job, Outcome
from blc.solvers.heuristics.alternating import alternate
from blc.solvers.heuristics.fixed_leader import Responder, try_idle_leader
from blc.solvers.heuristics.swaps import Swaps, swaps_for

_MOST_SWAPS = 2000


def try_first_points(job: Job) -> Outcome:
    if job.ceiling == math.inf and try_idle_leader(job).point is None:
        with contextlib.suppress(Stopped):
            Improver(job).alternate()
    return Outcome("sparse", job.incumbent.point, hands_on=True)


class Improver:
    """Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, job: Job) -> None:
        self._job, self._responder, variables = job, Responder(job), job.model.variables
        self._ours = variables.owner == LEADER
        self._binaries = np.flatnonzero(self._ours & variables.binary & (variables.lower < variables.upper))
        self._may_alternate = not features(job.model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER}
        self._swaps: Swaps | None = None
        self._tried: set[int] = set()
        self._centre: Floats | None = None
        self._moves: Iterator[tuple[int, ...]] = iter(())

    @property
    def work(self) -> float:
        return self._responder.work + (self._swaps.work if self._swaps else 0.0)

    def alternate(self) -> None:
        if self._may_alternate and (point := alternate(self._job)) is not None:
            self._job.incumbent.offer(point)
            self._try(self._responder.nearest_allowed(point))
        self._may_alternate = False

    def improve(self, relaxed: Floats | None, most_work: float) -> None:
        """Round a point of the relaxation, and then flip and swap the incumbent's binaries."""
        incumbent = self._job.incumbent
        if relaxed is not None:
            self._try(self._responder.nearest_allowed(relaxed))
        if incumbent.point is None and self._job.ceiling == math.inf:
            self.alternate()
        self._swaps = self._swaps or swaps_for(self._job)
        if self._swaps:
            return self._swaps.improve(max(most_work - self.work, 0.5 * most_work))
        while incumbent.point is not None and self.work < most_work:
            self._job.clock.check()
            if incumbent.point is not self._centre:
                self._centre, self._moves = incumbent.point, self._flips_and_swaps(incumbent.point, relaxed)
            if not (move := list(next(self._moves, ()))):
                return
            choice = self._centre.copy()
            choice[move] = 1 - choice[move]
            self._try(choice)

    def _flips_and_swaps(self, centre: Floats, relaxed: Floats | None) -> Iterator[tuple[int, ...]]:
        """Those come first on which the relaxation disagrees most."""
        doubt = np.abs(centre - (centre if relaxed is None else relaxed))[self._binaries]
        order = self._binaries[np.argsort(-doubt, kind="stable")].tolist()
        swaps = (
            (earlier, later)
            for at, later in enumerate(order)
            for earlier in order[:at]
            if centre[earlier] != centre[later]
        )
        return itertools.chain(zip(order), itertools.islice(swaps, _MOST_SWAPS))

    def _try(self, choice: Floats) -> None:
        key = hash(self._job.tidy(choice)[self._ours].tobytes())
        if key not in self._tried:
            self._tried.add(key)
            self._responder.offer(choice)
