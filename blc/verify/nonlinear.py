"""The check of a point of a nonlinear model. Each follower is solved afresh, to global optimality."""

from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.model import Floats, Matrix, Model
from blc.model.arrays import times
from blc.model.definitions import evaluated, is_decision, resolved, slopes_at, used_by
from blc.model.views import pair_sides
from blc.passes.nonlinear.flat import flattened, padded
from blc.passes.nonlinear.multipliers import multipliers_at
from blc.passes.nonlinear.responses import Followers, Response, Responses
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.nonlinear.units import natural_units
from blc.tolerances import CHECK, ITERATED_SUM_ERROR
from blc.verify.fault import Fault, better_response, unsolved
from blc.verify.point import broken_pairs, fractions, outside
from blc.verify.three_levels import LowerGames, ThreeLevelChecker
from blc.verify.written import WrittenChecker

_STEEPEST = 30.0  # the most that a row's slopes count, in sizes of its terms


class NonlinearChecker:
    """Raises `Stopped` if the clock runs out. A model of three levels needs the `games` of its flat form."""

    def __init__(self, model: Model, tolerance: float = CHECK, games: LowerGames | None = None) -> None:
        self._games = games
        self._model = model
        self._tolerance = tolerance

    @cached_property
    def _flat(self) -> Model:
        return flattened(self._model)

    @cached_property
    def _responses(self) -> Responses:
        return Responses(self._flat, is_careful=True)

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        model = self._model
        point = point[: len(model.variables)]
        is_whole = model.variables.integer & (np.abs(point - np.round(point)) <= self._tolerance)
        point = evaluated(model, np.where(is_whole, np.round(point), point))
        if found := domain_faults(model, point) or self._limits(np.nan_to_num(point)):
            return found
        point = padded(self._flat, point)
        if self._games:
            return ThreeLevelChecker(self._games, self._faults_of, self._tolerance).faults(point, clock)
        for followers, response in self._responses.to(point, clock):
            found += self._regrets(followers, response, point)
        return found or self._duals(point, clock)

    def _limits(self, point: Floats) -> list[Fault]:
        """A row may be off by as much as errors of the variables explain, but not by much beside a pole."""
        model, tolerance = self._model, self._tolerance
        variables, rows, pairs = model.variables, resolved(model, point).rows, model.pairs
        sizes = np.maximum(np.abs(point), self._floors) * (~variables.integer | (tolerance > CHECK))
        slopes = slopes_at(model, point)

        def allowed(matrix: Matrix) -> Floats:
            by_slopes = times(abs(matrix @ slopes), sizes)
            by_terms = times(abs(matrix), np.maximum(np.abs(point), self._floors))
            rounding = ITERATED_SUM_ERROR * by_terms
            return np.asarray(tolerance * np.minimum(by_slopes, _STEEPEST * by_terms) + rounding)

        decisions = np.where(is_decision(model), point, np.clip(0.0, variables.lower, variables.upper))
        matrix, constants = pair_sides(model)
        return [
            *outside(
                "bound", variables.names, decisions, variables.lower, variables.upper, tolerance * sizes
            ),
            *fractions(variables, point, tolerance),
            *outside(
                "row", rows.names, times(rows.matrix, point), rows.lower, rows.upper, allowed(rows.matrix)
            ),
            *broken_pairs(pairs.names, times(matrix, point) + constants, allowed(matrix)),
        ]

    @cached_property
    def _floors(self) -> Floats:
        """The ordinary size of each value that is small."""
        return np.minimum(natural_units(self._flat), 1.0)[: len(self._model.variables)]

    def _faults_of(self, model: Model, point: Floats, clock: Clock) -> list[Fault]:
        if not model.followers:  # those are the rows, which have passed
            return []
        kind = NonlinearChecker if is_nonlinear(model) else WrittenChecker
        return kind(model, tolerance=self._tolerance).faults(point, clock)

    def _regrets(self, followers: Followers, response: Response, point: Floats) -> list[Fault]:
        name = self._model.levels[followers.levels[0]].name
        if response.verdict is Verdict.UNBOUNDED:
            return [Fault("follower", name, f"{name} has no optimum: its cost can always be lowered")]
        if response.verdict is Verdict.INFEASIBLE:  # the point is feasible, but for the tolerance
            response = followers.loosened(point).respond(point, Clock())
        gains = followers.regrets(point, response.point, self._tolerance) > 0
        if not gains.any() and response.verdict is not Verdict.OPTIMAL:
            return [unsolved(name)]
        return [
            better_response(self._flat, level, point, response.point, self._tolerance)
            for level in np.array(followers.levels)[gains].tolist()
        ]

    def _duals(self, point: Floats, clock: Clock) -> list[Fault]:
        flat, faults = self._flat, []
        for level in np.unique(flat.rows.owner[flat.duals.rows]).tolist():
            name = flat.levels[level].name
            try:
                error = multipliers_at(Followers(flat, [level]), point, self._tolerance, clock)[1]
            except NumericalFailure:
                error = np.inf
            if error > 10 * self._tolerance:
                faults.append(
                    Fault("dual", name, f"the values of dual() are not optimal multipliers of {name}")
                )
        return faults


def domain_faults(model: Model, point: Floats) -> list[Fault]:
    """The point is evaluated."""
    names, is_used = model.variables.names, used_by(model, range(len(model.levels)))
    faults = []
    for each in model.definitions:
        if (
            is_used[each.column]
            and not np.isfinite(point[each.column])
            and np.isfinite(point[each.inputs]).all()
        ):
            value = each.arguments[0].value(point)
            is_outside = each.atom and not each.atom.domain.holds((value, value))
            cause = f"must be {each.atom.domain.value}" if each.atom and is_outside else "makes it overflow"
            message = f"{names[each.column]} is not defined: its argument is {value:.10g}, and {cause}"
            faults.append(Fault("domain", names[each.column], message))
    decisions = np.flatnonzero(is_decision(model) & ~np.isfinite(point))
    return [Fault("bound", names[at], f"{names[at]} is not a finite number") for at in decisions] or faults


def with_exact_responses(model: Model, point: Floats, radius: Floats) -> Floats | None:
    """For a point that was printed with few digits. None if the exact responses are far beyond those."""
    flat = flattened(model)
    exact = padded(flat, point)
    for follower in flat.followers:
        exact = Followers(flat, [follower]).polished(exact).point
    exact = exact[: len(point)]
    decisions = is_decision(model)
    return exact if (np.abs(exact - point)[decisions] <= 10 * radius[decisions].max()).all() else None
