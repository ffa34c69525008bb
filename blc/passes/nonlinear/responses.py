"""The global optimum of followers' problems in a flat model, with all else as at a point.

Convex problems go to Clarabel, linear ones to HiGHS and all others to SCIP. Newton's method then makes the
point exact.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Clock
from blc.engines.conic import solve_conic
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.newton import Polished, Problem, lower_nearby, polished
from blc.engines.parted_mip import solve_in_parts
from blc.engines.work import SECOND, Budget, spend
from blc.model import Affine, Flags, Floats, Ints, Model, scale
from blc.model.algebra import Algebra, Images, OutsideDomain, as_affine, as_objective
from blc.model.arrays import times
from blc.model.atoms import Domain
from blc.model.definitions import evaluated, is_decision, resting_on, slopes_at, used_by
from blc.model.edit import with_bounds, with_objective
from blc.model.memo import once_per_model
from blc.model.views import relaxation
from blc.passes.constant_parts import varying_part
from blc.passes.nonlinear.conic import NotConvex, conic_program
from blc.passes.nonlinear.units import changes_of, natural_units, varying_size, with_terms, without_penalties
from blc.tolerances import (
    CHECK,
    FEASIBILITY,
    ITERATED_SUM_ERROR,
    NEAR_A_POLE,
    NONLINEAR_GAP,
    RESPONSE_GAP,
    SUM_ERROR,
)

_REACHES = (1.0, 30.0, 1000.0)
_FAR = 1e12  # a response of this size has run away
_NODES_FOR_THE_SMALLEST_GAP = 300
_PATIENCE = 2 * SECOND


class Response(NamedTuple):
    verdict: Verdict
    """UNBOUNDED also stands for an infimum that is not attained."""
    point: Floats
    """The whole point with the response. It is the given one if there is none."""
    multipliers: Floats | None = None
    """For each row, how its owner's cost grows with its limits."""
    is_convex: bool = False


class FixedProblem(NamedTuple):
    """The followers' problem alone. Its first columns are their variables, which have the `values` now."""

    model: Model
    costs: list[Affine]
    changes: list[float]
    values: Floats

    def scaled(self, is_for_scip: bool = False) -> Model:
        """SCIP needs each cost scaled by the terms below any penalty, and Clarabel by the largest."""
        parts = []
        for cost in self.costs:
            rest = without_penalties(self.model, cost, self.changes) if is_for_scip else cost
            # The gap is a share of the cost, so what the point pays in penalties must not count.
            paid = cost.minus(rest).value(self.values)
            parts.append(cost.shifted(-paid).times(1 / varying_size(rest, self.changes)))
        return with_objective(self.model, as_objective(Affine.total(parts)))


