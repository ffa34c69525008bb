"""How large each side of each pair of the KKT form can be, or is at a given point.

The proven bounds hold at every bilevel feasible point, for some choice of its multipliers. They come from
the relaxation and from the followers' dual, each tightened by the other through strong duality, and from
the dual's basic solutions. Results have a line for each pair of the KKT form, and a column for each side.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.model import Flags, Floats, Matrix, Model, Program, matrix_from_entries
from blc.model.edit import stacked
from blc.model.views import add_rows, pair_sides, relaxation
from blc.passes.bounds.constants import Demand
from blc.passes.bounds.evidence import without_constants
from blc.passes.bounds.extremes import Extremes
from blc.passes.bounds.vertices import vertex_bounds
from blc.passes.kkt import Conditions, Sides
from blc.passes.strong_duality import duality_inequalities
from blc.structure.networks import network_bounds
from blc.structure.objectives import follower_parts
from blc.tolerances import FEASIBILITY, LP_BOUND_MARGIN


class SideBounds:
    def __init__(self, conditions: Conditions, clock: Clock, caps: Floats | None = None) -> None:
        """`caps` are known bounds on the right sides of the model's own pairs."""
        self._conditions, self._clock, self._caps = conditions, clock, caps
        primal, slacks = conditions.primal, conditions.slacks
        matrix, constants = pair_sides(conditions.model)
        self._own_sides = len(constants)
        self._in_primal = Sides(stacked(matrix, slacks.matrix), np.concatenate([constants, slacks.constants]))
        self.relaxed = Extremes(add_rows(primal, matrix, -constants, np.full(len(constants), np.inf)), clock)
        self._dual = Extremes(conditions.dual.program, clock)
        places = np.concatenate([primal.size + np.arange(self._own_sides), conditions.sources])
        self._primal_scales, self._dual_scales = (
            self.relaxed.scale_factors[places],
            self._dual.scale_factors[conditions.dual.paired],
        )

    @property
    def scale_factors(self) -> Floats:
        """The natural size of each side."""
        return self._by_pair(self._primal_scales, self._dual_scales)

    @cached_property
    def proven(self) -> Floats:
        """Infinite where no bound was found."""
        if self.relaxed.is_empty or self._dual.is_empty:
            return np.zeros_like(self.scale_factors)
        conditions, sides, slacks = self._conditions, self._in_primal, slice(self._own_sides, None)
        in_primal = self.relaxed.maxima(sides.matrix) + sides.constants
        never_zero = self._never_zero(self.relaxed, sides, self._primal_scales)
        duality = duality_inequalities(conditions, self.relaxed)

        least_worth = self.relaxed.minima(duality.costs) - duality.constants
        program = self._capped(_with_basic_bounds(conditions), np.where(never_zero[slacks], 0.0, np.inf))
        dual = Extremes(
            add_rows(program, duality.worth, _loosened(least_worth, -1), np.full(len(least_worth), np.inf)),
            self._clock,
        )
        if dual.is_empty:  # perhaps by rounding alone, so it proves nothing
            dual = self._dual
        net = self._net_multipliers()
        in_dual = np.maximum(dual.maxima(net.matrix) + net.constants, 0.0)
        in_dual[never_zero[slacks]] = 0.0
        always_positive = self._never_zero(dual, conditions.multipliers, self._dual_scales)

        if len(duality.followers):
            dual = Extremes(self._capped(dual.program, _loosened(in_dual, 1)), self._clock)
            most_cost = _loosened(dual.maxima(duality.worth) + duality.constants, 1)
            primal = add_rows(
                self.relaxed.program, duality.costs, np.full(len(most_cost), -np.inf), most_cost
            )
            if np.isfinite(most_cost).any():
                in_primal = np.minimum(
                    in_primal, Extremes(primal, self._clock).maxima(sides.matrix) + sides.constants
                )

        bounds = self._by_pair(in_primal, in_dual)
        if self._caps is not None:
            bounds[: len(self._caps), 1] = np.minimum(bounds[: len(self._caps), 1], self._caps)
        bounds[self._by_pair(never_zero, always_positive)[:, ::-1]] = 0.0
        return np.where(bounds > FEASIBILITY * self.scale_factors, bounds, 0.0)

    def demand(self, glcp: Model) -> Demand:
        """For the pairs of the KKT form `glcp`."""
        at = partial(self.at, caps=self.proven)
        by_cutoff = None if len(glcp.objective.products) else partial(self._no_worse_than, glcp)
        return Demand("the pairs", glcp.pairs.names, self.proven, self.scale_factors, at, by_cutoff)

    def _no_worse_than(self, glcp: Model, objective: float, wanted: Flags) -> Floats:
        """Bounds on the sides of the KKT form `glcp` at the points that are as good as a known one."""
        matrix, constants = pair_sides(glcp)
        program = relaxation(without_constants(glcp))
        caps = _loosened(self.proven.T.ravel(), 1)
        program = add_rows(program, matrix, -constants, caps - constants)
        cutoff = glcp.objective.sense.sign * objective
        cutoff += LP_BOUND_MARGIN * (1 + abs(cutoff))
        region = add_rows(
            program, sparse.csr_array(program.cost[None, :]), np.array([-np.inf]), np.array([cutoff])
        )
        most = Extremes(region, self._clock).maxima(matrix, wanted.T.ravel()) + constants
        return np.where(wanted, np.maximum(most, 0.0).reshape(2, -1).T * (1 + LP_BOUND_MARGIN), np.inf)

    def at(self, point: Floats, caps: Floats) -> Floats | None:
        """The sides at a bilevel feasible point, with small multipliers within the caps, if any."""
        multipliers = self._conditions.multipliers
        in_primal = np.maximum(self._in_primal.at(point), 0.0)
        slack = (in_primal > 100 * FEASIBILITY * self._primal_scales)[self._own_sides :]
        program = self._capped(
            self._dual.program, np.where(slack, 0.0, _loosened(caps[self._own_sides // 2 :, 1], 1))
        )
        found = self._dual.least_point(
            np.asarray((1 / self._dual_scales) @ multipliers.matrix), program.lower, program.upper
        )
        return None if found is None else self._by_pair(in_primal, np.maximum(multipliers.at(found), 0.0))

    def _by_pair(self, in_primal: np.ndarray, in_dual: np.ndarray) -> np.ndarray:
        own, slacks = np.split(in_primal, [self._own_sides])
        return np.vstack([own.reshape(2, -1).T, np.column_stack([slacks, in_dual])])

    @staticmethod
    def _never_zero(region: Extremes, sides: Sides, scales: Floats) -> Flags:
        return region.stay_above(sides.matrix, LP_BOUND_MARGIN * scales - sides.constants)

    def _capped(self, program: Program, caps: Floats) -> Program:
        """A dual program in which no multiplier exceeds its cap."""
        dual = self._conditions.dual
        lower, upper, at = program.lower.copy(), program.upper.copy(), dual.paired
        rises = np.isfinite(dual.program.lower[at])
        up, down = at[rises], at[~rises]
        upper[up] = np.minimum(upper[up], dual.program.lower[up] + caps[rises])
        lower[down] = np.maximum(lower[down], dual.program.upper[down] - caps[~rises])
        return replace(program, lower=lower, upper=upper)

    def _net_multipliers(self) -> Sides:
        """Each multiplier less that of the opposite bound, which is zero whenever the first is positive."""
        conditions = self._conditions
        order = np.argsort(conditions.sources, kind="stable")
        twins = np.flatnonzero(np.diff(conditions.sources[order]) == 0)
        first, second, count = order[twins], order[twins + 1], len(order)
        scales = conditions.multiplier_scales
        rows, columns = (
            np.concatenate([np.arange(count), first, second]),
            np.concatenate([np.arange(count), second, first]),
        )
        weights = np.where(rows == columns, 1.0, -scales[columns] / scales[rows])
        difference: Matrix = matrix_from_entries(rows, columns, weights, (count, count))
        matrix = difference @ conditions.multipliers.matrix
        matrix.eliminate_zeros()
        return Sides(matrix, np.asarray(difference @ conditions.multipliers.constants))


def caps_under_prices(model: Model, pairs: int) -> Floats | None:
    """For the `pairs` of the KKT form of network followers: a basic multiplier's most, at any prices."""
    if not (parts := follower_parts(model)):
        return None
    dual, caps = Conditions(model).dual, np.full(pairs, np.inf)
    width = dual.program.columns
    sizes = np.abs(parts.cost_range(model)).max(axis=0)[dual.source[width:]]
    reach = network_bounds(
        replace(
            dual.program, lower=np.append(np.zeros(width), sizes), upper=np.append(np.zeros(width), sizes)
        )
    )
    caps[len(model.pairs) :][: len(dual.paired)] = reach[dual.paired]
    return caps


def _loosened(limits: Floats, direction: int) -> Floats:
    return limits + direction * FEASIBILITY * np.abs(limits)


def _with_basic_bounds(conditions: Conditions) -> Program:
    program = conditions.dual.program
    reach = np.minimum(network_bounds(program), _loosened(vertex_bounds(program), 1))
    anchor = np.where(
        np.isfinite(program.lower), program.lower, np.where(np.isfinite(program.upper), program.upper, 0)
    )
    return replace(
        program,
        lower=np.maximum(program.lower, anchor - reach),
        upper=np.minimum(program.upper, anchor + reach),
    )
