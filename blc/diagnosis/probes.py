"""Solves of parts of a model, and the search for a small part that is still infeasible."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.errors import UnsupportedError
from blc.model import Floats, Ints, Model, Objective, Result, Status
from blc.model.definitions import as_point
from blc.model.edit import with_objective
from blc.solvers.core.run import run

_SHARE_OF_TIME_LEFT = 0.5


def point_of(model: Model, result: Result | None) -> Floats | None:
    return as_point(model, result.values) if result and result.verified else None


@dataclass
class Prober:
    clock: Clock
    pessimistic: bool = False
    undecided: bool = False
    """Some probe had no answer, so a set that was shrunk may not be minimal."""

    def solve(self, model: Model, objective: Objective | None = None) -> Result | None:
        """With this objective of the leader's, or with none. One hard probe leaves time for others."""
        if self.clock.expired:
            return None
        seconds = _SHARE_OF_TIME_LEFT * self.clock.remaining
        options = {"threads": 1, "pessimistic": self.pessimistic, "time_limit": max(seconds, 1e-3)}
        try:
            changed = with_objective(model, objective or Objective())
            return run(changed, "auto", options, within=self.clock, warn=False)
        except UnsupportedError:
            return None

    def is_infeasible(self, model: Model) -> bool:
        """Whether that is proven."""
        result = self.solve(model)
        self.undecided |= result is None or result.status is Status.UNKNOWN
        return result is not None and result.status is Status.INFEASIBLE

    def shrink(self, parts: Ints, model_of: Callable[[Ints], Model], least: int = 0) -> Ints:
        """Fewer of the parts of an infeasible model. It is Chinneck's deletion filter, on ever finer blocks.

        A block goes only once the rest is proven infeasible, so the answer holds whenever time runs out.
        Fewer than `least` parts are known not to do.
        """
        size = len(parts)
        while size:
            start = 0
            while start < len(parts):
                if self.clock.expired:
                    self.undecided = True
                    return parts
                rest = np.delete(parts, slice(start, start + size))
                if len(rest) >= least and self.is_infeasible(model_of(rest)):
                    parts = rest
                else:
                    start += size
            size = 0 if size == 1 else (min(size, len(parts)) + 1) // 2
        return parts
