"""The last level of an opposed game as one MIP, whose rows the levels before it shift."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, round_integer_bounds, solve_to_the_end
from blc.kernels.runtime.builds import RESPONSES
from blc.kernels.verdicts import CLOSED, FAILED, FOUND
from blc.model import Flags, Floats, Matrix, Program, scale
from blc.model.steps import common_step
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job
from blc.solvers.core.kernel_loading import is_ready
from blc.structure.integrality import has_integral_vertices
from blc.structure.tableau_size import work_of_a_pivot
from blc.tolerances import FEASIBILITY, LP_BOUND_MARGIN, ZERO_WEIGHT

if TYPE_CHECKING:
    from blc.kernels.lp.state import Tableau

_DEEPEST = 60
_WORK_OF_A_CALL = 1e5
_WORK_ON_HIGHS = 0.003 * SECOND
_MOST_WORK_ON_KERNELS = 0.1 * SECOND
_MIPS_WORTH_A_COMPILE = 20
_VARIABLES_WORTH_LOADING = 40
_SETTINGS = MipSettings(is_one_of_many=True)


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
        self._job, self.program, self._integer = job, round_integer_bounds(program, integer), integer
        is_integral = integer[program.cost != 0].all() or has_integral_vertices(self.program, integer, links)
        self.step = common_step(program.cost) if is_integral and program.cost.any() else 0.0
        self._scaled, n = scale(self.program, integer.astype(float)), program.columns
        self._units, self._row_units = np.split(self._scaled.scale_factors, [n])
        self._limits = np.array([program.lower[n:], program.upper[n:]])
        self._transposed, self._lp = program.matrix.T.toarray(), Lp(self._scaled.program, job.clock)
        self._integers, self._branches = np.flatnonzero(integer), np.zeros(_DEEPEST, np.int64)
        self._is_ordinary = bool(program.matrix.nnz and (self.program.lower <= self.program.upper).all())
        self._noise = np.where(
            np.append(integer, np.zeros(len(self._row_units), bool)),
            0.5,
            ZERO_WEIGHT * self._scaled.scale_factors,
        )
        self._steps, self._work_of_a_pivot = 1 / self._units[self._integers], work_of_a_pivot(program)
        self.calls = 0

    def respond(self, shift: Floats, enough: float = -math.inf, cutoff: float = math.inf) -> Response:
        """The cheapest response, or any that costs `enough` or less. `shift` is added to the rows."""
        if self._job.must_stop:
            raise Stopped
        self.calls += 1
        is_long = self.calls > _MIPS_WORTH_A_COMPILE or (
            RESPONSES.cached and len(self._job.model.variables) >= _VARIABLES_WORTH_LOADING
        )
        is_due = RESPONSES.loaded or (is_long and is_ready(RESPONSES, self._job.clock))
        found = self._on_kernels(shift, enough, cutoff) if is_due and self._is_ordinary else None
        return self._on_highs(shift) if found is None else found

    def least(self, multipliers: Floats, shift: Floats) -> tuple[float, Floats] | None:
        """A bound on the cost at this shift, by weak duality, and its slope in each row's shift."""
        program, limits = self.program, np.where(multipliers > 0, *self._limits)
        multipliers = np.where(np.isfinite(limits), multipliers, 0.0)
        reduced, n = program.cost - self._transposed @ multipliers, program.columns
        ends = np.where(reduced > 0, program.lower[:n], program.upper[:n])
        is_open = np.isinf(ends)
        if (np.abs(reduced * self._units)[is_open] > FEASIBILITY * self._scaled.cost_scale).any():
            return None
        used = multipliers != 0
        return float(
            reduced[~is_open] @ ends[~is_open] + multipliers[used] @ (limits - shift)[used]
        ), -multipliers

    def rounded_up(self, costs: Floats) -> Floats:
        return np.ceil(costs / self.step - LP_BOUND_MARGIN) * self.step if self.step else costs

    @cached_property
    def _tableau(self) -> "Tableau":
        from blc.solvers.core.tableaux import tableau_of

        return tableau_of(self._scaled.program, _DEEPEST)

    def _on_kernels(self, shift: Floats, enough: float, cutoff: float) -> Response | None:
        from blc.kernels.leader.responses import respond

        program, unit, tableau = self._scaled.program, self._scaled.cost_scale, self._tableau
        work, before = self._work_of_a_pivot, int(tableau.meter.pivots)
        cutoff = float(self.rounded_up(np.array(cutoff))) if cutoff < math.inf else cutoff
        beaten = cutoff - self.step * (1 - 10 * LP_BOUND_MARGIN)
        targets = np.array(
            [enough / unit, beaten / unit, self.step / unit, _MOST_WORK_ON_KERNELS / work + 1000]
        )
        point, multipliers = np.empty(program.size), np.empty(len(shift))
        limits = (self._limits - shift) / self._row_units
        event = respond(
            tableau, limits, self._integers, self._steps, targets, point, multipliers, self._branches
        )
        self._job.budget.spend(_WORK_OF_A_CALL + work * (tableau.meter.pivots - before))
        if event in (FAILED, CLOSED):
            return None if event == FAILED else Response(math.inf, None, None)
        multipliers *= unit / self._row_units
        if event != FOUND:
            return Response(cutoff, None, multipliers)
        point *= self._scaled.scale_factors
        nearest, n = np.rint(point), program.columns
        point = np.where(np.abs(point - nearest) <= self._noise, nearest, point)
        return Response(self._cost(point[:n]), point[:n], multipliers, point[n:] + shift)

    def _on_highs(self, shift: Floats) -> Response:
        program, n, scales = self.program, self.program.columns, self._scaled.scale_factors
        lower, upper = np.hstack([[program.lower[:n], program.upper[:n]], self._limits - shift])
        self._job.budget.spend(_WORK_ON_HIGHS)
        relaxed = self._lp.solve(lower / scales, upper / scales)
        if relaxed.verdict is Verdict.INFEASIBLE:
            return Response(math.inf, None, None)
        if relaxed.verdict is not Verdict.OPTIMAL:
            raise NumericalFailure
        multipliers, values = (
            self._lp.multipliers()[n:] * self._scaled.cost_scale / self._row_units,
            (relaxed.values * scales)[:n],
        )
        if (values[self._integers] % 1).any():
            found = solve_to_the_end(
                replace(program, lower=lower, upper=upper), self._integer, self._job.clock, _SETTINGS
            )
            if found.point is None and found.verdict is not Verdict.INFEASIBLE:
                raise NumericalFailure
            if found.point is None:
                return Response(math.inf, None, multipliers)
            values = found.point
        return Response(self._cost(values), values, multipliers, program.matrix @ values + shift)

    def _cost(self, values: Floats) -> float:
        cost = float(self.program.cost @ values)
        nearest = round(cost / self.step) * self.step if self.step else cost
        return nearest if abs(nearest - cost) <= LP_BOUND_MARGIN * self.step else cost
