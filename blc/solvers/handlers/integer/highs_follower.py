"""The disjunctions that refute the choices of one follower that are not its best responses.

An alternative is an affine map from a point to another choice of the follower, which keeps integers
integral. At a bilevel feasible point any alternative is infeasible or no better. A constant map gives the
branching of Xu and Wang (2014), a shift that of Wang and Xu (2017). Continuous variables may follow an
optimal basis instead, so that finitely many maps serve all values of a continuous linking variable.
"""

import numpy as np
from scipy import sparse

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Flags, Floats, Ints, Matrix, Model, Program, Variables, scale
from blc.model.steps import row_steps
from blc.model.views import comparable_follower_costs
from blc.solvers.followers.oracle import Oracle
from blc.solvers.handlers.integer.highs_branching import Disjunction, Inequalities, blocked_or_no_better
from blc.solvers.handlers.integer.highs_programs import improving_ray, settle
from blc.tolerances import ITERATED_SUM_ERROR, LEAST_REGRET, STRICT_STEP, ZERO_RATE


class NoOptimum(Exception):
    """The follower has an improving ray. That does not depend on the leader, so no point is feasible."""


class Follower:
    """`confined` holds the bounds within which the disjunctions have to be valid."""

    def __init__(self, oracle: Oracle, owner: int, confined: Variables) -> None:
        self._oracle = oracle
        model, clock = oracle.model, oracle.clock
        variables = model.variables
        self._name, self._confined, self._clock = model.levels[owner].name, confined, clock
        self._theirs = variables.owner == owner
        self._own = np.flatnonzero(self._theirs)
        self._integer = variables.integer[self._own]
        self._costs = np.where(self._theirs, comparable_follower_costs(model), 0.0)
        self.cost_row = sparse.csr_array(self._costs[None, :])
        self._rows = _inequalities(model, owner)
        self._own_part = self._rows.matrix[:, self._own]
        self.linking: Ints = np.setdiff1d(self._rows.matrix.indices, self._own).astype(np.int64)
        endless = np.isinf(confined.upper - confined.lower)
        self.may_regress = bool(endless[self.linking].any() and endless[self._own][self._integer].any())
        """Whether best responses alone could be refuted one after another for ever."""
        self._follows_basis = bool((endless | ~variables.integer)[self.linking].any())

    def response(self, point: Floats) -> Floats:
        """The point with a best response in place of the follower's choice."""
        answer = self._oracle.respond(point)
        if answer.verdict is Verdict.UNBOUNDED:
            raise NoOptimum
        if answer.verdict is not Verdict.OPTIMAL:
            raise NumericalFailure
        return np.where(self._theirs, answer.point, point)

    def regret(self, point: Floats, response: Floats) -> float:
        """What the follower would gain by the response, or 0 if that is only rounding."""
        gain = float(self._costs @ (point - response))
        size = np.abs(self._costs * point) @ (point != response) + self._cheapest()
        return gain if gain > LEAST_REGRET * size else 0.0

    def against_response(self, point: Floats, response: Floats) -> Disjunction:
        moving = ~self._theirs
        if self._follows_basis and not self._integer.all():
            return self._along_basis(point, response, moving, np.arange(len(self._rows)))
        return self._disjunction(point, response, _diagonal(moving))

    def against_ray(self, point: Floats, ray: Floats) -> Disjunction | None:
        """Short moves may go on for ever. Where the leader has few choices, there are few best responses."""
        is_costly = self._costs @ ray > ZERO_RATE * (np.abs(self._costs) @ np.abs(ray))
        if is_costly and not self._follows_basis:
            return self.against_response(point, self.response(point))
        return self.against_direction(point, ray)

    def against_direction(self, point: Floats, ray: Floats | None = None) -> Disjunction | None:
        """Refute the point, or all far points of a ray from it, by a short move. None if no move gains."""
        rows = np.arange(len(self._rows))
        if ray is not None:
            rows = np.flatnonzero(_cleaned(self._rows.matrix, ray, 0.0) >= 0)
        everything, target = np.ones(len(point), bool), point.copy()
        endless = self._continuous_ray(rows)
        move = self._shortest_move(point, rows) if endless is None else endless
        if move is None:
            return None
        target[self._own] += move
        if endless is not None or self._integer.all():
            return self._disjunction(point, target, _diagonal(everything))
        return self._along_basis(point, target, everything, rows)

    def _cheapest(self) -> float:
        return float(np.abs(self.cost_row.data).min(initial=1.0))

    def _slack(self, point: Floats) -> Floats:
        return -_cleaned(self._rows.matrix, point, -self._rows.upper)

    def _continuous_ray(self, rows: Ints) -> Floats | None:
        reach = np.where(self._integer, 0.0, np.inf)
        cone = _program(self._own_part[rows], np.zeros(len(rows)), self._costs[self._own], -reach, reach)
        return improving_ray(cone, self._clock)

    def _shortest_move(self, point: Floats, rows: Ints) -> Floats | None:
        """The improving move within these rows that changes the integer variables least."""
        step = row_steps(self.cost_row, self._confined.integer)[0]
        matrix = sparse.vstack([self._own_part[rows], self.cost_row[:, self._own]], format="csr")
        room = np.append(np.maximum(self._slack(point)[rows], 0.0), -(step or STRICT_STEP * self._cheapest()))
        integer = np.tile(self._integer, 2)
        up_and_down = sparse.hstack([matrix, -matrix], format="csr")
        size = len(integer)
        program = _program(up_and_down, room, integer.astype(float), np.zeros(size), np.full(size, np.inf))
        found = settle(program, integer, self._clock).point
        return None if found is None else np.asarray(found[: size // 2] - found[size // 2 :])

    def _along_basis(self, point: Floats, target: Floats, moving: Flags, rows: Ints) -> Disjunction:
        """With the target's integers, let the continuous variables keep an optimal basis of these rows."""
        continuous = self._own[~self._integer]
        target, moving = target.copy(), moving.copy()
        target[continuous], moving[continuous] = point[continuous], True
        matrix, free = self._rows.matrix[rows], np.full(len(continuous), np.inf)
        slack = self._slack(target)[rows]
        scaled = scale(_program(matrix[:, continuous], slack, self._costs[continuous], -free, free))
        lp = Lp(scaled.program, self._clock)
        solution = lp.solve()
        basis = lp.basis() if solution.verdict is Verdict.OPTIMAL else None
        if basis is None:
            raise NumericalFailure
        target[continuous] += (solution.values * scaled.scale_factors)[: len(continuous)]
        basic = continuous[basis[basis < len(continuous)]]
        tight = np.setdiff1d(np.arange(len(rows)), basis - len(continuous))
        moving[basic] = False
        return self._disjunction(point, target, _keeping_tight(matrix[tight], basic, _diagonal(moving)))

    def _disjunction(self, point: Floats, target: Floats, slope: Matrix) -> Disjunction:
        """For the alternative that maps `other` to `target + slope @ (other - point)`."""
        rows = _product(self._rows.matrix, slope)
        feasible = Inequalities.closed(rows, _cleaned(rows, point, self._slack(target)))
        loss = _product(self.cost_row, _diagonal(self._theirs) - slope)
        no_better = Inequalities.closed(loss, _cleaned(loss, point, self.cost_row @ (target - point)))
        return blocked_or_no_better(self._name, feasible, no_better, self._confined)


def _inequalities(model: Model, owner: int) -> Inequalities:
    """The follower's bounds, and those of its rows that hold a variable of its own."""
    variables, rows = model.variables, model.rows
    own = variables.owner == owner
    kept = np.flatnonzero((rows.owner == owner) & (abs(rows.matrix) @ own.astype(float) > 0))
    matrix = sparse.vstack([rows.matrix[kept], _diagonal(own)[np.flatnonzero(own)]], format="csr")
    upper = np.concatenate([rows.upper[kept], variables.upper[own], -rows.lower[kept], -variables.lower[own]])
    both_sides = Inequalities.closed(sparse.vstack([matrix, -matrix], format="csr"), upper)
    return both_sides[np.flatnonzero(np.isfinite(upper))]


def _program(matrix: Matrix, room: Floats, cost: Floats, lower: Floats, upper: Floats) -> Program:
    return Program(matrix, cost, np.append(lower, np.full(len(room), -np.inf)), np.append(upper, room))


def _diagonal(ones: Flags) -> Matrix:
    at = np.flatnonzero(ones)
    return sparse.csr_array((np.ones(len(at)), (at, at)), shape=(len(ones), len(ones)))


def _keeping_tight(tight: Matrix, basic: Ints, slope: Matrix) -> Matrix:
    """The slope, with the rates at which the basic variables must move to keep these rows tight."""
    pushes = tight @ slope
    pushing = np.unique(pushes.indices)
    if not pushing.size:
        return slope
    from scipy.sparse.linalg import spsolve  # it loads scipy.linalg, which small models spare

    solved = spsolve(tight[:, basic].tocsc(), -pushes[:, pushing].tocsc())
    rates = sparse.coo_array(solved.reshape((len(basic), len(pushing))))
    kept = np.abs(rates.data) > ITERATED_SUM_ERROR * np.abs(rates.data).max(initial=0.0)
    places = basic[rates.row[kept]], pushing[rates.col[kept]]
    following: Matrix = sparse.csr_array((rates.data[kept], places), shape=slope.shape)
    return slope + following


def _product(left: Matrix, right: Matrix) -> Matrix:
    """Without what rounding leaves of entries that cancel."""
    product = left @ right
    result = sparse.csr_array(product.multiply(abs(product) > ZERO_RATE * (abs(left) @ abs(right))))
    result.eliminate_zeros()
    result.sort_indices()
    return result


def _cleaned(matrix: Matrix, point: Floats, constants: Floats | float) -> Floats:
    """`matrix @ point + constants`, with 0 where the terms cancel."""
    values = np.asarray(matrix @ point) + constants
    return np.where(np.abs(values) > ITERATED_SUM_ERROR * (abs(matrix) @ np.abs(point)), values, 0.0)
