"""The check of a point of three levels: the lower two are solved afresh, as a bilevel program."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Feature, Floats, Model, Reason, Result, Status, features
from blc.model.algebra import OutsideDomain
from blc.model.arrays import times
from blc.model.definitions import as_point, evaluated, resolved
from blc.model.edit import as_single_level
from blc.model.steps import common_step
from blc.passes.linearise import obstacle_to_optimality_conditions
from blc.passes.recourse import has_affine_recourse, has_one_response
from blc.passes.stranding import counts_against_leader
from blc.passes.three_levels import (
    MIDDLE,
    at_vertices,
    is_curved_below,
    lower_game,
    obstacle_to_third_level,
    reaching_columns,
    shortfall_game,
    some_game,
    with_one_middle_level,
)
from blc.structure.oppositions import cost_rate, part_on, restricts
from blc.structure.ranges import ranges
from blc.tolerances import CHECK, ITERATED_SUM_ERROR, NONLINEAR_GAP
from blc.verify.fault import Fault
from blc.verify.point import PointChecker


class BilevelSolver(Protocol):
    def __call__(
        self,
        model: Model,
        clock: Clock,
        /,
        method: str = "auto",
        start: Floats | None = None,
        **options: object,
    ) -> Result:
        """It raises `Stopped` when the clock runs out."""


_SHOWN_CHANGES = 5
_REMEMBERED_NUMBERS = 5_000_000


class Play(NamedTuple):
    """The lower levels' variables, and the status of their game. Without an optimum there are no values."""

    status: Status
    values: Floats | None


class LowerGames:
    """Its methods raise `Stopped`, and `NumericalFailure` if a game cannot be settled."""

    def __init__(self, model: Model, solve: BilevelSolver) -> None:
        self.model, self.solve = with_one_middle_level(model), solve
        self.is_lower = model.variables.owner != LEADER
        self.reaching = reaching_columns(self.model)
        self.middle_cost = part_on(self.model.levels[MIDDLE].objective, self.is_lower)
        self.last_is_opposed = counts_against_leader(model)
        """It then counts against the leader if the middle level can leave the last one no response."""
        self._known: dict[tuple[bool, bytes], Play] = {}

    @cached_property
    def rate(self) -> float:
        """If not 0, all that the leader minds is to pay this multiple of what the middle level gains."""
        rate = cost_rate(self.model, LEADER, MIDDLE, self.is_lower) or 0.0
        return 0.0 if rate > 0 or restricts(self.model, LEADER, self.is_lower) else -rate

    def play(self, point: Floats, clock: Clock, start: Floats | None = None) -> Play:
        """`start` has values of the lower levels' variables. It is checked like any other."""
        return self._remembered(False, point, lambda game: self._played(game, clock, start))

    def stranding(self, point: Floats, clock: Clock) -> Floats | None:
        """The lower variables at a choice of the middle level to which the last has no feasible response."""
        return self._remembered(True, point, lambda game: self._stranded(game, clock)).values

    def completed(self, point: Floats, values: Floats) -> Floats:
        whole = point.copy()
        whole[self.is_lower] = values
        return evaluated(self.model, whole)

    def _remembered(self, kind: bool, point: Floats, find: Callable[[Model], Play]) -> Play:
        key = kind, (point[self.reaching] + 0.0).tobytes()
        if key not in self._known:
            if len(self._known) * len(point) > _REMEMBERED_NUMBERS:
                self._known.clear()
            try:
                status, values = find(lower_game(self.model, point))
            except OutsideDomain:
                status, values = Status.INFEASIBLE, None
            self._known[key] = Play(status, None if values is None else values[: self.is_lower.sum()])
        return self._known[key]

    def _played(self, game: Model, clock: Clock, start: Floats | None) -> Play:
        result = self.solve(at_vertices(game), clock, start=None if start is None else in_game(game, start))
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED) or result.reason is Reason.NOT_ATTAINED:
            return Play(result.status, None)
        if result.objective is None or result.bound is None:
            raise NumericalFailure
        allowed = CHECK * min(abs(result.objective), ranges(game).ordinary_cost)
        if result.status is not Status.OPTIMAL and abs(result.objective - result.bound) > allowed:
            raise NumericalFailure
        return Play(Status.OPTIMAL, as_point(game, result.values))

    def _stranded(self, game: Model, clock: Clock) -> Play:
        is_linear = not game.definitions
        if is_linear and (has_one_response(game, clock) or has_affine_recourse(game, clock)):
            return Play(Status.INFEASIBLE, None)
        result, n = self.solve(shortfall := at_vertices(shortfall_game(game)), clock), len(game.variables)
        if result.objective is not None:
            point = as_point(shortfall, result.values)
            if result.objective > 0 and PointChecker(as_single_level(resolved(game, point))).faults(
                point[:n], clock
            ):
                return Play(Status.OPTIMAL, point[:n])
        if result.status is Status.UNBOUNDED:
            return Play(Status.UNBOUNDED, np.full(n, np.nan))
        allowed = CHECK if is_linear else NONLINEAR_GAP
        if result.status is not Status.INFEASIBLE and (result.bound is None or result.bound > allowed):
            raise NumericalFailure
        return Play(Status.INFEASIBLE, None)


