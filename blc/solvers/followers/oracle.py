"""The followers' optimal responses to a choice of the leader, with their value, face and multipliers."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Floats, Ints, Model, linking_columns
from blc.model.arrays import times
from blc.model.edit import only_columns, without_pairs
from blc.model.quadratic import follower_slopes
from blc.model.steps import common_step
from blc.model.views import follower_costs, relaxation
from blc.passes.kkt import Conditions
from blc.passes.linearise import with_linear_revenue
from blc.solvers.followers.engine import OPTIMUM, Goal
from blc.solvers.followers.programs import Answer, WarmProgram
from blc.tolerances import TIE_OF_DATA


def obstacle_to_asking(model: Model) -> str | None:
    """Why the followers' responses are not the optimum of one program."""
    owner = model.variables.owner
    indicators = model.indicators
    if (owner[indicators.columns][model.rows.owner[indicators.rows] != LEADER] != LEADER).any():
        return "a follower switches its own rows"
    return "the followers respond to each other" if model.is_ordered else None


class Oracle:
    """For a model without `obstacle_to_asking`. Its methods raise `Stopped` when the clock runs out.

    A point is read only where the followers see the leader. A `whole` oracle takes all followers as one.
    """

    def __init__(self, model: Model, clock: Clock, whole: bool = False) -> None:
        self.model = model
        self.clock = clock
        self.is_theirs = model.variables.owner != LEADER
        self._costs = follower_costs(model)
        slopes = follower_slopes(model)
        self._prices = only_columns(slopes, np.flatnonzero(~self.is_theirs))
        self.curvature = only_columns(slopes, np.flatnonzero(self.is_theirs))
        self._program = WarmProgram(
            replace(relaxation(model), cost=self._costs),
            model.variables.integer,
            self.is_theirs,
            model.rows.owner != LEADER,
            clock,
            self.curvature if self.curvature.nnz else None,
            whole,
        )
        self._limits = np.array([self._program.program.lower, self._program.program.upper])

    @cached_property
    def seen(self) -> Ints:
        """The variables of the leader on which the responses depend."""
        return np.union1d(linking_columns(self.model), self._prices.indices).astype(np.int64)

    @cached_property
    def step(self) -> float:
        """The followers' costs differ by multiples of this, unless it is 0."""
        is_integral = self.model.variables.integer[self._costs != 0].all() and not self._prices.nnz
        return common_step(self._costs) if is_integral and self._costs.any() else 0.0

    @cached_property
    def conditions(self) -> tuple[Conditions, Model]:
        """Of optimality, and their form. The leader's pairs and quadratic rows are left out."""
        conditions = Conditions(replace(without_pairs(self.model), definitions=()))
        return conditions, with_linear_revenue(conditions, self.clock)

    def costs(self, point: Floats) -> Floats:
        """The linear costs of the followers' variables under the point's prices, as those of minimisers."""
        return self._costs + times(self._prices, point) if self._prices.nnz else self._costs

    def value(self, response: Floats) -> float:
        """The sum of all followers' costs at a point."""
        return float((self.costs(response) + 0.5 * (self.curvature @ response)) @ response)

    def limits(self, point: Floats) -> Floats:
        """Of all columns and rows, with those that the point's binaries switch on."""
        limits, rows, indicators = self._limits.copy(), self.model.rows, self.model.indicators
        if len(indicators):
            on = indicators.rows[np.round(point[indicators.columns]) == indicators.values]
            limits[:, len(point) + on] = rows.lower[on], rows.upper[on]
        return limits

    def respond(
        self, point: Floats, goal: Goal = OPTIMUM, costs: Floats | None = None, limits: Floats | None = None
    ) -> Answer:
        """Other `costs` or `limits` take the place of those that the point implies."""
        step = self.step if costs is None else 0.0
        if costs is None and self._prices.nnz:
            costs = self.costs(point)
        if limits is None and len(self.model.indicators):
            limits = self.limits(point)
        return self._program.solve(point, costs, limits, goal, step)

    def face(self, response: Answer, tie: float = TIE_OF_DATA) -> Floats:
        """The limits within which the responses of linear, continuous followers are all optimal."""
        limits = self.limits(response.point)
        held = response.held(tie)
        limit = np.where(held > 0, *limits)
        return np.where((held != 0) & np.isfinite(limit), limit, limits)

    def duals(self, response: Answer) -> Floats:
        """The response's point, with values for the `dual()` terms."""
        model, point = self.model, response.point.copy()
        if len(model.duals):
            signs = np.array([level.objective.sense.sign for level in model.levels])
            rows = model.duals.rows
            point[model.duals.columns] = (
                signs[model.rows.owner[rows]] * response.multipliers[len(point) + rows]
            )
        return point
