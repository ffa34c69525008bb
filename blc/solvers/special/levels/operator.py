"""The last level of an opposed game, as the attacker and the defender see it."""

import math
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.mip import round_integer_bounds
from blc.model import Flags, Floats, Matrix, Program, scale
from blc.model.steps import common_step
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import Goal
from blc.solvers.followers.programs import WarmProgram
from blc.structure.integrality import has_integral_vertices
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR, LP_BOUND_MARGIN, ZERO_WEIGHT


class Response(NamedTuple):
    cost: float
    """Without `values`, no response costs less; it is infinite if there is none at all."""
    values: Floats | None
    multipliers: Floats | None
    """Of the rows, in the LP."""
    activities: Floats | None = None
    """Of the rows, with their shift."""


class Operator:
    """`links` has the terms of the earlier levels' integers. It raises `Stopped` and `NumericalFailure`."""

    def __init__(self, job: Job, program: Program, integer: Flags, links: Matrix) -> None:
        self._job = job
        self.program = round_integer_bounds(program, integer)
        is_integral = integer[program.cost != 0].all() or has_integral_vertices(self.program, integer, links)
        self.step = common_step(program.cost) if is_integral and program.cost.any() else 0.0
        everything = np.ones(program.size, bool)
        free, used = np.split(everything, [program.columns])
        self._warm = WarmProgram(self.program, integer, free, used, job.clock, whole=True)
        self._origin = np.zeros(program.columns)
        self._all_limits = np.array([self.program.lower, self.program.upper])
        self._limits = self._all_limits[:, program.columns :]
        self._transposed = program.matrix.T.toarray()
        self._sizes = np.abs(self._transposed)
        scaled = scale(self.program, integer.astype(float))
        self._units = scaled.scale_factors[: program.columns]
        self._cost_scale = scaled.cost_scale
        self.has_exact_rows = bool(integer.all())
        self.calls = 0

    def respond(self, shift: Floats, enough: float = -math.inf, cutoff: float = math.inf) -> Response:
        """The cheapest response, or any that costs `enough` or less. `shift` is added to the rows."""
        if self._job.must_stop:
            raise Stopped
        self.calls += 1
        n = len(self._origin)
        if self.step and math.isfinite(cutoff):
            cutoff = math.ceil(cutoff / self.step - LP_BOUND_MARGIN) * self.step
        limits = self._all_limits.copy()
        limits[:, n:] -= shift
        goal = Goal(enough, cutoff - self.step * (1 - 10 * LP_BOUND_MARGIN))
        answer = self._warm.solve(self._origin, None, limits, goal, self.step)
        if answer.verdict not in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
            raise NumericalFailure
        multipliers = answer.multipliers[n:]
        if answer.verdict is Verdict.INFEASIBLE:
            has_no_lp = np.isnan(multipliers).any()
            return Response(math.inf, None, None) if has_no_lp else Response(cutoff, None, multipliers)
        nearest = np.rint(answer.values)
        values = np.where(np.abs(answer.values - nearest) <= ZERO_WEIGHT, nearest, answer.values)
        if self.has_exact_rows and self._breaks_a_row(values[:n], limits[:, n:]):
            raise NumericalFailure
        return Response(self._cost(values[:n]), values[:n], multipliers, values[n:] + shift)

    def known(self, values: Floats, shift: Floats) -> Response:
        """Of values that have passed the check."""
        return Response(self._cost(values), values, None, values @ self._transposed + shift)

    def _breaks_a_row(self, values: Floats, limits: Floats) -> bool:
        """By more than the rounding of its sum, which a tolerance may have let pass."""
        activities = values @ self._transposed
        rounding = ITERATED_SUM_ERROR * (np.abs(values) @ self._sizes + np.abs(activities))
        return bool((np.maximum(limits[0] - activities, activities - limits[1]) > rounding).any())

    def least(self, multipliers: Floats, shift: Floats) -> tuple[float, Floats] | None:
        """A bound on the cost at this shift, by weak duality, and its slope in each row's shift."""
        program, limits = self.program, np.where(multipliers > 0, *self._limits)
        multipliers = np.where(np.isfinite(limits), multipliers, 0.0)
        reduced, n = program.cost - self._transposed @ multipliers, program.columns
        ends = np.where(reduced > 0, program.lower[:n], program.upper[:n])
        is_open = np.isinf(ends)
        if (np.abs(reduced * self._units)[is_open] > FEASIBILITY * self._cost_scale).any():
            return None
        used = multipliers != 0
        return float(
            reduced[~is_open] @ ends[~is_open] + multipliers[used] @ (limits - shift)[used]
        ), -multipliers

    def rounded_up(self, costs: Floats) -> Floats:
        return np.ceil(costs / self.step - LP_BOUND_MARGIN) * self.step if self.step else costs

    def _cost(self, values: Floats) -> float:
        cost = float(self.program.cost @ values)
        nearest = round(cost / self.step) * self.step if self.step else cost
        return nearest if abs(nearest - cost) <= LP_BOUND_MARGIN * self.step else cost
