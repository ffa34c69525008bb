"""A few periods or followers at a time, solved exactly, while all others keep their pattern.

The search is on the KKT conditions, so each of its points is bilevel feasible. Periods next to the window may
change their values, and those further away are fixed, which keeps its LP small.
"""

import math
from collections.abc import Iterator

import numpy as np

from blc.engines.work import SECOND, Budget
from blc.model import Flags, Floats, Model
from blc.model.edit import only_pairs, only_rows, selection, stacked, substituted, with_rows
from blc.model.views import pair_sides
from blc.solvers.heuristics.patterns import has_patterns
from blc.solvers.heuristics.walk import Walk
from blc.solvers.plan import loop
from blc.structure.objectives import parts_of_any_followers
from blc.structure.periods import Periods, periods
from blc.tolerances import FORGIVEN_VIOLATION

_WORK_OF_A_WINDOW = 0.25 * SECOND
_GAP = 1e-4


def windows(walk: Walk) -> Iterator[object]:
    job = walk.job
    model = job.model
    if not has_patterns(model) or model.is_ordered or walk.space.integer.all():
        return
    found = periods(model) or Periods(parts_of_any_followers(model).of_variable, np.zeros(0, np.int64))
    if len(found) < 3 or len(walk.patterns.form.objective.products):
        return
    search = _Windows(walk, found)
    while True:
        yield walk.point is not None and search.improves(walk.point)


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
        self._size = 1.0
        self._seeds: list[int] = []

    def improves(self, point: Floats) -> bool:
        walk, job = self._walk, self._walk.job
        if (centre := walk.patterns.solved(point)) is None:
            return False
        walk.exchange(math.inf)
        model, is_free = self._restricted(centre, self._window())
        part = job.below(
            model, gap=max(_GAP / self._count, job.gap), threads=1, cluster=None, strategies="presolve"
        )
        with Budget(_WORK_OF_A_WINDOW):
            outcome = loop.solve(part)
        self._size = float(np.clip(self._size * (0.8 if outcome.hands_on else 1.1), 1.0, self._count / 2))
        if outcome.point is None:
            return False
        centre = centre.copy()
        centre[is_free] = outcome.point
        cost = walk.cost
        walk.at_or_just_before(centre[: len(point)], point)
        return walk.cost < cost

    def _window(self) -> Flags:
        """Each period has its turn as the first."""
        draw = self._walk.draw
        self._seeds = self._seeds or draw.permutation(self._count).tolist()
        window = np.arange(self._count) == self._seeds.pop()
        for _ in range(int(self._size + draw.random()) - 1):
            beside = np.flatnonzero((self._neighbours @ window > 0) & ~window)
            window[draw.choice(beside if beside.size else np.flatnonzero(~window))] = True
        return window

    def _restricted(self, centre: Floats, window: Flags) -> tuple[Model, Flags]:
        form = self._form
        is_far = ~window & (self._neighbours @ window == 0) & (not self._shares_variables)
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
