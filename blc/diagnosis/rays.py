"""Directions in which one level improves for ever by moving its own variables."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.diagnosis.words import and_list, missing_bound
from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, recession_cone
from blc.model import LEADER, Flags, Floats, Ints, Model, Program, entry_rows, scale
from blc.model.edit import stacked
from blc.model.quadratic import follower_slopes
from blc.model.views import comparable_follower_costs, follower_costs, pair_sides

_LEAST_STEP = 1e-7
_SIGN_PASSES = 5


@dataclass(frozen=True)
class Ray:
    owner: int
    columns: Ints
    steps: Floats

    def names(self, model: Model) -> list[str]:
        return [model.variables.names[column] for column in self.columns.tolist()]

    def describe(self, model: Model) -> str:
        """What moves, and one bound that would stop it."""
        names, rises = self.names(model), (self.steps > 0).tolist()
        moves = [f"{name} {'rises' if up else 'falls'}" for name, up in zip(names, rises, strict=True)]
        # A forgotten `>= 0` is the likeliest cause.
        at = rises.index(False) if not all(rises) else 0
        cause = missing_bound(model, int(self.columns[at]), rises[at])
        return f"its objective improves without limit as {and_list(moves)}; {cause}"


def follower_ray(model: Model, clock: Clock, point: Floats | None = None) -> Ray | None:
    """A follower's ray at the prices of `point`. Without one, a ray that is there at any prices."""
    owner, slopes, rows = model.variables.owner, follower_slopes(model), model.rows
    movable, sloped = owner != LEADER, entry_rows(slopes)
    if point is None:
        costs = comparable_follower_costs(model)
        movable[sloped] = False
    else:
        costs = follower_costs(model) + slopes @ point
        movable[sloped[owner[sloped] == owner[slopes.indices]]] = False  # the objective curves in these
    # To a follower, the variables of others are constants.
    matrix = rows.matrix.copy()
    matrix.data *= rows.owner[entry_rows(matrix)] == owner[matrix.indices]
    matrix.eliminate_zeros()
    step = _descent(Program(matrix, costs, *_limits(model, rows.lower, rows.upper)), movable, clock)
    if step is None:
        return None
    follower = int(np.bincount(owner, costs * step).argmin())
    return _ray(follower, step * (owner == follower))


def leader_ray(model: Model, clock: Clock) -> Ray | None:
    """A ray in the leader's variables that no follower sees. It leads on from any feasible point."""
    variables, rows, (sides, _) = model.variables, model.rows, pair_sides(model)
    movable = variables.owner == LEADER
    movable[rows.matrix.indices[rows.owner[entry_rows(rows.matrix)] != LEADER]] = False
    movable[model.duals.columns] = False
    for level in model.levels:
        movable[level.objective.products.first] = movable[level.objective.products.second] = False
    fixed = np.zeros(sides.shape[0])
    limits = _limits(model, np.append(rows.lower, fixed), np.append(rows.upper, fixed))
    costs = model.objective.sense.sign * model.objective.dense(len(variables))
    step = _descent(Program(stacked(rows.matrix, sides), costs, *limits), movable, clock)
    return None if step is None else _ray(LEADER, step)


def _limits(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return np.append(model.variables.lower, lower), np.append(model.variables.upper, upper)


def _ray(owner: int, step: Floats) -> Ray:
    return Ray(owner, np.flatnonzero(step), step[step != 0])


def _descent(program: Program, movable: Flags, clock: Clock) -> Floats | None:
    """An improving ray of the program that moves few variables, and only movable ones."""
    rises, falls = _open_directions(program, movable)
    if not ((rises & (program.cost < 0)) | (falls & (program.cost > 0))).any():
        return None
    columns, n = np.flatnonzero(rises | falls), program.columns
    lower = np.append(np.where(falls[columns], -np.inf, 0.0), program.lower[n:])
    upper = np.append(np.where(rises[columns], np.inf, 0.0), program.upper[n:])
    scaled = scale(Program(program.matrix[:, columns], program.cost[columns], lower, upper))
    cone = recession_cone(scaled.program)
    answer = Lp(cone, clock).solve()
    if answer.verdict is not Verdict.OPTIMAL or answer.objective > -_LEAST_STEP:
        return None
    step = np.zeros(n)
    moves = _shortest(cone, answer.objective, clock)
    step[columns] = np.where(np.abs(moves) > _LEAST_STEP, moves, 0.0) * scaled.units[: len(columns)]
    return step if step.any() else None


def _shortest(cone: Program, descent: float, clock: Clock) -> Floats:
    """The ray of least 1-norm with this descent. It is an extreme one, and so moves few variables."""
    n = cone.columns
    rows = stacked(cone.matrix, sparse.csr_array(cone.cost[None, :]))
    reach = np.where(np.append(cone.upper[:n] > 0, cone.lower[:n] < 0), np.inf, 0.0)
    split = Program(
        sparse.hstack([rows, -rows], format="csr"),
        np.ones(2 * n),
        np.concatenate([np.zeros(2 * n), cone.lower[n:], [-np.inf]]),
        np.concatenate([reach, cone.upper[n:], [descent]]),
    )
    answer = Lp(split, clock).solve()
    return answer.values[:n] - answer.values[n : 2 * n] if answer.verdict is Verdict.OPTIMAL else np.zeros(n)


def _open_directions(program: Program, movable: Flags) -> tuple[Flags, Flags]:
    """Which variables may rise and fall for ever, as far as signs show. This spares most models the LP.

    A move towards a row's limit is blocked unless some variable of the row can move away from it.
    """
    n, matrix = program.columns, program.matrix
    rows, columns, positive = entry_rows(matrix), matrix.indices, matrix.data > 0
    rises, falls = movable & (program.upper[:n] == np.inf), movable & (program.lower[:n] == -np.inf)
    for _ in range(_SIGN_PASSES):
        if not (rises | falls).any():
            break
        for limit, toward in ((program.upper[n:], positive), (program.lower[n:], ~positive)):
            relief = np.where(toward, falls[columns], rises[columns])
            blocked = np.isfinite(limit)[rows] & (np.bincount(rows, relief, len(limit))[rows] == relief)
            rises[columns[blocked & toward]] = falls[columns[blocked & ~toward]] = False
    return rises, falls