class Followers:
    """Some followers that do not see each other, as one problem. Its methods raise `Stopped`."""

    def __init__(self, model: Model, levels: Sequence[int], is_careful: bool = False) -> None:
        """The check `is_careful`, so that it does not repeat an error of SCIP's."""
        self._is_careful = is_careful
        self.model = model
        self.levels = list(levels)
        variables = model.variables
        self.own = np.isin(variables.owner, levels) & is_decision(model)
        self.is_ours = resting_on(model, self.own)
        self.rows = np.flatnonzero(np.isin(model.rows.owner, levels))
        self._free = self.own & ~variables.integer

    @cached_property
    def costs(self) -> list[Affine]:
        """Of each, as one to minimise, without the terms that it cannot move."""
        model, found = self.model, []
        for level in self.levels:
            objective = model.levels[level].objective
            is_moved = self.is_ours[objective.columns] & (self._last_owner[objective.columns] == level)
            terms = as_affine(objective).times(objective.sense.sign).terms
            found.append(Affine({at: terms[at] for at in objective.columns[is_moved].tolist()}))
        return found

    @cached_property
    def units(self) -> Floats:
        return natural_units(self.model)

    @cached_property
    def _last_owner(self) -> Ints:
        owner = self.model.variables.owner * self.own
        for definition in self.model.definitions:
            owner[definition.column] = owner[definition.inputs].max(initial=0)
        return np.asarray(owner)

    @cached_property
    def cost(self) -> Floats:
        """Of all together, by column."""
        cost = np.zeros(len(self.own))
        for each in self.costs:
            cost[list(each.terms)] = list(each.terms.values())
        return cost

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.model, self.cost, self._free, self.rows, self.units)

    def fixed(self, point: Floats) -> FixedProblem:
        """Raises `OutsideDomain`."""
        algebra = Algebra()
        point = self._settled(point)
        copies = algebra.copies(self.model, np.flatnonzero(self.own).tolist())
        moving = {at: copy for at, copy in copies.items() if not self._is_constant[at]}
        images = Images(algebra, self.model, moving, point)
        rows = self.model.rows
        sizes = CHECK * times(abs(rows.matrix), np.nan_to_num(np.abs(point)).clip(1e-3))
        for at in self.rows.tolist():
            body, lower, upper = images.body(at), rows.lower.item(at), rows.upper.item(at)
            if body.terms or not lower - sizes[at] <= body.constant <= upper + sizes[at]:
                algebra.row(rows.names[at], body, lower, upper)
        costs = [Affine(images.of(cost).terms) for cost in self.costs]
        changes = changes_of(model := algebra.model(Affine({})), with_terms(model, self.units[self.own]))
        spend(500_000 + 3_000 * (rows.matrix.nnz + 5 * len(algebra.columns)))
        return FixedProblem(model, [cost for cost in costs if cost.terms], changes, point[self.own])

    def respond(self, point: Floats, clock: Clock, if_convex: bool = False) -> Response:
        """With `if_convex`, the verdict is STOPPED for any other problem."""
        try:
            fixed = self.fixed(point)
        except OutsideDomain:
            return Response(Verdict.INFEASIBLE, point)
        problem = fixed.scaled()
        verdict, values, is_convex = _convex_optimum(problem, clock)
        if verdict is Verdict.FAILED and if_convex:
            return Response(Verdict.STOPPED, point)
        if verdict is Verdict.FAILED and not problem.definitions:
            solution = solve_in_parts(relaxation(problem), problem.variables.integer, clock)
            verdict = solution.verdict
            values = solution.point if verdict is Verdict.OPTIMAL else None
        if verdict is Verdict.FAILED:
            problem = fixed.scaled(is_for_scip=True)
            verdict, values = _global_optimum(problem, self.units[self.own], clock, self._is_careful)
        if verdict is Verdict.FAILED:
            verdict, values = _global_optimum(problem, self.units[self.own], clock, not self._is_careful)
        if values is None:
            return Response(verdict, point, is_convex=is_convex)
        raw = self._with(point, values)
        if np.abs(raw[self.own]).max(initial=0.0) >= _FAR:
            return Response(Verdict.UNBOUNDED, point)
        exact = self.polished(raw)
        exact = exact if is_convex else self._lowest_of(exact, point)
        if not np.isfinite(exact.point[self._used]).all() or self._breaks_a_row(exact.point):
            return Response(Verdict.FAILED, point)
        is_endless = self._recedes(exact) or self._nears_a_pole(exact.point)
        return Response(
            Verdict.UNBOUNDED if is_endless else verdict, exact.point, exact.multipliers, is_convex
        )

    def loosened(self, point: Floats) -> "Followers":
        """With the rows widened to hold the point."""
        rows = self.model.rows
        values = times(rows.matrix, point)
        wider = replace(rows, lower=np.fmin(rows.lower, values), upper=np.fmax(rows.upper, values))
        return Followers(replace(self.model, rows=wider), self.levels, self._is_careful)

    def better_nearby(self, point: Floats, clock: Clock) -> Floats | None:
        """For a problem that has no optimum: a better response, from ever larger boxes around the point's."""
        problem = self.fixed(point).scaled(is_for_scip=True)
        own = point[self.own]
        for reach in _REACHES:
            bounds = np.array([problem.variables.lower, problem.variables.upper])
            box = own + reach * np.outer([-1, 1], 1 + np.abs(own))
            bounds[:, : len(own)] = box.clip(*bounds[:, : len(own)])
            values = _global_optimum(with_bounds(problem, *bounds), self.units[self.own], clock)[1]
            better = None if values is None else self._with(point, values)
            if better is not None and (self.regrets(point, better, CHECK) > 0).any():
                return better
        return None

    def polished(self, point: Floats) -> Polished:
        return polished(self.problem, point)

    def regrets(self, point: Floats, response: Floats, tolerance: float) -> Floats:
        """What each gains by the response, beyond what errors of this relative size in the point explain.

        Only the terms in which the two differ earn a tolerance.
        """
        model, cost = self.model, self.problem.cost
        at = np.flatnonzero(cost)
        change, sizes = np.abs(point - response), self.problem.sizes(point)
        errors = np.where(self._free, np.minimum(change, tolerance * sizes), 0.0)
        is_exact = ~resting_on(model, is_decision(model) & ~model.variables.integer)
        by_slopes = np.minimum(times(abs(slopes_at(model, point)), errors), 100 * tolerance * sizes)
        by_terms = np.minimum(change, 1e-3 * tolerance * np.abs(point)) + tolerance * change
        allowed = by_slopes + by_terms * ~is_exact + ITERATED_SUM_ERROR * (change > 0) * np.abs(point)
        gains = cost[at] * (point - response)[at] - np.abs(cost[at]) * allowed[at]
        # A penalty that is a hair too low must not pay for a real loss elsewhere.
        gains[self._is_penalty[at] & (change <= allowed)[at]] = 0.0
        return np.bincount(self._last_owner[at], gains, len(model.levels))[self.levels].astype(float)

    @cached_property
    def _is_penalty(self) -> Flags:
        changes = changes_of(self.model, self.units)
        is_penalty = self.cost != 0
        for cost in self.costs:
            is_penalty[list(without_penalties(self.model, cost, changes).terms)] = False
        return np.asarray(is_penalty)

    @cached_property
    def _used(self) -> Flags:
        return used_by(self.model, self.levels)

    def _with(self, point: Floats, values: Floats) -> Floats:
        variables, whole = self.model.variables, point.copy()
        whole[self.own] = values[: self.own.sum()].clip(variables.lower[self.own], variables.upper[self.own])
        return evaluated(self.model, np.where(self._is_constant, self._settled(point), whole))

    @cached_property
    def _is_constant(self) -> Flags:
        return np.asarray(self.own & ~np.isnan(_constant_values(self.model)))

    def _settled(self, point: Floats) -> Floats:
        """With optimal values of the constant parts. The point's own stay if they only break a tie."""
        if not self._is_constant.any():
            return point
        settled = np.where(self._is_constant, _constant_values(self.model), point)
        costs = self.cost[self._is_constant]
        change = (point - settled)[self._is_constant]
        is_tie = abs(costs @ change) <= SUM_ERROR * (np.abs(costs) @ np.abs(change))
        return point if is_tie and not self._breaks_a_row(point) else settled

    def _lowest_of(self, exact: Polished, given: Floats) -> Polished:
        """SCIP cannot tell responses apart whose costs differ by less than its tolerance."""
        problem, variables = self.problem, self.model.variables
        if (best := problem.at(exact.point)) is None:
            return exact
        starts = [best]
        is_whole = not (given[self.own & variables.integer] % 1).any()
        if is_whole and (other := problem.at(given)) is not None and problem.violation(other) <= SUM_ERROR:
            is_close = problem.cost @ (other - best) <= CHECK * problem.unit_of_cost
            starts += [other] * bool(is_close and (np.abs(other - best) > CHECK).any())
        lower = [
            self.polished(found) for start in starts if (found := lower_nearby(problem, start)) is not None
        ]
        return min([exact, *lower], key=lambda each: float(problem.cost @ np.nan_to_num(each.point)))

    def _breaks_a_row(self, point: Floats) -> bool:
        return self.problem.violation(np.nan_to_num(point)) > 10 * CHECK

    def _recedes(self, exact: Polished) -> bool:
        """Whether the cost goes on falling along the last step, as exp(-y) does."""
        if not exact.heading.any():
            return False
        variables, rows, cost = self.model.variables, self.model.rows, self.problem.cost
        at = np.flatnonzero(cost)
        points = [evaluated(self.model, exact.point + length * exact.heading) for length in (0.0, 1e1, 1e6)]
        values = times(rows.matrix[self.rows], points[-1])
        is_inside = (variables.lower <= points[-1])[self.own].all() and (points[-1] <= variables.upper)[
            self.own
        ].all()
        is_inside &= (rows.lower[self.rows] <= values).all() and (values <= rows.upper[self.rows]).all()
        first, second, third = (cost[at] @ each[at] for each in points)
        return bool(is_inside and third <= second < first)

    def _nears_a_pole(self, point: Floats) -> bool:
        return any(
            self.is_ours[at] and self.problem.cost[at] * point[at] < 0 for at in at_poles(self.model, point)
        )


