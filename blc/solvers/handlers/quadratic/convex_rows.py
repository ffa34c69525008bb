"""Convex quadratic rows of the leader, by outer approximation.

Each round solves the model with tangents in place of these rows, which gives a bound. On the face of its
point, where integers, pairs and the followers' tight limits stay as they are, the problem is convex. Tangents
are added there by LPs alone, and a few Newton steps end at the face's best point. Its tangents make the bound
of that face exact, so no face comes twice.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.qp import Qp
from blc.model import LEADER, Floats, Ints, Matrix, Objective, Program, Reason, scale
from blc.model.definitions import evaluated
from blc.model.edit import rows_times, with_objective, with_rows
from blc.model.quadratic import has_convex_leader, hessian
from blc.model.views import add_rows, pair_sides, relaxation
from blc.passes.terms.tangent_rows import Squares
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.solvers.search.rounds import Master, ProvenUnbounded, in_rounds
from blc.tolerances import CHECK, FEASIBILITY, GAP_OF_A_BOUND, MOST_WIDENINGS, WIDENING

NAME = "outer approximation"

_Tangents = tuple[Ints, Floats]


def solve(job: Job, squares: Squares, onward: Solve) -> Outcome:
    master = _Master(job, squares, onward)
    outcome = in_rounds(job, NAME, master)
    if master.is_empty:
        return Outcome(master.last.method, bound=math.inf, nodes=outcome.nodes)
    reason = (
        master.last.reason if master.last.reason is not Reason.SOLVED and outcome.hands_on else outcome.reason
    )
    return replace(
        outcome, method=master.last.method, reason=reason, hands_on=job.must_stop and outcome.hands_on
    )


class _Master(Master):
    step = "tangents"

    def __init__(self, job: Job, squares: Squares, onward: Solve) -> None:
        self._job, self._squares, self._onward = job, squares, onward
        self.last = Outcome(NAME)
        self.is_empty = False
        self._widenings = 0
        self._every = np.arange(len(squares.weights))
        self._tangents = _joined(*((self._every, share * squares.radii) for share in tuning.FIRST_TANGENTS))

    def solve(self) -> Outcome:
        self.last = self._solved(self._job.route if self.last.method == NAME else [])
        return replace(
            self.last,
            nodes=max(self.last.nodes, 1),
            bound=-math.inf if self.last.unbounded else self.last.bound,
        )

    def refine(self, solved: Outcome) -> bool:
        if not solved.unbounded:
            return solved.point is not None and self._refine(solved.point)
        if not self._widenings and not self._has_no_ray():
            return False
        self._widenings += 1
        far = WIDENING**self._widenings * self._squares.radii
        self._tangents = _joined(self._tangents, (self._every, far), (self._every, -far))
        return self._widenings <= MOST_WIDENINGS

    def _solved(self, route: list[str], roots: Floats | None = None) -> Outcome:
        job, squares = self._job, self._squares
        model = squares.with_tangents(*self._tangents)
        if roots is not None:
            model = with_rows(model, ["root"] * len(roots), squares.roots, roots, roots)
        inner = job.below(model, gap=GAP_OF_A_BOUND * job.gap)
        inner.route = route
        return self._onward(inner)

    def _has_no_ray(self) -> bool:
        """A ray must keep every square as it is, so it is sought from some point with the roots fixed."""
        job, squares = self._job, self._squares
        if not (len(job.model.objective.columns) or len(job.model.objective.products)):
            return True
        aimless = Job(with_objective(job.model, Objective()), job.options, job.clock)
        found = solve(
            aimless, replace(squares, model=with_objective(squares.model, Objective())), self._onward
        )
        if found.point is None:
            self.is_empty = found.bound == math.inf
            return False
        job.incumbent.offer(found.point)
        point = np.append(found.point[squares.decisions], 0.0 * squares.weights)
        self._tangents = _joined(self._tangents, (self._every, squares.offsets(point)))
        if self._solved([], np.asarray(squares.roots @ point)).unbounded:
            raise ProvenUnbounded
        return True

    def _refine(self, point: Floats) -> bool:
        """Offers points, and says whether a tangent has been added."""
        squares, count = self._squares, len(self._tangents[0])
        if self._is_inside(point, FEASIBILITY) and self._offer(point):
            return False
        added = [self._violated(point)]
        if has_convex_leader(squares.model):
            added += self._on_face(point)
        self._tangents = _joined(self._tangents, *added)
        if len(self._tangents[0]) == count or self._job.incumbent.point is None:
            self._offer(point)
        return len(self._tangents[0]) > count

    def _on_face(self, start: Floats) -> list[_Tangents]:
        squares, face, clock = self._squares, _face(self._squares, start), self._job.clock
        curvature, tangents = hessian(squares.model.objective, len(start)), self._tangents
        point = start
        for _ in range(tuning.MOST_ROUNDS):
            tangents = _joined(tangents, self._violated(point))
            if (lowest := _lowest(_above(face, squares, tangents), curvature, clock)) is None:
                return [tangents]
            point, multipliers = lowest
            if self._is_inside(point, CHECK):
                break
        is_active = multipliers[face.size :] != 0
        added = [(tangents[0][is_active], tangents[1][is_active])]
        worths = np.abs(multipliers[face.columns + squares.rows]) * squares.weights
        bends, last = squares.roots.T @ rows_times(squares.roots, worths), point
        for _ in range(tuning.FEW_ROUNDS):
            step = replace(face, cost=face.cost - bends @ point)
            tangent = _above(step, squares, (self._every, squares.offsets(point)))
            if (lowest := _lowest(tangent, (curvature + bends).tocsr(), clock)) is None:
                break
            point = lowest[0]
        if self._is_inside(point, FEASIBILITY) and self._offer(point):
            return [(self._every, squares.offsets(point))]
        if self._is_inside(last, FEASIBILITY):
            self._offer(last)
        return [*added, self._violated(last)]

    def _excesses(self, point: Floats) -> tuple[Floats, Floats]:
        """For each square, by how much its row is broken, and the size of that row's terms."""
        squares, rows = self._squares, self._squares.model.rows
        true = point.copy()
        true[squares.columns] += squares.shortfalls(point)
        matrix = rows.matrix[squares.rows]
        least = 1e-3 * 0.5 * squares.weights * squares.radii**2
        return matrix @ true - rows.upper[squares.rows], abs(matrix) @ np.abs(true) + least

    def _is_inside(self, point: Floats, tolerance: float) -> bool:
        excess, size = self._excesses(point)
        return bool((excess <= tolerance * size).all())

    def _violated(self, point: Floats) -> _Tangents:
        at = np.flatnonzero((self._excesses(point)[0] > 0) & (self._squares.shortfalls(point) > 0))
        return at, self._squares.offsets(point)[at]

    def _offer(self, point: Floats) -> bool:
        model, decisions = self._job.model, self._squares.decisions
        whole = np.zeros(len(model.variables))
        whole[decisions] = point[: len(decisions)]
        return self._job.incumbent.offer(evaluated(model, whole))


