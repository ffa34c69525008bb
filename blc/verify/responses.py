"""The optimal responses and the multipliers of followers, at a point that has passed its check.

For continuous followers both come from the LP whose costs are the marginal costs at the point. A response of
a linear follower is optimal just when it keeps every limit tight that has a multiplier there.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.engines.parted_mip import solve_in_parts
from blc.model import LEADER, Floats, Model, Program, matrix_from_entries, scale
from blc.model.arrays import column_parts
from blc.model.quadratic import follower_slopes
from blc.model.steps import row_steps
from blc.model.views import add_rows, follower_costs, relaxation
from blc.structure.unavoidable import settled_values
from blc.tolerances import SUM_ERROR, TIE_OF_DATA, TIE_OF_PRICES
from blc.verify.exact_responses import ExactResponses
from blc.verify.followers import holding

# Rounding in the costs must not open a ray. The point is optimal, so a box around it gets no multiplier.
_REACH = 10.0
_DECIMALS_OF_DATA = 9


class OptimalResponses:
    """`given` holds a multiplier, as of a minimiser, for each row with a `dual()`; these rows are priced."""

    def __init__(self, model: Model, point: Floats, clock: Clock, given: Floats | None = None) -> None:
        self._model, self._size = model, len(point)
        slopes = follower_slopes(model)
        self._zero = TIE_OF_PRICES if slopes.nnz or given is not None else TIE_OF_DATA
        program = _of_the_followers(model, point)
        costs = program.cost + slopes @ point
        sizes = np.abs(program.cost) + abs(slopes) @ np.abs(point)
        if given is not None:
            priced, theirs = model.rows.matrix[model.duals.rows], model.variables.owner != LEADER
            costs, sizes = (costs - given @ priced) * theirs, (sizes + np.abs(given) @ abs(priced)) * theirs
            freed = self._size + model.duals.rows
            program.lower[freed], program.upper[freed] = -np.inf, np.inf
        self._cost_scales = np.zeros(len(model.levels))
        np.maximum.at(self._cost_scales, model.variables.owner, sizes)
        self._cost_scales[self._cost_scales == 0] = 1.0
        costs = np.where(np.abs(costs) > self._zero * sizes, costs, 0.0)
        self._scaled = scale(replace(program, cost=costs / self._cost_scales[model.variables.owner]))
        self._lp = Lp(self._scaled.program, clock)
        self._solve_near(point)

    def _solve_near(self, point: Floats) -> None:
        program, n = self._scaled.program, self._size
        here = point / self._scaled.scale_factors[:n]
        reach = _REACH * (1.0 + np.abs(here).max(initial=0.0))
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[:n], upper[:n] = np.maximum(lower[:n], here - reach), np.minimum(upper[:n], here + reach)
        solved = self._lp.solve(lower, upper)
        if solved.verdict is not Verdict.OPTIMAL:
            raise NumericalFailure
        self._rates = self._lp.multipliers()
        tight = np.abs(self._rates) > self._zero
        self._face = [np.where(tight, solved.values, limits) for limits in (program.lower, program.upper)]

    def multipliers(self) -> Floats:
        """For each row of a follower, how its optimum as a minimiser changes with the row's limit."""
        rates = self._rates * self._scaled.cost_scale / self._scaled.scale_factors
        return np.asarray(rates[self._size :] * self._cost_scales[self._model.rows.owner])

    def worst(self, harm: Floats) -> tuple[Floats, bool]:
        """The point with the optimal responses that maximise `harm`; or one along a ray, and True."""
        scales = self._scaled.scale_factors[: self._size]
        cost = np.where(self._model.variables.owner == LEADER, 0.0, -harm * scales)
        sizes = np.abs(cost[cost != 0])
        unit = max(sizes.min(), TIE_OF_PRICES * sizes.max()) if sizes.size else 1.0
        solved = self._lp.solve(self._face[0], self._face[1], cost / unit)
        if solved.verdict not in (Verdict.OPTIMAL, Verdict.UNBOUNDED):
            raise NumericalFailure
        return solved.values[: self._size] * scales, solved.verdict is Verdict.UNBOUNDED


class OptimalIntegerResponses:
    """The responses that cost no more than the point's, in each independent part of a follower's problem.

    The unknowns are the moves from the point, so that no cost that all responses share is in any limit.
    """

    def __init__(self, model: Model, point: Floats, clock: Clock) -> None:
        self._integer = model.variables.integer
        self._theirs = model.variables.owner != LEADER
        self._clock = clock
        self._point = np.where(self._integer, np.round(point), point)
        size, costs = len(point), follower_costs(model)
        program = _of_the_followers(model, self._point)
        room = np.array([program.lower, program.upper]) - program.with_rows(self._point)
        noise = SUM_ERROR * replace(program, matrix=abs(program.matrix)).with_rows(np.abs(self._point))
        with np.errstate(invalid="ignore"):
            short = np.round(room, _DECIMALS_OF_DATA)
            lower, upper = np.where(np.abs(room - short) <= noise, short, room)
        moves = replace(program, lower=lower, upper=upper)
        self._exact = ExactResponses(model, self._integer)
        is_free = self._theirs & np.isnan(settled_values(model, costs))
        moves.lower[:size][~is_free] = 0.0
        moves.upper[:size][~is_free] = 0.0
        parts = column_parts(model.rows.matrix[np.flatnonzero(model.rows.owner != LEADER)], is_free)[0]
        free = np.flatnonzero(is_free & (costs != 0))
        sums = matrix_from_entries(parts[free], free, costs[free], (parts.max() + 1, size))
        limits = 0.5 * row_steps(sums, self._integer)
        self._moves = add_rows(moves, sums, np.full(len(limits), -np.inf), limits)

    def worst(self, harm: Floats) -> tuple[Floats, bool]:
        """As for continuous followers."""
        program = replace(self._moves, cost=-harm * self._theirs)
        if (move := self._exact.response(program, np.zeros(len(harm)), self._clock)) is not None:
            return self._point + move, False
        found = solve_in_parts(program, self._integer, self._clock)
        if found.point is None:
            raise NumericalFailure
        return self._point + found.point, found.verdict is Verdict.UNBOUNDED


def _of_the_followers(model: Model, point: Floats) -> Program:
    """The leader's variables are fixed, and its rows bind nobody."""
    program = replace(relaxation(model), cost=follower_costs(model))
    lower, upper = holding(program, point, model.variables.owner == LEADER)
    leaders = len(point) + np.flatnonzero(model.rows.owner == LEADER)
    lower[leaders], upper[leaders] = -np.inf, np.inf
    return replace(program, lower=lower, upper=upper)


def follower_duals(model: Model, point: Floats, clock: Clock) -> dict[str, dict[str, float]]:
    """For each follower and each of its rows, `dual(row)`. Those that the point holds are kept."""
    rows, duals = model.rows, model.duals
    signs = np.array([level.objective.sense.sign for level in model.levels])[rows.owner]
    given = point[duals.columns] * signs[duals.rows] if len(duals) else None
    values = signs * OptimalResponses(model, point, clock, given).multipliers() + 0.0
    values[duals.rows] = point[duals.columns]
    found: dict[str, dict[str, float]] = {level.name: {} for level in model.levels[1:]}
    for row in np.flatnonzero(rows.owner != LEADER).tolist():
        found[model.levels[rows.owner[row]].name][rows.names[row]] = float(values[row])
    return found