@once_per_model
def _constant_values(model: Model) -> Floats:
    """Of the variables that are the same at every choice of the leader, and NaN for the others."""
    part = varying_part(model, Clock())
    return np.where(part.kept, np.nan, part.origin)


def at_poles(model: Model, point: Floats) -> list[int]:
    """The terms whose argument is all but 0, where they have no limit."""
    poles = [each for each in model.definitions if each.atom and each.atom.domain.is_open]
    lower, upper = model.variables.lower, model.variables.upper
    return [
        each.column
        for each in poles
        if abs(each.arguments[0].value(point)) <= NEAR_A_POLE
        and not Domain.NONZERO.holds(each.arguments[0].span(lambda at: (lower[at], upper[at])))
    ]


def _convex_optimum(problem: Model, clock: Clock) -> tuple[Verdict, Floats | None, bool]:
    if problem.variables.integer.any():
        return Verdict.FAILED, None, False
    if not problem.definitions:
        scaled = scale(relaxation(problem))
        solution = Lp(scaled.program, clock).solve()
        is_solved = solution.verdict is Verdict.OPTIMAL
        return solution.verdict, solution.values * scaled.scale_factors if is_solved else None, True
    with contextlib.suppress(NotConvex):
        return *solve_conic(conic_program(problem, as_affine(problem.objective)), clock), True
    return Verdict.FAILED, None, False


