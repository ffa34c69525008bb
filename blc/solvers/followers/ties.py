"""The leader's objective over all optimal responses to one choice: the best of them, or the worst."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import LEADER, Feature, Floats, Ints, Matrix, features
from blc.model.arrays import times
from blc.model.classes import is_leaders_decision
from blc.solvers import tuning
from blc.solvers.followers.engine import OPTIMUM, Goal
from blc.solvers.followers.faces import DualFace, Face, FaceAt, IntegerFace, PrimalFace
from blc.solvers.followers.oracle import Oracle
from blc.solvers.followers.programs import Answer
from blc.structure.objectives import parts_of_any_followers
from blc.tolerances import CHECK, LARGEST_RESIDUAL, LEAST_DESCENT, TIE_OF_DATA


class Evaluation(NamedTuple):
    """Of all points that agree with a choice wherever the followers see the leader."""

    bound: float
    """None of them costs less. It is infinite if there is none, and -inf if nothing is known."""
    point: Floats | None = None
    """It has not been checked."""
    response: Floats | None = None
    """The point with the optimal response that decided this, even if that breaks a row of the leader."""


class Evaluator(Protocol):
    @property
    def given(self) -> Ints:
        """The variables that make up a choice."""

    def evaluate(self, choice: Floats, goal: Goal = OPTIMUM, *, limit: float = math.inf) -> Evaluation:
        """It may stop at a bound that reaches the limit."""

    def violation(self, response: Floats) -> float:
        """Of the leader's rows."""


