"""Any three levels that the leader reaches through bounded integers: each choice is a bilevel program.

A second one finds the tie of the middle level that suits the leader best. Bounds come from the high-point LP.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import NumericalFailure
from blc.errors import UnsupportedError
from blc.model import Floats, Reason, Status
from blc.model.definitions import as_point
from blc.model.views import relaxation
from blc.passes.three_levels import is_curved_below, tie_game
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.boxes import BoxSearch
from blc.solvers.special.levels.scope import reach_of_integers, warn_of_stranding
from blc.structure import Declined
from blc.tolerances import ITERATED_SUM_ERROR
from blc.verify.three_levels import LowerGames

NAME = "three levels"
_STRANDED = "stranded"


def detect(job: Job) -> LowerGames | Declined:
    is_finite = job.games and np.isfinite(reach_of_integers(job.games.model)).all()
    return (
        job.games if job.games and is_finite else Declined("the lower levels see more than bounded integers")
    )


def solve(job: Job, games: LowerGames) -> Outcome:
    search = _Search(job)
    if job.start is not None:
        with contextlib.suppress(Stopped):
            search.value(np.clip(np.round(job.start[games.reaching]), *reach_of_integers(games.model)))
    outcome = search.run(NAME, _Search)
    tell_of_stranding(job, games, _STRANDED in search.tree.notes)
    is_open = outcome.reason is Reason.SOLVED and Reason.NOT_ATTAINED in search.tree.notes
    return replace(outcome, reason=Reason.NOT_ATTAINED) if is_open else outcome


def tell_of_stranding(job: Job, games: LowerGames, has_stranded: bool) -> None:
    """Where it counts against nobody, no search has looked for it; so the best point is tried for a while."""
    if not games.last_is_opposed and job.incumbent.point is not None:
        with contextlib.suppress(Stopped, NumericalFailure, UnsupportedError):
            clock = Clock(max(tuning.SECONDS_TO_CHECK_THE_POINT, 0.2 * job.clock.elapsed), job.clock)
            has_stranded = games.stranding(job.incumbent.point, clock) is not None
    if has_stranded:
        warn_of_stranding(games.model, games.last_is_opposed)


class _Search(BoxSearch):
    def __init__(self, job: Job) -> None:
        assert job.games
        self._games = games = job.games
        super().__init__(job, games.reaching, relaxation(job.model), reach_of_integers(games.model))

    def _evaluated(self, choice: Floats) -> float:
        job, games, point = self._job, self._games, np.zeros(len(self._job.model.variables))
        point[games.reaching] = choice
        names = [job.model.variables.names[at] for at in games.reaching.tolist()]
        job.record_round("choice", -math.inf, dict(zip(names, choice.tolist(), strict=True)))
        if (values := games.play(point, job.clock).values) is None:
            self._strands(point)
            return math.inf
        point, cost = games.completed(point, values), games.middle_cost
        game, is_kept = tie_game(
            games.model, point, cost.terms(point) + ITERATED_SUM_ERROR * cost.size_of_terms(point)
        )
        result = games.solve(game, job.clock)
        least = -math.inf if result.bound is None else job.sign * result.bound
        if result.status is Status.INFEASIBLE and is_curved_below(games.model) and job.incumbent.offer(point):
            return job.cost(point)  # the ties are one point, which a tolerance has hidden
        if result.status is Status.INFEASIBLE or least >= job.cutoff:
            return math.inf if result.status is Status.INFEASIBLE else least
        if self._strands(point):
            return math.inf
        self.tree.unbounded = result.status is Status.UNBOUNDED
        self.tree.notes.add(result.reason)
        if result.values:
            point[is_kept] = as_point(game, result.values)[: is_kept.sum()]
            job.incumbent.offer(point)
        return least

    def _strands(self, point: Floats) -> bool:
        """Whether an opposed middle level can leave the last one without a response."""
        games = self._games
        strands = games.last_is_opposed and games.stranding(point, self._job.clock) is not None
        if strands:
            self.tree.notes.add(_STRANDED)
        return strands