def _global_optimum(
    problem: Model, units: Floats, clock: Clock, is_careful: bool = False
) -> tuple[Verdict, Floats | None]:
    """The verdict is FAILED for a point without a proof."""
    from blc.engines.scip_global import Search, solve_globally

    def is_closed(cost: float, bound: float, share: float) -> bool:
        return cost - bound <= share * max(abs(cost), 1.0) < math.inf

    def is_enough(nodes: int, cost: float, bound: float) -> bool:
        share = RESPONSE_GAP if nodes > _NODES_FOR_THE_SMALLEST_GAP else FEASIBILITY
        share = NONLINEAR_GAP / 100 if work.spent > _PATIENCE else share
        return is_closed(cost, bound, share) or (bound == -math.inf and work.spent > _PATIENCE)

    with Budget() as work:
        found = solve_globally(
            problem, with_terms(problem, units), clock, Search(is_enough, is_careful=is_careful)
        )
        if found.verdict in (Verdict.INFEASIBLE, Verdict.FAILED):  # its presolve has lost sets of one point
            again = Search(is_enough, is_lenient=True)
            found = solve_globally(problem, with_terms(problem, units), clock, again)
        elif found.verdict is Verdict.UNBOUNDED and found.points:  # it may only be in large units
            far = found.points[0]
            larger = np.where(
                problem.variables.integer[: len(units)], 1.0, np.maximum(units, np.abs(far[: len(units)]))
            )
            again = Search(is_enough, problem.objective.value(far) / 2)
            found = solve_globally(problem, with_terms(problem, larger), clock, again)
            found = found if found.points else replace(found, verdict=Verdict.FAILED)
    clock.check()
    if not found.points or found.verdict is Verdict.UNBOUNDED:
        return Verdict.FAILED if found.verdict is Verdict.STOPPED else found.verdict, None
    best = found.points[0]
    is_proven = is_closed(problem.objective.value(best), found.bound, NONLINEAR_GAP / 50)
    return Verdict.OPTIMAL if is_proven or found.verdict is Verdict.OPTIMAL else Verdict.FAILED, best


class Responses:
    """Of all followers of a flat model."""

    def __init__(self, model: Model, is_careful: bool = False) -> None:
        self._model = model
        self._is_careful = is_careful
        is_one_problem = len(model.followers) > 1 and not model.is_ordered
        self.together = Followers(model, model.followers) if is_one_problem else None

    @cached_property
    def apart(self) -> list[Followers]:
        return [Followers(self._model, [level], self._is_careful) for level in self._model.followers]

    def to(self, point: Floats, clock: Clock) -> list[tuple[Followers, Response]]:
        """They are solved together if they are convex and have an optimum, and else each by itself."""
        if self.together:
            response = self.together.respond(point, clock, if_convex=True)
            if response.verdict is Verdict.OPTIMAL:
                return [(self.together, response)]
        return [(each, each.respond(point, clock)) for each in self.apart]
