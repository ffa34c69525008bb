"""The job of a model as written, around the job of its expansion."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.model import Floats, Model, Result
from blc.model.definitions import resolved
from blc.passes.terms.expansion import STEP, Expansion
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.verify.written import WrittenChecker


class WrittenJob(Job):
    """It only concludes: the last check is against the functions themselves."""

    def __init__(self, model: Model, inner: Job, expansion: Expansion) -> None:
        super().__init__(model, inner.options, inner.clock)
        self.expansion, self.route, self.games = expansion, inner.route, inner.games
        self.route.append(STEP)

    @cached_property
    def _checker(self) -> WrittenChecker:
        return WrittenChecker(self.model, self.options["pessimistic"], games=self.games)

    def result_of(self, outcome: Outcome) -> Result:
        point = None if outcome.point is None else self.expansion.lifted(self.model, outcome.point)
        return conclude(self, replace(outcome, point=point))

    def plain_at(self, point: Floats) -> tuple[Model, Floats]:
        """A plain model that has the same responses at this point, and the point in it."""
        extended = self.expansion.extended(point)
        return resolved(self.expansion.model, extended), extended

    def own_duals(self, duals: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        """Without the helpers' rows, and with the two sides of a row under a binary as one."""
        rows, every = self.model.rows, {row: value for own in duals.values() for row, value in own.items()}
        values = [every.get(name, 0.0) for name in self.expansion.model.rows.names]
        totals = dict(zip(rows.names, np.bincount(self.expansion.row_origins, values).tolist(), strict=False))
        return {name: {row: totals[row] for row in own if row in totals} for name, own in duals.items()}