class Ties:
    """Its methods raise `Stopped` when the clock runs out.

    Pairs and quadratic rows of the leader are left to the check, so the bound is that of a relaxation.
    """

    def __init__(self, oracle: Oracle, pessimistic: bool = False) -> None:
        self.oracle = oracle
        self._model = model = oracle.model
        self._pessimistic = pessimistic
        self._is_integer = Feature.INTEGER_FOLLOWER in features(model)
        variables = model.variables
        self._is_given = np.isin(np.arange(len(variables)), oracle.seen) | (
            variables.lower == variables.upper
        )
        self._is_given[model.indicators.columns] |= ~oracle.is_theirs[model.indicators.columns]
        self._is_given |= pessimistic & ~oracle.is_theirs
        self._is_given &= ~oracle.is_theirs
        self._is_given[model.duals.columns] = False
        self.given = np.flatnonzero(self._is_given)
        """The variables that make up a choice."""
        # A variable whose only curvature is its own square has one optimal value.
        self._is_given |= (np.diff(oracle.curvature.indptr) == 1) & (oracle.curvature.diagonal() > 0)
        self._ours = np.flatnonzero(model.rows.owner == LEADER)
        self._our_rows = model.rows.matrix[self._ours]
        has_dear_face = len(model.duals) or (self._is_integer and Feature.PRICES in features(model))
        is_decided = self._is_given[is_leaders_decision(model)].all()
        is_continuous = not variables.integer[oracle.seen].all()
        self._has_rare_ties = bool(has_dear_face and is_decided and is_continuous and not pessimistic)
        self.are_harmless = self._has_harmless_ties()

    def evaluate(
        self, choice: Floats, goal: Goal = OPTIMUM, tie: float = TIE_OF_DATA, *, limit: float = math.inf
    ) -> Evaluation:
        """`goal` limits the work of the MIPs. It may stop at a bound that reaches the `limit`."""
        if limit == math.inf or not self._opposition:
            return self.of_response(self.oracle.respond(choice, goal), goal, tie)
        own = self._cost(choice * ~self.oracle.is_theirs)
        margin = CHECK * (abs(limit) + abs(own))
        enough = (own - limit - margin) / self._opposition
        response = self.oracle.respond(choice, replace(goal, enough=enough))
        if response.verdict is Verdict.OPTIMAL and self._cost(response.point) > limit + 0.5 * margin:
            return Evaluation(self._cost(response.point))
        return self.of_response(response, goal, tie)

    @cached_property
    def _opposition(self) -> float:
        """If not 0, the leader pays this multiple of what the one integer follower saves."""
        rates = parts_of_any_followers(self._model).rates
        return -float(rates[0]) if self._is_integer and len(rates) == 1 and rates[0] < 0 else 0.0

    def violation(self, response: Floats) -> float:
        """Of the leader's rows, each in units of its coefficients."""
        values = self._our_rows @ response
        lower, upper = self.oracle.limits(response)[:, len(response) + self._ours]
        excess = np.maximum(lower - values, values - upper).clip(0.0)
        return float(excess @ (1 / self._sizes.sum(axis=1).clip(LEAST_DESCENT)))

    def of_response(self, response: Answer, goal: Goal = OPTIMUM, tie: float = TIE_OF_DATA) -> Evaluation:
        if response.verdict is not Verdict.OPTIMAL:
            has_none = response.verdict in (Verdict.INFEASIBLE, Verdict.UNBOUNDED)
            return Evaluation(math.inf if has_none else -math.inf)
        point = self.oracle.duals(response)
        if self.are_harmless:
            if not self.is_allowed(point):
                return Evaluation(math.inf, None, point)
            return Evaluation(self._cost(point), point, point)
        if goal.takes_any_tie and self._has_rare_ties and self.is_allowed(point):
            return Evaluation(-math.inf, point, point)
        face = self._face.at(response, tie)
        found = self._worst(face, point, goal) if self._pessimistic else self._best(face, point, goal)
        if (
            found.point is None
            and found.bound < math.inf
            and not self._pessimistic
            and self.is_allowed(point)
        ):
            return Evaluation(found.bound, point, point)
        return found

    def is_allowed(self, point: Floats) -> bool:
        """By the rows of the leader."""
        if not len(self._ours):
            return True
        values = self._our_rows @ point
        lower, upper = self.oracle.limits(point)[:, len(point) + self._ours]
        return bool((np.maximum(lower - values, values - upper) <= self._allowed(point)).all())

    def _allowed(self, point: Floats) -> Floats:
        return np.asarray(LARGEST_RESIDUAL * (self._sizes @ np.maximum(np.abs(point), LEAST_DESCENT)))

    @cached_property
    def _sizes(self) -> Matrix:
        return abs(self._our_rows)

    def _cost(self, point: Floats) -> float:
        return self._model.objective.sense.sign * self._model.objective.value(point)

    def _has_harmless_ties(self) -> bool:
        """Whether the leader has nothing left to decide, and all optimal responses are alike to it."""
        model, objective = self._model, self._model.objective
        if (~self._is_given & ~self.oracle.is_theirs).any():
            return False
        used = np.concatenate(
            [objective.columns, objective.products.first, objective.products.second, self._our_rows.indices]
        )
        open_columns = used[~self._is_given[used]]
        if not open_columns.size or self.oracle.curvature.nnz:
            return not open_columns.size
        return not np.isnan(parts_of_any_followers(model).rates).any()

    @cached_property
    def _face(self) -> Face:
        kind = IntegerFace if self._is_integer else DualFace if len(self._model.duals) else PrimalFace
        return kind(self.oracle, self._is_given, has_our_rows=not self._pessimistic)

    def _best(self, face: FaceAt, response: Floats, goal: Goal) -> Evaluation:
        """Products that are not convex get tangents at the last point, and nothing is proven."""
        objective = self._face.objective
        exact = None if self._face.is_linear or goal.most_nodes else self._face.convex_minimum(face)
        if exact is not None and exact.verdict is Verdict.OPTIMAL:
            return Evaluation(
                objective.sense.sign * objective.value(exact.point), exact.point[: len(response)], response
            )
        point, cost = None, math.inf
        near = face.point
        for _ in range(1 if self._face.is_linear else tuning.ROUNDS_IN_VAIN):
            found = face.minimise(self._face.gradient(near), goal)
            if found.verdict is Verdict.INFEASIBLE:
                # The response itself shows when that is only rounding.
                return Evaluation(-math.inf if self.is_allowed(response) else math.inf, None, response)
            if found.verdict not in (Verdict.OPTIMAL, Verdict.STOPPED) or np.isnan(found.point).any():
                break
            near = found.point
            if objective.sense.sign * objective.value(near) >= cost:
                break
            point, cost = near[: len(response)], objective.sense.sign * objective.value(near)
        is_proven = point is not None and self._face.is_linear and found.verdict is Verdict.OPTIMAL
        return Evaluation(cost if is_proven else -math.inf, point, response)

    def _worst(self, face: FaceAt, response: Floats, goal: Goal) -> Evaluation:
        """No optimal response may break a row of the leader."""
        limits = self.oracle.limits(response)[:, len(response) + self._ours]
        is_coupling = times(self._sizes, 1.0 * ~self._is_given) > 0
        harms = [
            (2 * side - 1) * self._our_rows[[row]].toarray()[0]
            for side, row in np.argwhere(np.isfinite(limits) & is_coupling).tolist()
        ]
        worst = response
        for harm in [*harms, self._face.gradient(response)]:
            found = face.minimise(-harm, goal)
            if found.verdict is not Verdict.OPTIMAL:
                return Evaluation(math.inf if found.verdict is Verdict.UNBOUNDED else -math.inf)
            worst = found.point
            if not self.is_allowed(worst):
                return Evaluation(math.inf, None, worst)
        return Evaluation(self._cost(worst), worst, worst)
