"""What every method is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.model import Floats, Model, Progress, Reason
from blc.solvers.trace import Tracer
from blc.verify.point import PointChecker

_SECONDS_BETWEEN_REPORTS = 0.2
_SHORT_DECIMALS = 6
_NOISE = 1e-11
_LARGEST_NOISY = 100.0


@dataclass(frozen=True)
class Outcome:
    """`bound` is on the objective as one to minimise, constant included: +inf says "infeasible"."""

    method: str
    point: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0
    reason: Reason = Reason.SOLVED
    unbounded: bool = False


class Job:
    def __init__(
        self,
        model: Model,
        options: Mapping[str, Any],
        clock: Clock,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.model = model
        self.options = options
        self.clock = clock
        self.gap: float = options["gap"]
        self.sign = model.objective.sense.sign
        self.trace = Tracer()
        self._progress = progress
        self._reported_at = 0.0
        self._last_passed: Floats | None = None

    @cached_property
    def _checker(self) -> PointChecker:
        return PointChecker(self.model)

    def tidy(self, point: Floats) -> Floats:
        """The point within its bounds, with whole numbers where they are due, and 4 for 3.999999999999."""
        variables, short = self.model.variables, np.round(point, _SHORT_DECIMALS)
        is_noise = np.abs(point - short) <= _NOISE * np.minimum(np.abs(point), _LARGEST_NOISY)
        inside = np.clip(np.where(is_noise, short, point), variables.lower, variables.upper)
        return np.where(variables.integer, np.round(inside), inside) + 0.0

    def passes(self, point: Floats, clock: Clock | None = None) -> bool:
        """Whether the point is bilevel feasible. Raises `Stopped` if the clock runs out first."""
        if self._last_passed is None or not np.array_equal(point, self._last_passed):
            if self._checker.faults(point, clock or self.clock):
                return False
            self._last_passed = point
        return True

    def cost(self, point: Floats) -> float:
        """The leader's objective, as one to minimise."""
        return self.sign * self.model.objective.value(point)

    def unless_stopped(self, method: str, attempt: Callable[[], Outcome]) -> Outcome:
        """The attempt's outcome, or an empty one if the clock runs out while it is being set up."""
        try:
            return attempt()
        except Stopped:
            return Outcome(method, reason=self.clock.reason)

    def merge(self, earlier: Outcome, later: Outcome) -> Outcome:
        """What two attempts have shown together. A later one that ran to its end stands as it is."""
        points = [point for point in (later.point, earlier.point) if point is not None]
        if later.reason in (Reason.SOLVED, Reason.NOT_ATTAINED) and (later.point is not None or not points):
            return later
        best = min(points, key=self.cost, default=None)
        bound = earlier.bound if later.bound == math.inf else max(earlier.bound, later.bound)
        return replace(later, point=best, bound=bound, nodes=earlier.nodes + later.nodes)

    def in_own_sense(self, cost: float) -> float | None:
        return self.sign * cost + 0.0 if math.isfinite(cost) else None

    def report(self, nodes: int, cost: float, bound: float) -> None:
        """Tell the caller how far the solve has come, if that is due."""
        now = self.clock.elapsed
        if self._progress and now >= self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._reported_at = now
            self._progress(Progress(now, nodes, self.in_own_sense(cost), self.in_own_sense(min(bound, cost))))


class Variant(Job):
    """A job on an equivalent model with the same variables. Points are checked against the original."""

    def __init__(self, original: Job, model: Model, clock: Clock) -> None:
        super().__init__(model, original.options, clock)
        self._original = original

    def passes(self, point: Floats, clock: Clock | None = None) -> bool:
        return self._original.passes(point, clock)

    def report(self, nodes: int, cost: float, bound: float) -> None:
        self._original.report(nodes, cost, bound)
