"""The job of a nonlinear model. It is solved flat, and checked as it was written."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Affine, Floats, Model, Progress, scale
from blc.model.algebra import as_affine
from blc.model.definitions import evaluated, is_decision
from blc.model.views import relaxation
from blc.passes.constant_parts import VaryingPart
from blc.passes.nonlinear.flat import flattened, padded
from blc.passes.nonlinear.units import known_bounds
from blc.solvers.core.job import Job
from blc.solvers.core.precision import Precision
from blc.solvers.core.written_job import WrittenJob
from blc.tolerances import CHECK, FORGIVEN_VIOLATION, NONLINEAR_GAP, SLACK_OF_THE_FORCED_PART, SUM_ERROR
from blc.verify.fault import Checker
from blc.verify.nonlinear import NonlinearChecker
from blc.verify.three_levels import LowerGames


@dataclass(frozen=True)
class NonlinearPrecision(Precision):
    """Near a cost of 0, the gap is a share of `ordinary_cost`."""

    unavoidable: float = 0.0
    """What the rows force the linear part of the cost to be."""

    def deciding(self, cost: float) -> float:
        varying = cost - self.constant
        above = max(SLACK_OF_THE_FORCED_PART * abs(varying - self.unavoidable), CHECK * abs(varying))
        return max(min(abs(cost), abs(varying), above), self.ordinary_cost)

    def rounding(self, terms: float) -> float:
        return (
            min(1e-2 * FORGIVEN_VIOLATION * terms, 1e-2 * self.share * self.ordinary_cost) + SUM_ERROR * terms
        )


class NonlinearJob(Job):
    is_nonlinear = True

    def __init__(
        self,
        source: Model,
        options: Mapping[str, Any],
        clock: Clock,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(flattened(source), options, clock, progress)
        self.source = source

    @property
    def _origin(self) -> tuple[type[Job], Model]:
        return NonlinearJob, self.source

    @cached_property
    def precision(self) -> Precision:
        objective = self.model.objective
        lower, upper = known_bounds(self.model)
        low, high = Affine(as_affine(objective).terms).span(lambda at: (lower[at], upper[at]))
        largest = float(np.abs(objective.weights).max(initial=0.0))
        ordinary = min(1.0, high - low if 0 < high - low < math.inf else largest)
        return NonlinearPrecision(
            max(self.gap, NONLINEAR_GAP), self.sign * objective.constant, ordinary, self._unavoidable()
        )

    def _unavoidable(self) -> float:
        program = relaxation(self.model)
        scaled = scale(replace(program, cost=program.cost * is_decision(self.model)))
        with contextlib.suppress(Stopped):
            if (solved := Lp(scaled.program, self.clock).solve()).verdict is Verdict.OPTIMAL:
                return solved.objective * scaled.cost_scale
        return 0.0

    @cached_property
    def _checker(self) -> Checker:
        return NonlinearChecker(self.source, games=self.checked_games)

    def tidy(self, point: Floats) -> Floats:
        """A short decimal may lie outside a domain."""
        point = padded(self.model, point)
        short = evaluated(self.model, super().tidy(point))
        return short if np.isfinite(short).sum() >= np.isfinite(point).sum() else point


class WrittenNonlinearJob(WrittenJob):
    """Around the job of a nonlinear model without its constant parts."""

    is_nonlinear = True

    def __init__(self, source: Model, inner: NonlinearJob, part: VaryingPart) -> None:
        super().__init__(flattened(source), inner, None, part)
        self._source = source

    @cached_property
    def _checker(self) -> Checker:
        games = self._inner.games and LowerGames(self.model, self._inner.games.solve)
        return NonlinearChecker(self._source, games=games)

    def _lifted(self, point: Floats) -> Floats:
        return padded(self.model, self._part.lifted(point[: len(self._part.model.variables)]))
