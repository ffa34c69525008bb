"""Is each follower's part of a point optimal for it? Its problem is solved afresh to see.

A convex follower's response is optimal just when it is so for the LP with the marginal costs at that point.
Given multipliers of some rows are right just when the response stays optimal with those rows priced instead.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.parted_mip import solve_in_parts
from blc.model import LEADER, Flags, Floats, Model, Program, scale
from blc.model.quadratic import follower_slopes
from blc.model.views import comparable_follower_costs, follower_costs
from blc.tolerances import CANCELLED_COST, CHECK, SUM_ERROR
from blc.verify.exact_responses import ExactResponses
from blc.verify.fault import Fault, better_response, unsolved
from blc.verify.integer_responses import IntegerResponses
from blc.verify.sizes import Sizes

# Costs that are computed carry rounding, which must not open a ray. Convexity makes a local test enough.
_REACH = 10.0
_LEAST_PRICE = 1e-3  # of an ordinary one; a price of 0 may be off as much as this one


class Followers:
    """The followers' problems side by side in one program, in which the leader's variables get fixed."""

    def __init__(self, model: Model, tolerance: float, sizes: Sizes) -> None:
        self._model = model
        self._tolerance = tolerance
        self._sizes = sizes
        self._floors = sizes.floors
        variables, rows = model.variables, model.rows
        theirs = np.flatnonzero(rows.owner != LEADER)
        self._program = Program(
            rows.matrix[theirs],
            comparable_follower_costs(model),
            np.concatenate([variables.lower, rows.lower[theirs]]),
            np.concatenate([variables.upper, rows.upper[theirs]]),
        )
        self._integer = variables.integer & (variables.owner != LEADER)
        self._scaled = scale(self._program)
        self._lp: Lp | None = None
        self._rows = theirs
        self._exact = ExactResponses(model, self._integer)
        self._costs, self._slopes = follower_costs(model), follower_slopes(model)

    @cached_property
    def _integer_responses(self) -> IntegerResponses:
        return IntegerResponses(self._model)

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        if self._slopes.nnz:
            return self._faults_nearby(point, self._program, *self._marginal_costs(point), clock)
        lower, upper = holding(self._program, point, self._model.variables.owner == LEADER)
        problem = replace(self._program, cost=self._costs, lower=lower, upper=upper)
        return self._decided(
            point, problem, self._regrets, lambda: self._faults_by_highs(point, clock), clock
        )

    def _decided(
        self,
        point: Floats,
        problem: Program,
        judge: Callable[[Floats, Floats], list[Fault]],
        by_highs: Callable[[], list[Fault]],
        clock: Clock,
    ) -> list[Fault]:
        """Where the ranges leave doubt, exact arithmetic decides, if it can do so in time."""
        found = None if self._exact.goes_first else by_highs()
        if found != [] and (response := self._exact.response(problem, point, clock)) is not None:
            return judge(point, response)
        return by_highs() if found is None else found

    def _faults_by_highs(self, point: Floats, clock: Clock) -> list[Fault]:
        verdict, response = self._response(point, np.ones(len(point), bool), clock)
        if response is not None:
            return self._regrets(point, response)
        faults = []
        for follower in self._model.followers:
            verdict, response = self._response(point, self._model.variables.owner == follower, clock)
            name = self._model.levels[follower].name
            if response is not None:
                faults += self._regrets(point, response)
            elif verdict is Verdict.UNBOUNDED:
                faults.append(Fault("follower", name, f"{name} has no optimum: its problem is unbounded"))
            else:
                faults.append(unsolved(name))
        return faults

    def _regrets(self, point: Floats, response: Floats) -> list[Fault]:
        regretful = self._regretful(point, response, self._costs, np.zeros(len(point)))
        return [
            better_response(self._model, follower, point, response, self._tolerance) for follower in regretful
        ]

    def _regretful(self, point: Floats, response: Floats, costs: Floats, errors: Floats) -> list[int]:
        """The followers who gain by the response. Only terms that differ earn a tolerance.

        `errors` says how far each cost may be off, since it is computed from the point.
        """
        change = point - response
        allowed = np.abs(costs) * (self._sizes.forgiven(point, response) + SUM_ERROR * np.abs(change))
        allowed += errors * np.abs(change)
        regret = np.bincount(self._model.variables.owner, costs * change - allowed, len(self._model.levels))
        return [int(follower) for follower in np.flatnonzero(regret > 0)]

    def faults_of_duals(self, point: Floats, at_lower: Flags, at_upper: Flags, clock: Clock) -> list[Fault]:
        """The flags say at which of its limits each row with a `dual()` stands."""
        model, duals = self._model, self._model.duals
        owners = model.rows.owner[duals.rows]
        given = point[duals.columns] * [model.levels[owner].objective.sense.sign for owner in owners]
        multipliers = np.where(np.where(given > 0, at_lower, at_upper), given, 0.0)
        names = [model.variables.names[column] for column in duals.columns]
        wrong = np.abs(given - multipliers) > self._tolerance * self._floors[duals.columns]
        if wrong.any():
            return [
                Fault("dual", names[k], f"{names[k]} has the sign of a limit that does not bind")
                for k in np.flatnonzero(wrong)
            ]
        costs, errors = self._marginal_costs(point)
        matrix, theirs = model.rows.matrix[duals.rows], model.variables.owner != LEADER
        costs = (costs - multipliers @ matrix) * theirs
        errors = (errors + self._tolerance * np.abs(multipliers) @ abs(matrix)) * theirs
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        priced = len(point) + np.searchsorted(self._rows, duals.rows)
        lower[priced], upper[priced] = -np.inf, np.inf
        faults = self._faults_nearby(
            point, replace(self._program, lower=lower, upper=upper), costs, errors, clock
        )
        return [
            Fault("dual", fault.name, f"the values of dual() are not optimal multipliers of {fault.name}")
            for fault in faults
        ]

    def _marginal_costs(self, point: Floats) -> tuple[Floats, Floats]:
        """And how far each may be off, by rounding and by the tolerance on the prices."""
        is_inexact = ~self._model.variables.integer | (self._tolerance > CHECK)
        prices = np.maximum(self._sizes.of(point), _LEAST_PRICE * self._floors) * is_inexact
        slopes = abs(self._slopes)
        errors = self._tolerance * (slopes @ prices) + SUM_ERROR * (
            np.abs(self._costs) + slopes @ np.abs(point)
        )
        return np.asarray(self._costs + self._slopes @ point), np.asarray(errors)

    def _faults_nearby(
        self, point: Floats, program: Program, costs: Floats, errors: Floats, clock: Clock
    ) -> list[Fault]:
        model, n, owner = self._model, len(point), self._model.variables.owner
        largest = np.full(len(model.levels), np.finfo(float).tiny)
        np.maximum.at(largest, owner, np.abs(costs) + errors / self._tolerance)
        costs = (
            np.where(np.abs(costs) > CANCELLED_COST * errors / self._tolerance, costs, 0.0) / largest[owner]
        )
        errors = errors / largest[owner]
        lower, upper = holding(program, point, owner == LEADER)
        reach = _REACH * (self._floors + np.abs(point[owner != LEADER]).max(initial=0.0))
        reach = reach + np.inf if self._integer.any() else reach
        lower[:n], upper[:n] = np.maximum(lower[:n], point - reach), np.minimum(upper[:n], point + reach)

        def judge(point: Floats, response: Floats) -> list[Fault]:
            regretful = self._regretful(point, response, costs, errors)
            return [
                better_response(model, k, point, self._best_towards(k, point, response), self._tolerance)
                for k in regretful
            ]

        def by_highs() -> list[Fault]:
            if self._integer.any():
                response = self._integer_responses.best(costs, point, clock)
                failures = [unsolved(model.levels[follower].name) for follower in model.followers]
                return failures if response is None else judge(point, response)
            scaled = scale(replace(program, cost=costs))
            solved = Lp(scaled.program, clock).solve(
                lower / scaled.scale_factors, upper / scaled.scale_factors
            )
            if solved.verdict is not Verdict.OPTIMAL:
                return [unsolved(model.levels[follower].name) for follower in model.followers]
            return judge(point, (solved.values * scaled.scale_factors)[:n])

        return self._decided(point, Program(program.matrix, costs, lower, upper), judge, by_highs, clock)

    def _best_towards(self, follower: int, point: Floats, response: Floats) -> Floats:
        step = np.where(self._model.variables.owner == follower, response - point, 0.0)
        slope, curvature = self._marginal_costs(point)[0] @ step, float(step @ (self._slopes @ step))
        return point + step * (min(1.0, -slope / curvature) if curvature > 0 > slope else 1.0)

    def _response(self, point: Floats, movable: Flags, clock: Clock) -> tuple[Verdict, Floats | None]:
        program = self._program
        lower, upper = holding(program, point, ~movable | (self._model.variables.owner == LEADER))
        if self._integer.any():
            solution = solve_in_parts(replace(program, lower=lower, upper=upper), self._integer, clock)
            return solution.verdict, solution.point if solution.verdict is Verdict.OPTIMAL else None
        lp, self._lp = self._lp or Lp(self._scaled.program, clock), None  # a stopped one is not used again
        lp.clock, scales = clock, self._scaled.scale_factors
        solved = lp.solve(lower / scales, upper / scales)
        self._lp = lp
        best = (solved.values * scales)[: len(point)] if solved.verdict is Verdict.OPTIMAL else None
        return solved.verdict, best


def holding(program: Program, point: Floats, held: Flags) -> tuple[Floats, Floats]:
    """Bounds that fix the held variables at the point.

    The point has passed its own check. Widening the others to hold it keeps rounding out of the way.
    """
    here, columns = program.with_rows(point), np.flatnonzero(held)
    lower, upper = np.minimum(program.lower, here), np.maximum(program.upper, here)
    lower[columns] = upper[columns] = point[columns]
    return lower, upper
