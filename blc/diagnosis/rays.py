"""Directions in which one level improves for ever by moving its own variables."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.diagnosis.words import missing_bound, moves
from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, recession_cone
from blc.model import (
    LEADER,
    Flags,
    Floats,
    Indicators,
    Ints,
    Matrix,
    Model,
    Program,
    entry_rows,
    linking_columns,
    scale,
)
from blc.model.definitions import in_terms
from blc.model.edit import selection, stacked, with_bounds, with_rows
from blc.model.quadratic import follower_slopes
from blc.model.views import add_rows, follower_costs, pair_sides
from blc.passes.nonlinear.flat import flattened
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.terms.expansion import expanded
from blc.tolerances import CLEAR_DESCENT

_SIGN_PASSES = 5


@dataclass(frozen=True)
class Ray:
    owner: int
    columns: Ints
    steps: Floats

    def without_helpers(self, source: Model) -> "Ray":
        own = self.columns < len(source.variables) - len(source.definitions)
        return Ray(self.owner, self.columns[own], self.steps[own]) if own.any() else self

    def names(self, model: Model) -> list[str]:
        return [model.variables.names[column] for column in self.columns.tolist()]

    def describe(self, model: Model) -> str:
        """What moves, and one bound that would stop it."""
        own = f"{model.levels[self.owner].name}."  # the sentence has named the owner
        names, rises = [name.removeprefix(own) for name in self.names(model)], (self.steps > 0).tolist()
        # A forgotten `>= 0` is the likeliest cause.
        at = rises.index(False) if not all(rises) else 0
        cause = missing_bound(model, int(self.columns[at]), rises[at], names[at])
        return f"its objective improves without limit as {moves(names, rises)}; {cause}"


def for_rays(model: Model) -> Model:
    """A plain model whose rays are this one's: each row under a binary holds, and no product changes."""
    if model.is_plain:
        return model
    if is_nonlinear(model):
        return _with_terms_held(flattened(model))
    plain = expanded(model).model
    held = [column for each in plain.definitions for column in (each.column, *each.inputs)]
    names, matrix = ["held"] * len(held), selection(np.array(held, np.int64), len(plain.variables))
    return replace(with_rows(plain, names, matrix, 0.0, 0.0), indicators=Indicators(), definitions=())


def _with_terms_held(flat: Model) -> Model:
    held = in_terms(flat)
    lower, upper = flat.variables.lower.copy(), flat.variables.upper.copy()
    lower[held] = upper[held] = 0.0
    return replace(with_bounds(flat, lower, upper), definitions=())


def follower_ray(model: Model, clock: Clock, point: Floats | None = None) -> Ray | None:
    """A follower's ray at the prices of `point`. Without one, a ray at all prices within their bounds."""
    variables, slopes, rows = model.variables, follower_slopes(model), model.rows
    owner = variables.owner
    curvature = _own_part(slopes, owner, owner)
    box = (variables.lower, variables.upper) if point is None else (point, point)
    costs = _step_costs(follower_costs(model), slopes - curvature, *box, owner)
    # To a follower, the variables of others are constants. Along a ray its objective must not curve.
    curvature = curvature[np.diff(curvature.indptr) > 0]
    step = _descent(_cone(model, _own_part(rows.matrix, rows.owner, owner), curvature), costs, clock)
    if step is None:
        return None
    follower = int(
        np.bincount(owner, np.where(step == 0, 0.0, np.where(step > 0, *costs)) * abs(step)).argmin()
    )
    return _ray(follower, step * (owner == follower))


def _own_part(matrix: Matrix, row_owner: Ints, column_owner: Ints) -> Matrix:
    own = matrix.copy()
    own.data *= row_owner[entry_rows(own)] == column_owner[own.indices]
    own.eliminate_zeros()
    return own


def _step_costs(costs: Floats, prices: Matrix, lower: Floats, upper: Floats, owner: Ints) -> Floats:
    """The most that a step up, and a step down, can cost a variable's follower; infinite for the leader."""
    rows, size = entry_rows(prices), len(costs)
    ends = prices.data * np.array([lower, upper])[:, prices.indices]
    steps = np.array(
        [
            costs + np.bincount(rows, ends.max(axis=0), size),
            -costs - np.bincount(rows, ends.min(axis=0), size),
        ]
    )
    steps[:, owner == LEADER] = np.inf
    # Each follower's largest cost becomes 1, so that none drowns in another's.
    largest = np.zeros(owner.max(initial=0) + 1)
    np.maximum.at(largest, owner, np.where(np.isfinite(steps), np.abs(steps), 0.0).max(axis=0))
    return np.asarray(steps / np.where(largest > 0, largest, 1.0)[owner])


