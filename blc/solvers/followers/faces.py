"""All optimal responses to a choice, as a program: for continuous followers, with duals, or with integers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, Objective, Program, matrix_from_entries
from blc.model.arrays import times
from blc.model.edit import placed
from blc.model.quadratic import as_squares, hessian, is_semidefinite
from blc.model.steps import row_steps
from blc.model.views import add_rows, relaxation
from blc.passes.systems.pair_system import with_bound_changes, with_pairs_as_bounds
from blc.solvers.followers.engine import Goal
from blc.solvers.followers.oracle import Oracle
from blc.solvers.followers.programs import Answer, WarmProgram
from blc.structure.objectives import parts_of_any_followers
from blc.tolerances import SUM_ERROR, TIE_OF_DATA


class FaceAt(NamedTuple):
    """`point` is one of its points, at least in the given columns."""

    program: WarmProgram
    point: Floats
    limits: Floats

    def minimise(self, cost: Floats, goal: Goal) -> Answer:
        return self.program.solve(self.point, cost, self.limits, Goal(most_nodes=goal.most_nodes))


class Face(ABC):
    """Its first columns are the model's. Those that are `given` have one value on the face."""

    def __init__(self, oracle: Oracle, given: Flags, has_our_rows: bool) -> None:
        self._oracle = oracle
        self._model = oracle.model
        self._given = given
        self._used = has_our_rows | (self._model.rows.owner != LEADER)

    @abstractmethod
    def at(self, response: Answer, tie: float) -> FaceAt: ...

    @property
    def _form(self) -> Model:
        return self._model

    @property
    def objective(self) -> Objective:
        """The leader's, as a function of the face's columns."""
        return self._form.objective

    @cached_property
    def is_linear(self) -> bool:
        products = self.objective.products
        given = self._padded(self._given, len(self._form.variables), False)
        return bool((given[products.first] | given[products.second]).all())

    def convex_minimum(self, face: FaceAt) -> Answer | None:
        """None unless the leader's objective is convex on the face."""
        if self._convex_program is None:
            return None
        given = self._padded(self._given, len(face.point), False)
        return self._convex_program.solve(face.point, self.gradient(face.point * given), face.limits)

    @cached_property
    def _convex_program(self) -> WarmProgram | None:
        program, free, used = self._last_made
        at = np.flatnonzero(free)
        curvature = self._derivatives[1]
        if self._form.variables.integer[at].any() or not is_semidefinite(curvature[at][:, at]):
            return None
        return WarmProgram(program, self._form.variables.integer, free, used, self._oracle.clock, curvature)

    def gradient(self, point: Floats) -> Floats:
        linear, curvature = self._derivatives
        return linear + times(curvature, point) if curvature.nnz else linear

    @cached_property
    def _derivatives(self) -> tuple[Floats, Matrix]:
        size = len(self._form.variables)
        return self.objective.sense.sign * self.objective.dense(size), hessian(self.objective, size)

    @cached_property
    def _roots(self) -> Matrix:
        """Linear functions that have one value at all optimal responses of a convex follower."""
        roots = as_squares(self._oracle.curvature)[0]
        return roots[np.flatnonzero(abs(roots) @ (1.0 * ~self._given))]

    def _warm(self, program: Program, more_rows: Matrix, used: Flags) -> WarmProgram:
        """The further rows get their limits from each response."""
        endless = np.full(more_rows.shape[0], np.inf)
        program = add_rows(program, placed(more_rows, program.columns), -endless, endless)
        free = ~self._padded(self._given, program.columns, False)
        used = self._padded(used, program.matrix.shape[0], True)
        self._last_made = program, free, used
        return WarmProgram(program, self._form.variables.integer, free, used, self._oracle.clock)

    @staticmethod
    def _padded(flags: Flags, size: int, value: bool) -> Flags:
        return np.append(flags, np.full(size - len(flags), value))


class PrimalFace(Face):
    """Each limit with a multiplier stays tight."""

    @cached_property
    def _program(self) -> WarmProgram:
        return self._warm(relaxation(self._model), self._roots, self._used)

    def at(self, response: Answer, tie: float) -> FaceAt:
        roots = times(self._roots, response.point)
        return FaceAt(
            self._program, response.point, np.hstack([self._oracle.face(response, tie), [roots, roots]])
        )


class DualFace(Face):
    """On the KKT conditions, where duality can make revenues linear. A limit with room has no multiplier."""

    @property
    def _form(self) -> Model:
        return self._oracle.conditions[1]

    @cached_property
    def _pairs(self) -> tuple[Program, Ints, Floats]:
        return with_pairs_as_bounds(self._form, relaxation(self._form))

    @cached_property
    def _program(self) -> WarmProgram:
        return self._warm(self._pairs[0], self._roots, np.zeros(0, bool))

    def at(self, response: Answer, tie: float) -> FaceAt:
        program, changes, values = self._pairs
        zero = zero_sides(self._oracle, response, tie)
        limits = with_bound_changes(np.array([program.lower, program.upper]), changes[zero], values[zero])
        point = np.zeros(program.columns)
        point[: len(response.point)] = self._oracle.duals(response)
        roots = times(self._roots, response.point)
        return FaceAt(self._program, point, np.hstack([limits, [roots, roots]]))


class IntegerFace(Face):
    """No independent part of a follower costs more than it does in the response."""

    _last: tuple[Floats, Matrix, Floats, WarmProgram] | None = None

    def at(self, response: Answer, tie: float) -> FaceAt:
        point = response.point
        costs = self._oracle.costs(point)
        if self._last is None or not np.array_equal(costs, self._last[0]):
            bills = part_costs(self._model, costs)
            half_steps = 0.5 * row_steps(bills, self._model.variables.integer)
            self._last = costs, bills, half_steps, self._warm(relaxation(self._model), bills, self._used)
        _, bills, half_steps, program = self._last
        rounding = SUM_ERROR * (abs(bills) @ np.abs(point))
        most = bills @ point + np.maximum(half_steps, rounding)
        return FaceAt(program, point, np.hstack([self._oracle.limits(point), [most - np.inf, most]]))


def part_costs(model: Model, costs: Floats) -> Matrix:
    """A row for each independent part of the followers, with its costs in a unit of its own."""
    parts = parts_of_any_followers(model)
    paid = np.flatnonzero((parts.of_variable >= 0) & (costs != 0))
    part = parts.of_variable[paid]
    largest = np.full(len(parts), np.finfo(float).tiny)
    np.maximum.at(largest, part, np.abs(costs[paid]))
    units = np.exp2(np.ceil(np.log2(largest)))
    return matrix_from_entries(part, paid, costs[paid] / units[part], (len(parts), len(costs)))


def zero_sides(oracle: Oracle, response: Answer, tie: float = TIE_OF_DATA) -> Flags:
    """For each pair of the KKT conditions, whether its slack and its multiplier are zero at every optimum."""
    conditions = oracle.conditions[0]
    of_upper = conditions.dual.of_upper[conditions.dual.paired]
    is_held = response.held(tie)[conditions.sources] == np.where(of_upper, -1, 1)
    is_tight = response.meets(oracle.limits(response.point))[1 * of_upper, conditions.sources]
    return np.column_stack([is_held, ~is_tight & ~is_held])
