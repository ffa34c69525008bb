"""The job of a nonlinear model. It is solved flat, and checked as it was written."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blc.engines.clock import Clock
from blc.model import Affine, Floats, Model, Progress
from blc.model.algebra import as_affine
from blc.model.definitions import evaluated
from blc.passes.nonlinear.flat import flattened, padded
from blc.passes.nonlinear.units import known_bounds
from blc.solvers.core.job import Job
from blc.solvers.core.precision import Precision
from blc.tolerances import FORGIVEN_VIOLATION, NONLINEAR_GAP, SUM_ERROR
from blc.verify.fault import Checker
from blc.verify.nonlinear import NonlinearChecker


@dataclass(frozen=True)
class NonlinearPrecision(Precision):
    """Near a cost of 0, the gap is a share of `ordinary_cost`."""

    def deciding(self, cost: float) -> float:
        return max(min(abs(cost), abs(cost - self.constant)), self.ordinary_cost)

    def rounding(self, terms: float) -> float:
        return (
            min(1e-2 * FORGIVEN_VIOLATION * terms, 1e-2 * self.share * self.ordinary_cost) + SUM_ERROR * terms
        )


class NonlinearJob(Job):
    def __init__(
        self,
        source: Model,
        options: Mapping[str, Any],
        clock: Clock,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(flattened(source), options, clock, progress)
        self.source = source

    @cached_property
    def precision(self) -> Precision:
        objective = self.model.objective
        lower, upper = known_bounds(self.model)
        low, high = Affine(as_affine(objective).terms).span(lambda at: (lower[at], upper[at]))
        largest = float(np.abs(objective.weights).max(initial=0.0))
        ordinary = min(1.0, high - low if 0 < high - low < math.inf else largest)
        return NonlinearPrecision(max(self.gap, NONLINEAR_GAP), self.sign * objective.constant, ordinary)

    @cached_property
    def _checker(self) -> Checker:
        return NonlinearChecker(self.source, games=self.checked_games)

    def tidy(self, point: Floats) -> Floats:
        """A short decimal may lie outside a domain."""
        point = padded(self.model, point)
        short = evaluated(self.model, super().tidy(point))
        return short if np.isfinite(short).sum() >= np.isfinite(point).sum() else point
