"""The job of a model as written, around the job that is solved: without terms, and without constant parts."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Model, Reason, Result
from blc.model.definitions import resolved
from blc.passes.constant_parts import VaryingPart
from blc.passes.terms.expansion import Expansion
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.verify.fault import Checker
from blc.verify.three_levels import LowerGames
from blc.verify.written import WrittenChecker


class WrittenJob(Job):
    """It only concludes: the last check is against the model itself, and the gap is the inner job's."""

    def __init__(self, model: Model, inner: Job, expansion: Expansion | None, part: VaryingPart) -> None:
        super().__init__(model, inner.options, inner.clock)
        self.expansion = expansion
        self._inner = inner
        self._part = part
        self._inner_point = np.zeros(len(inner.model.variables))
        self.route = inner.route

    @cached_property
    def _checker(self) -> Checker:
        games = self._inner.checked_games
        if games and not self._part.has_same_points:
            games = LowerGames(self.expansion.model if self.expansion else self.model, games.solve)
        return WrittenChecker(self.model, self.options["pessimistic"], games=games)

    def is_bilevel_feasible(self, point: Floats, clock: Clock | None = None) -> bool:
        if self.expansion is None and self._part.has_same_points:
            return self._inner.is_bilevel_feasible(point, clock)
        return super().is_bilevel_feasible(point, clock)

    def allowance(self, point: Floats) -> float:
        return self._inner.allowance(self._inner_point) + self._rounding(point)

    def resolution(self, point: Floats) -> float:
        return self._inner.resolution(self._inner_point) + self._rounding(point)

    def result_of(self, outcome: Outcome) -> Result:
        outcome = replace(outcome, bound=outcome.bound + self.sign * self._part.offset)
        if outcome.point is None or outcome.unbounded:
            return conclude(self, replace(outcome, point=None))
        # Beside a large constant part, the check of the model as written is the less exact of the two.
        if not (self._part.has_same_points or self._inner.is_bilevel_feasible(outcome.point, Clock())):
            return conclude(self, Outcome(outcome.method, nodes=outcome.nodes, reason=Reason.NUMERICAL))
        self._inner_point = outcome.point
        return conclude(self, replace(outcome, point=self._lifted(outcome.point)))

    def _lifted(self, point: Floats) -> Floats:
        point = self._part.lifted(point)
        return self.expansion.lifted(self.model, point) if self.expansion else point

    def plain_at(self, point: Floats) -> tuple[Model, Floats]:
        """A plain model that has the same responses at this point, and the point in it."""
        if self.expansion is None:
            return self.model, point
        extended = self.expansion.extended(point)
        return resolved(self.expansion.model, extended), extended

    def own_duals(self, duals: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        """Without the helpers' rows, and with the two sides of a row under a binary as one."""
        if self.expansion is None:
            return duals
        rows, every = self.model.rows, {row: value for own in duals.values() for row, value in own.items()}
        values = [every.get(name, 0.0) for name in self.expansion.model.rows.names]
        totals = dict(zip(rows.names, np.bincount(self.expansion.row_origins, values).tolist(), strict=False))
        return {name: {row: totals[row] for row in own if row in totals} for name, own in duals.items()}

    def _rounding(self, point: Floats) -> float:
        """Of the sum that puts the constant parts back."""
        objective = self.model.objective
        return 8 * math.ulp(objective.size_of_terms(point) + abs(objective.constant))
