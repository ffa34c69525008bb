"""A few periods or followers at a time, solved exactly, while all others keep their pattern.

The search is on the KKT conditions, so each of its points is bilevel feasible. Periods next to the window may
change their values, and those further away are fixed, which keeps its LP small. Where no window gains, the
leader's values in a stretch of periods are redrawn, and the windows go over that stretch again.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from blc.engines.work import Budget, spend
from blc.model import Flags, Floats, Model
from blc.model.edit import only_pairs, only_rows, selection, stacked, substituted, with_rows
from blc.model.views import pair_sides
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.heuristics.kept_patterns import has_patterns
from blc.solvers.heuristics.walk import Walk
from blc.solvers.plan import loop
from blc.structure.objectives import parts_of_any_followers
from blc.structure.periods import Periods, periods
from blc.tolerances import FORGIVEN_VIOLATION, GAP_OF_A_MOVE


def windows(walk: Walk) -> Iterator[object]:
    return _by_periods(walk, _Windows.steps)


def stretches(walk: Walk) -> Iterator[object]:
    """Redrawn and polished, but without windows, so that many are tried."""
    return _by_periods(walk, _Windows.jumps)


def _by_periods(walk: Walk, move: Callable[["_Windows"], Iterator[object]]) -> Iterator[object]:
    model = walk.job.model
    if not has_patterns(model) or model.is_ordered or walk.space.integer.all():
        return
    found = periods(model) or Periods(parts_of_any_followers(model).of_variable, np.zeros(0, np.int64))
    if len(found) < 3:
        return
    yield from walk.until_patterns_pay()
    if len(walk.patterns.form.objective.products):
        return
    while walk.point is None:
        yield None
    yield from move(_Windows(walk, found))


class _Windows:
    def __init__(self, walk: Walk, found: Periods) -> None:
        self._walk = walk
        self._form = walk.patterns.form
        model, conditions = walk.job.model, walk.patterns.conditions
        n = len(model.variables)
        lines = found.of_rows(stacked(selection(np.arange(n), n), model.rows.matrix))
        multipliers = conditions.dual.source[: conditions.dual.program.columns]
        self._of_column = lines[np.append(np.arange(n), multipliers)]
        self._of_pair = stacked(
            found.of_rows(abs(model.pairs.left) + abs(model.pairs.right)), lines[conditions.sources]
        )
        ties = lines[n + found.ties]
        self._neighbours = (ties.T @ ties).tocsr()
        self._shares_variables = bool((found.of_variable[walk.space.movable] < 0).any())
        self._sides = pair_sides(self._form)
        self._count = len(found)
        self._of_movable = found.of_variable[walk.space.movable]
        self._widest = 2.0

    def steps(self) -> Iterator[object]:
        walk = self._walk
        known = math.inf
        while True:
            start = walk.point
            stretch = np.ones(self._count, bool)
            if walk.cost >= known - GAP_OF_A_MOVE * abs(walk.cost) and start is not None:
                stretch = self._any_stretch()
                start = walk.near(self._redrawn(start, stretch), start).response
            if start is not None and (centre := walk.patterns.solved(start)) is not None:
                yield from self._descent(centre, stretch)
            known = walk.cost
            yield None

    def jumps(self) -> Iterator[object]:
        walk = self._walk
        while (self._of_movable >= 0).any():
            if (best := walk.point) is not None:
                trial = walk.near(self._redrawn(best, self._any_stretch()), best)
                point = None if trial.response is None else walk.patterns.improved(trial.response, walk.cost)
                if point is not None and walk.job.cost(point) < walk.cost:
                    walk.at_or_just_before(point, trial.choice)
            yield None

    def _any_stretch(self) -> Flags:
        draw = self._walk.draw
        return self._stretch(int(draw.integers(self._count)), int(draw.integers(2, tuning.SHORTLIST + 1)))

    def _redrawn(self, point: Floats, stretch: Flags) -> Floats:
        """Anywhere, or all to one share of their range."""
        space, draw = self._walk.space, self._walk.draw
        values = space.random(is_level=draw.random() < 0.6)[space.movable]
        is_redrawn = np.where(self._of_movable < 0, draw.random(len(values)) < 0.2, stretch[self._of_movable])
        return space.at(np.where(is_redrawn, values, point[space.movable]), point)

    def _descent(self, centre: Floats, stretch: Flags) -> Iterator[object]:
        """Windows grow from one period, and those near a gain get another turn."""
        walk, draw = self._walk, self._walk.draw
        sizes = 1 * stretch
        while sizes.any():
            seed = int(draw.choice(np.flatnonzero(sizes == sizes[sizes > 0].min())))
            window = self._stretch(seed, sizes[seed])
            better = self._solved(centre, window)
            sizes[seed] = sizes[seed] + 1 if sizes[seed] + draw.random() < self._widest else 0
            if better is not None:
                centre = better
                sizes[((self._neighbours @ window > 0) | window) & (sizes == 0)] = 2
                point = centre[: len(walk.job.model.variables)]
                if walk.point is not None and walk.job.cost(point) < walk.cost:
                    walk.at_or_just_before(point, walk.point)
            yield None

    def _solved(self, centre: Floats, window: Flags) -> Floats | None:
        """A clearly better point of the form."""
        job = self._walk.job
        model, is_free = self._restricted(centre, window)
        spend(2_000 * len(centre))
        options = {"gap": GAP_OF_A_MOVE / self._count, "threads": 1, "strategies": "presolve"}
        part = Job(model, settle_options("auto", options), job.clock)
        part.incumbent.offer(centre[is_free], check=False)
        cutoff = part.cutoff
        with Budget(tuning.SIDE_STEP):
            outcome = loop.solve(part)
        if window.sum() + 1 >= self._widest:
            self._widest = float(
                np.clip(self._widest + (-0.3 if outcome.hands_on else 0.03), 1.0, self._count / 2)
            )
        if outcome.point is None or part.cost(outcome.point) >= cutoff:
            return None
        better = centre.copy()
        better[is_free] = outcome.point
        return better

    def _stretch(self, seed: int, size: int) -> Flags:
        """Of periods that ties join, or else of any."""
        stretch: Flags = np.arange(self._count) == seed
        for _ in range(min(size, self._count) - 1):
            beside = np.flatnonzero((self._neighbours @ stretch > 0) & ~stretch)
            stretch[self._walk.draw.choice(beside if beside.size else np.flatnonzero(~stretch))] = True
        return stretch

    def _restricted(self, centre: Floats, window: Flags) -> tuple[Model, Flags]:
        form = self._form
        is_far = ~window & (not self._shares_variables)
        for _ in range(tuning.MARGIN_OF_A_WINDOW):
            is_far &= self._neighbours @ ~is_far == 0
        is_free = self._of_column @ is_far == 0
        matrix, constants = self._sides
        count = len(form.pairs)
        sides = (matrix @ centre + constants).reshape(2, -1)
        is_zero = sides <= FORGIVEN_VIOLATION * (abs(matrix) @ np.abs(centre) + np.abs(constants)).reshape(
            2, -1
        )
        is_open = self._of_pair @ window > 0
        is_held = np.zeros((2, count), bool)
        is_held[1 * np.where(is_zero.any(axis=0), ~is_zero[0], sides[1] < sides[0]), np.arange(count)] = True
        closed = np.flatnonzero(np.tile(~is_open, 2) & (abs(matrix) @ is_free > 0))
        model = only_pairs(
            only_rows(form, np.flatnonzero(abs(form.rows.matrix) @ is_free)), np.flatnonzero(is_open)
        )
        upper = np.where(is_held.ravel(), -constants, np.inf)
        model = with_rows(
            model, [f"side {at}" for at in closed.tolist()], matrix[closed], -constants[closed], upper[closed]
        )
        return substituted(model, ~is_free, centre), is_free