def leader_ray(model: Model, clock: Clock) -> Ray | None:
    """A ray in the leader's variables that no follower sees. It leads on from any feasible point."""
    variables, rows, (sides, _) = model.variables, model.rows, pair_sides(model)
    movable = variables.owner == LEADER
    movable[linking_columns(model)] = False
    movable[model.duals.columns] = False
    for level in model.levels:
        movable[level.objective.products.first] = movable[level.objective.products.second] = False
    costs = model.objective.sense.sign * model.objective.dense(len(variables))
    step = _descent(_cone(model, rows.matrix, sides), np.where(movable, [costs, -costs], np.inf), clock)
    return None if step is None else _ray(LEADER, step)


def _cone(model: Model, rows: Matrix, constant: Matrix) -> Program:
    """The directions that keep the bounds and the rows, and leave the `constant` terms as they are."""
    variables, zeros = model.variables, np.zeros(constant.shape[0])
    lower = np.concatenate([variables.lower, model.rows.lower, zeros])
    upper = np.concatenate([variables.upper, model.rows.upper, zeros])
    return recession_cone(Program(stacked(rows, constant), np.zeros(len(variables)), lower, upper))


def _ray(owner: int, step: Floats) -> Ray:
    return Ray(owner, np.flatnonzero(step), step[step != 0])


def _descent(cone: Program, costs: Floats, clock: Clock) -> Floats | None:
    """An improving ray in few variables. Of the `costs` of steps up and down, infinity bars one."""
    ways, columns = np.nonzero(_open_directions(cone, np.isfinite(costs)))
    if not (costs[ways, columns] < 0).any():
        return None
    n, count, signs = cone.columns, len(columns), 1.0 - 2.0 * ways
    matrix = sparse.csr_array(cone.matrix[:, columns] @ sparse.diags_array(signs))
    lower, upper = (
        np.append(np.zeros(count), cone.lower[n:]),
        np.append(np.full(count, np.inf), cone.upper[n:]),
    )
    scaled = scale(Program(matrix, costs[ways, columns], lower, upper))
    split = recession_cone(scaled.program)
    solution = Lp(split, clock).solve()
    if solution.verdict is not Verdict.OPTIMAL or solution.objective > -CLEAR_DESCENT:
        return None
    # The ray of least 1-norm with this descent is an extreme one, and so moves few variables.
    descending = add_rows(
        scaled.program,
        sparse.csr_array(split.cost[None, :]),
        np.array([-np.inf]),
        np.array([solution.objective]),
    )
    solution = Lp(replace(descending, cost=np.ones(count)), clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return None
    lengths = (
        np.where(solution.values > CLEAR_DESCENT, solution.values, 0.0)[:count] * scaled.scale_factors[:count]
    )
    step = np.asarray(np.bincount(columns, signs * lengths, n), float)
    return step if step.any() else None


def _open_directions(cone: Program, allowed: Flags) -> Flags:
    """Which variables may rise and fall for ever, as far as signs show. This spares most models the LP.

    A move towards a row's limit is blocked unless some variable of the row can move away from it.
    """
    n, matrix = cone.columns, cone.matrix
    rows, columns, positive = entry_rows(matrix), matrix.indices, matrix.data > 0
    rises, falls = allowed[0] & (cone.upper[:n] > 0), allowed[1] & (cone.lower[:n] < 0)
    for _ in range(_SIGN_PASSES):
        if not (rises | falls).any():
            break
        for limit, toward in ((cone.upper[n:], positive), (cone.lower[n:], ~positive)):
            relief = np.where(toward, falls[columns], rises[columns])
            blocked = np.isfinite(limit)[rows] & (np.bincount(rows, relief, len(limit))[rows] == relief)
            rises[columns[blocked & toward]] = falls[columns[blocked & ~toward]] = False
    return np.array([rises, falls])
