"""The masters of a fortification: which defence to try next, given the attacks that are known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Flags, Floats, Model, Status
from blc.model.affine import Affine, as_matrix
from blc.model.edit import with_bounds, with_rows
from blc.solvers.special.levels.choices import Choices
from blc.solvers.special.levels.first_stage import bound_of, choice_of, first_stage
from blc.verify.three_levels import LowerGames


@dataclass(frozen=True, eq=False)
class Cut:
    """The lower levels cost at least `value`, unless one of the `escapes` differs from the `defence`.

    `sloped` gives a further bound, unless one of the `blocks` differs. The arrays are over the leader.
    """

    defence: Floats
    value: float
    escapes: Flags
    blocks: Flags
    sloped: Callable[[Choices], Floats] | None = None


class ListedDefences:
    def __init__(self, model: Model, choices: Choices, floor: float) -> None:
        objective, self._ours = model.objective, np.flatnonzero(model.variables.owner == LEADER)
        costs, self._size = objective.sense.sign * objective.dense(len(model.variables)), len(model.variables)
        self._choices, self._passed = choices, math.inf
        self._own = (
            choices.change(costs[self._ours], 0 * choices.resting) + objective.sense.sign * objective.constant
        )
        self._worst = np.full(len(choices), floor)

    def propose(self, cutoff: float) -> tuple[float, Floats | None]:
        """A bound, and a point with the most promising defence."""
        bounds = self._own + self._worst
        if not (is_open := bounds < cutoff).all():
            self._passed = min(self._passed, float(bounds[~is_open].min()))
            self._choices, self._own, self._worst = (
                self._choices.only(is_open),
                self._own[is_open],
                self._worst[is_open],
            )
            bounds = bounds[is_open]
        if not len(bounds):
            return self._passed, None
        point, at = np.zeros(self._size), int(bounds.argmin())
        point[self._ours] = self._choices.values(at)
        return min(self._passed, float(bounds[at])), point

    def add(self, cut: Cut) -> None:
        choices, worst = self._choices, self._worst
        np.maximum(worst, cut.value, out=worst, where=choices.agree(cut.escapes, cut.defence))
        if cut.sloped:
            np.maximum(
                worst,
                cut.sloped(choices),
                out=worst,
                where=choices.agree(cut.blocks, cut.defence) if cut.blocks.any() else True,
            )


class MipDefences:
    """`floor` is a finite bound on the lower levels' cost."""

    def __init__(self, games: LowerGames, clock: Clock, floor: float) -> None:
        self._games, self._clock, self._floor = games, clock, floor
        self._own, self._worst = first_stage(games.model)
        self._cuts: list[Cut] = []

    def propose(self, cutoff: float) -> tuple[float, Floats | None]:
        own, rows = self._own, []
        for cut in (cut for cut in self._cuts if cut.value > self._floor):
            at = np.flatnonzero(cut.escapes)
            count = Affine(
                dict(zip(at.tolist(), (1 - 2 * cut.defence[at]).tolist(), strict=True)), cut.defence[at].sum()
            )
            covered = Affine({self._worst: -1.0}, cut.value)
            rows.append(
                count.shifted(-1.0)
                if cut.value == math.inf
                else count.times(cut.value - self._floor).minus(covered)
            )
        matrix, constants = as_matrix(rows, len(own.variables))
        lower = np.where(np.arange(len(own.variables)) == self._worst, self._floor, own.variables.lower)
        master = with_rows(
            with_bounds(own, lower, own.variables.upper), ["attack"] * len(rows), matrix, -constants, np.inf
        )
        result = self._games.solve(master, self._clock)
        if not result.values and result.status is not Status.INFEASIBLE:
            raise NumericalFailure
        if len(own.objective.columns) == 1 and not len(own.objective.products) and result.bound is not None:
            self._floor = max(self._floor, result.bound - own.objective.constant)
        return (bound := bound_of(result)), None if bound >= cutoff else choice_of(
            self._games.model, master, result
        )

    def add(self, cut: Cut) -> None:
        self._cuts.append(replace(cut, sloped=None))
