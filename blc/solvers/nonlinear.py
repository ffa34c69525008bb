"""A model with prices, duals or quadratic terms: made as linear as it can be, then solved in that form."""

from collections.abc import Callable
from dataclasses import replace

from blc.engines.clock import Clock, Stopped
from blc.model import Floats, Model
from blc.passes.form import Form
from blc.passes.linearise import linearised
from blc.solvers.job import Job, Outcome, Variant


class Extended(Variant):
    """A job on a form whose first variables are the model's."""

    def __init__(self, original: Job, model: Model) -> None:
        super().__init__(original, model, original.clock)
        self.trace = original.trace
        self._size = len(original.model.variables)

    def passes(self, point: Floats, clock: Clock | None = None) -> bool:
        # A search completes the followers' answers without the pairs, and added ones define the cost.
        has_own_pairs = self.model.followers and len(self.model.pairs) > len(self._original.model.pairs)
        if has_own_pairs and not Job.passes(self, point, clock):
            return False
        return super().passes(point[: self._size], clock)

    def restricted(self, outcome: Outcome) -> Outcome:
        """The outcome in the model's own variables."""
        return outcome if outcome.point is None else replace(outcome, point=outcome.point[: self._size])


def solve(job: Job, solve_linear: Callable[[Job], Outcome]) -> Outcome:
    try:
        form = _as_toll_mip(job) or linearised(job.model, job.clock)
        extended = Extended(job, form.model)
    except Stopped:
        return Outcome("sparse", reason=job.clock.reason)
    if not len(extended.model.objective.products):
        return extended.restricted(solve_linear(extended))
    from blc.solvers.quadratic import driver

    return driver.solve(job, extended)


def _as_toll_mip(job: Job) -> Form | None:
    from blc.passes.toll_mip import toll_mip

    return None if job.trace else toll_mip(job.model, job.clock)