def in_game(game: Model, values: Floats) -> Floats:
    """The lower levels' values as a point of their game, which has terms of its own."""
    point = np.append(values, np.zeros(len(game.variables) - len(values)))
    return evaluated(
        game, np.where(game.variables.lower == game.variables.upper, game.variables.lower, point)
    )


class ThreeLevelChecker:
    def __init__(
        self, games: LowerGames, check: Callable[[Model, Floats, Clock], list[Fault]], tolerance: float
    ) -> None:
        """`check` is for a model of one or two levels."""
        self._games, self._check, self._tolerance = games, check, tolerance

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        games, model = self._games, self._games.model
        if found := self._check(as_single_level(model), point, clock):
            return found
        point, name = (
            np.where(model.variables.integer, np.round(point), evaluated(model, point)),
            model.levels[MIDDLE].name,
        )
        game = lower_game(model, point)
        # Its rows have passed, and were measured against the leader's terms too.
        own = in_game(game, point[games.is_lower])
        rows = resolved(game, own).rows
        activity = times(rows.matrix, own)
        rows = replace(rows, lower=np.minimum(rows.lower, activity), upper=np.maximum(rows.upper, activity))
        if found := self._check(
            replace(resolved(game, own), rows=rows, definitions=game.definitions), own, clock
        ):
            return found
        try:
            message = self._regret(point, ranges(game).ordinary_cost, clock)
        except NumericalFailure:
            message = "has a problem that could not be solved at this point"
        return [Fault("follower", name, f"{name} {message}")] if message else []

    def _regret(self, point: Floats, ordinary_cost: float, clock: Clock) -> str | None:
        games, variables = self._games, self._games.model.variables
        if games.last_is_opposed and (values := games.stranding(point, clock)) is not None:
            return f"can leave the last level without a response{self._changes(point, values, ' with ')}"
        if (values := games.play(point, clock, point[games.is_lower]).values) is None:
            return "has no optimum at this choice of the leader"
        cost, better = games.middle_cost, games.completed(point, values)
        products = cost.products
        size = (
            cost.size_of_terms(point)
            + np.abs(products.weights * point[products.first] * point[products.second]).sum()
        )
        is_integral = variables.integer[cost.columns].all() and not len(products) and self._tolerance <= CHECK
        step = common_step(cost.weights) if is_integral and len(cost.weights) else 0.0
        allowed = self._tolerance * min(size, ordinary_cost) + 2 * ITERATED_SUM_ERROR * size
        allowed = self._tolerance * size if is_curved_below(games.model) else allowed
        if cost.terms(point) - cost.terms(better) <= min(allowed, 0.5 * step or np.inf):
            return None
        before, after = map(games.model.levels[MIDDLE].objective.value, (point, better))
        return f"would choose{self._changes(point, values, ' ')}, for {after:.10g} instead of {before:.10g}"

    def _changes(self, point: Floats, values: Floats, start: str) -> str:
        variables, other = self._games.model.variables, self._games.completed(point, values)
        moved = np.flatnonzero(
            (np.abs(other - point) > 0) & (variables.owner == MIDDLE) & self._games.model.shown
        )
        shown = [f"{variables.names[at]} = {other[at] + 0.0:.10g}" for at in moved[:_SHOWN_CHANGES]]
        more = f" and {len(moved) - _SHOWN_CHANGES} more changes" * (len(moved) > _SHOWN_CHANGES)
        return (
            f"{start}{', '.join(shown)}{more}"
            if shown
            else f"{start}the same, with another tie of the last level"
        )


def obstacle_to_responses(model: Model) -> str | None:
    """Why the linear and quadratic checks cannot tell whether the lower levels' choices are optimal."""
    present = features(model)
    if Feature.THREE_LEVELS not in present or Feature.FOLLOWER_GAME in present:
        return obstacle_to_optimality_conditions(model)
    return obstacle_to_third_level(model) or obstacle_to_optimality_conditions(
        some_game(with_one_middle_level(model))
    )
