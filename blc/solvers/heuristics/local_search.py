"""Iterated local search over the leader's values, with random steps, and with restarts where they stall."""

import math
from collections.abc import Iterator

import numpy as np

from blc.model import Feature, Floats, features
from blc.solvers import tuning
from blc.solvers.followers.oracle import obstacle_to_asking
from blc.solvers.heuristics.kept_patterns import KeptPatterns, has_patterns
from blc.solvers.heuristics.kept_responses import KeptResponses
from blc.solvers.heuristics.walk import Trial, Walk


def steps(walk: Walk) -> Iterator[object]:
    """Each costs one response. One that gains is repeated, ever longer."""
    if walk.space.movable.size:
        yield from _Search(walk, None, patience=10).steps()


def polished_steps(walk: Walk) -> Iterator[object]:
    """Each goes on to the best choice that keeps the new response, or its pattern. That also repairs rows."""
    job = walk.job
    if walk.space.integer.all():
        return
    if has_patterns(job.model):
        yield from walk.until_patterns_pay()
        yield from _Search(walk, walk.patterns, patience=2).steps()
    elif Feature.INTEGER_FOLLOWER in features(job.model) and not obstacle_to_asking(job.model):
        yield from _Search(walk, KeptResponses(job, walk.space), patience=8).steps()


class _Search:
    """`patience` is the number of steps in vain before a restart, for each variable."""

    def __init__(self, walk: Walk, polish: KeptPatterns | KeptResponses | None, patience: int) -> None:
        self._walk = walk
        self._space = walk.space
        self._draw = walk.draw
        self._polish = polish
        self._patience = tuning.TRIES_IN_VAIN + patience * len(walk.space.movable)
        self._here = Trial(np.zeros(0))
        self._direction: Floats | None = None
        self._first_cost = math.inf

    def steps(self) -> Iterator[object]:
        walk = self._walk
        known = math.inf
        in_vain = 0
        while True:
            if walk.cost < known and walk.point is not None:
                known = walk.cost
                self._first_cost = known if self._first_cost == math.inf else self._first_cost
                if known < self._here.cost:
                    self._here = self._polished(Trial(walk.point, walk.point, known, 0.0), known)
                    in_vain = 0
            if in_vain > self._patience or self._here.response is None:
                self._restart()
                in_vain = 0
            else:
                in_vain = 0 if self._step() else in_vain + 1
            yield None

    def _step(self) -> bool:
        """Whether it gains. Small losses get it over ridges, and ties across plateaus."""
        here, space = self._here, self._space
        limit = here.cost
        if self._polish and limit < math.inf:
            limit += (
                tuning.SLIGHT_GAIN * max(self._first_cost - self._walk.cost, 0.0) * self._draw.exponential()
            )
        if self._direction is not None:
            choice = space.at((here.choice + self._direction)[space.movable], here.choice)
            trial = self._walk.near(choice, here.choice, limit)
        elif isinstance(self._polish, KeptResponses) and self._polish.is_exact and self._draw.random() < 0.8:
            response = self._polish.flipped(here.choice, self._draw)
            trial = self._polished(Trial(here.choice, response), limit)
        else:
            choice = space.neighbour(here.choice)
            trial = self._polished(
                self._walk.near(choice, here.choice, math.inf if self._polish else limit), limit
            )
        gains = trial.beats(here)
        self._direction = 2 * (trial.choice - here.choice) if gains and not self._polish else None
        if trial.cost <= limit and trial.violation <= here.violation and trial.violation < math.inf:
            self._here = trial
        return gains

    def _restart(self) -> None:
        """From anywhere, or from the best point with many of its values changed."""
        walk, space = self._walk, self._space
        self._direction = None
        if walk.point is None or self._draw.random() < 0.4:
            self._here = self._polished(
                walk.near(space.random(self._draw.random() < 0.2), takes_any_tie=True), math.inf
            )
            return
        count = 2 + int(0.5 * self._draw.random() ** 2 * len(space.movable))
        self._here = self._polished(walk.near(space.neighbour(walk.point, count), walk.point), math.inf)
        if self._here.cost == math.inf:
            self._here = Trial(walk.point, walk.point, walk.cost, 0.0)

    def _polished(self, trial: Trial, limit: float) -> Trial:
        walk, polish = self._walk, self._polish
        if (
            polish is None
            or trial.response is None
            or (point := polish.improved(trial.response, limit)) is None
        ):
            return trial
        cost = walk.job.cost(point)
        if cost > limit:
            return trial
        if polish.is_exact and not walk.job.options["pessimistic"]:
            walk.takes(point)
            found = Trial(point, point, cost, 0.0)
        else:
            found = walk.at_or_just_before(point, trial.choice)
        return found if found.beats(trial) else trial
