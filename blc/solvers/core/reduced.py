"""The one way to solve a form in place of a model, and to lift its point and its bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats
from blc.model.quadratic import follower_slopes
from blc.passes.form import Form
from blc.solvers.core.job import Job, Outcome
from blc.tolerances import TIE_OF_DATA, TIE_OF_PRICES

Solve = Callable[[Job], Outcome]


class ReducedJob(Job):
    """A job on a form whose objective, as one to minimise, is the source's. Points are checked lifted."""

    def __init__(self, source: Job, form: Form) -> None:
        super().__init__(form.model, {**source.options, "pessimistic": False}, source.clock)
        self.trace = source.trace
        self.route = source.route
        self.solve_part = source.solve_part
        self.source, self._form = source, form
        self.precision = source.precision
        self._above = source
        self._last_lift: tuple[Floats, Floats | None] | None = None

    def suggest(self, relaxed: Callable[[], Floats]) -> None:
        """With zeros for what the form leaves out."""
        if self._form._rounding and (point := self._form._rounding(relaxed())) is not None:
            self.source.incumbent.offer(point, Clock())
        self.source.suggest(lambda: np.nan_to_num(self._form._back(relaxed())))

    def solved_by(self, solve: Solve) -> Outcome:
        """The outcome, in the source's variables."""
        found = solve(self)
        return found if found.point is None else replace(found, point=self._lifted(found.point, Clock()))

    def is_bilevel_feasible(self, point: Floats, clock: Clock | None = None) -> bool:
        # A search completes the followers' responses without the pairs, and added ones define the cost.
        has_own_pairs = self.model.followers and len(self.model.pairs) > len(self.source.model.pairs)
        if has_own_pairs and not super().is_bilevel_feasible(point, clock):
            return False
        lifted = self._lifted(point, clock or self.clock)
        if lifted is None or not self.source.is_bilevel_feasible(lifted, clock):
            return False
        return self.source.incumbent.offer(lifted, clock)

    def report(self, nodes: int, cost: float, bound: float) -> None:
        super().report(nodes, min(cost, self.ceiling), bound)
        self.source.report(nodes, min(cost, self.incumbent.cost), self.reported_bound)

    def _completed(self, partial: Floats, clock: Clock) -> Floats | None:
        """The job's own oracle would not answer once the time is up."""
        from blc.solvers.followers.oracle import Oracle
        from blc.solvers.followers.ties import Ties

        model = self.source.model
        ties = self.source.ties if clock is self.clock else Ties(Oracle(model, clock))
        has_exact_prices = model.variables.integer[follower_slopes(model).indices].all()
        return ties.evaluate(
            np.nan_to_num(partial), tie=TIE_OF_DATA if has_exact_prices else TIE_OF_PRICES
        ).point

    def _lifted(self, point: Floats, clock: Clock) -> Floats | None:
        if self._last_lift is None or not np.array_equal(point, self._last_lift[0]):
            partial = self._form._back(point)
            lifted = self._completed(partial, clock) if np.isnan(partial).any() else partial
            self._last_lift = point, None if lifted is None else self.source.tidy(lifted)
        return self._last_lift[1]


def solve_reduced(job: Job, form: Form, solve: Solve) -> Outcome:
    return solve(job) if form.model is job.model else ReducedJob(job, form).solved_by(solve)