def _joined(*parts: _Tangents) -> _Tangents:
    """Of tangents that all but coincide, the first is kept."""
    squares, offsets = (np.concatenate(each) for each in zip(*parts, strict=True))
    mantissas, exponents = np.frexp(offsets)
    keys = np.array([squares, np.round(mantissas, 9), exponents])
    kept = np.sort(np.unique(keys, axis=1, return_index=True)[1])
    return squares[kept], offsets[kept]


def _above(program: Program, squares: Squares, tangents: _Tangents) -> Program:
    matrix, limits = squares.tangents(*tangents)
    return add_rows(program, matrix, np.full(len(limits), -np.inf), limits)


def _face(squares: Squares, point: Floats) -> Program:
    model, (sides, constants) = squares.model, pair_sides(squares.model)
    program = add_rows(relaxation(model), sides, -constants, np.full(len(constants), np.inf))
    values, sizes = program.with_rows(point), np.append(np.abs(point), abs(program.matrix) @ np.abs(point))
    slacks = np.array([values - program.lower, program.upper - values]) / (sizes + FEASIBILITY / CHECK)
    is_held = np.append(
        np.append(model.variables.owner, model.rows.owner) != LEADER, np.zeros(len(constants), bool)
    )
    is_held &= slacks.min(axis=0) <= CHECK
    first, count = program.size - len(constants), len(model.pairs)
    is_held[first + np.arange(count) + count * slacks[0, first:].reshape(2, -1).argmin(axis=0)] = True
    fixed = np.where(is_held, np.where(slacks[0] <= slacks[1], program.lower, program.upper), np.nan)
    fixed[: len(point)][model.variables.integer] = np.round(point[model.variables.integer])
    lower, upper = np.where(np.isnan(fixed), [program.lower, program.upper], fixed)
    return replace(program, lower=lower, upper=upper)


def _lowest(program: Program, curvature: Matrix, clock: Clock) -> tuple[Floats, Floats] | None:
    """The point and the multipliers, for a program that is not scaled."""
    scaled = scale(program)
    units = scaled.scale_factors[: program.columns]
    curved = rows_times(rows_times(curvature, units).T.tocsr(), units / scaled.cost_scale)
    engine = Qp(scaled.program, curved, clock) if curved.count_nonzero() else Lp(scaled.program, clock)
    if (solution := engine.solve()).verdict is not Verdict.OPTIMAL:
        return None
    return solution.values[
        : len(units)
    ] * units, engine.multipliers() * scaled.cost_scale / scaled.scale_factors
