"""Is a point bilevel feasible for the model as it was written?"""

from dataclasses import dataclass, replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import solve_mip
from blc.model import LEADER, Floats, Matrix, Model, Program, scale
from blc.model.views import add_rows, comparable_follower_costs, pair_sides, relaxation

TOLERANCE = 1e-6
_SHOWN_CHANGES = 5
# Natural units lean towards the small, so a value may well be this many of them.
_UNITS_IN_A_VALUE = 64.0


@dataclass(frozen=True)
class Fault:
    kind: str
    """`bound`, `integrality`, `row`, `pair` or `follower`."""
    name: str
    message: str


class PointChecker:
    """Checks any number of points of one model. Raises `Stopped` if the clock runs out."""

    def __init__(self, model: Model, tolerance: float = TOLERANCE) -> None:
        self._model = model
        self._tolerance = tolerance
        self._floors, self._row_floors, self._side_floors = _floors(model)
        self._followers = _Followers(model, tolerance, self._floors) if model.followers else None

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        variables = self._model.variables
        if not np.isfinite(point).all():
            name = variables.names[int(np.isfinite(point).argmin())]
            return [Fault("bound", name, f"{name} is not a finite number")]
        found = [*self._bounds(point), *self._integrality(point), *self._rows(point), *self._pairs(point)]
        if found or self._followers is None:
            return found
        return self._followers.faults(point, clock)

    def _bounds(self, point: Floats) -> list[Fault]:
        variables = self._model.variables
        allowed = self._tolerance * np.maximum(self._floors, np.abs(point))
        return _outside("bound", variables.names, point, variables.lower, variables.upper, allowed)

    def _integrality(self, point: Floats) -> list[Fault]:
        names = self._model.variables.names
        broken = self._model.variables.integer & (np.abs(point - np.round(point)) > self._tolerance)
        return [
            Fault("integrality", names[j], f"{names[j]} is {point[j]:.10g}, not an integer")
            for j in np.flatnonzero(broken)
        ]

    def _rows(self, point: Floats) -> list[Fault]:
        rows = self._model.rows
        allowed = self._tolerance * _row_sizes(rows.matrix, point, self._row_floors)
        return _outside("row", rows.names, np.asarray(rows.matrix @ point), rows.lower, rows.upper, allowed)

    def _pairs(self, point: Floats) -> list[Fault]:
        names = self._model.pairs.names
        if not names:
            return []
        matrix, constants = pair_sides(self._model)
        left, right = sides = (matrix @ point + constants).reshape(2, -1)
        allowed = self._tolerance * _row_sizes(matrix, point, self._side_floors).reshape(2, -1)
        broken = (sides < -allowed).any(axis=0) | (sides > allowed).all(axis=0)
        advice = "both must be nonnegative, and one zero"
        return [
            Fault(
                "pair",
                names[k],
                f"pair {names[k]} has the sides {left[k]:.10g} and {right[k]:.10g}; {advice}",
            )
            for k in np.flatnonzero(broken)
        ]


def _floors(model: Model) -> list[Floats]:
    """What counts as an ordinary value of each variable, each row and each side of a pair."""
    sides, constants = pair_sides(model)
    program = add_rows(relaxation(model), sides, -constants, np.full(len(constants), np.inf))
    integer, n = model.variables.integer, program.columns
    floors = _UNITS_IN_A_VALUE * scale(program, integer.astype(float)).units
    floors[:n] = np.where(integer, 1.0, np.minimum(floors[:n], 1.0))
    return np.split(floors, [n, n + len(model.rows)])


def _row_sizes(matrix: Matrix, point: Floats, floors: Floats) -> Floats:
    """What a row's violation is measured against. It follows the row's own scale."""
    sizes = np.minimum(floors, 1e-3)
    filled = np.diff(matrix.indptr) > 0
    starts, entries = matrix.indptr[:-1][filled], np.abs(matrix.data)
    if starts.size:
        unit = np.maximum(
            np.minimum.reduceat(entries, starts), np.minimum(np.maximum.reduceat(entries, starts), 1)
        )
        unit = np.minimum(unit, floors[filled])
        sizes[filled] = np.maximum(unit, np.maximum.reduceat(entries * np.abs(point[matrix.indices]), starts))
    return sizes


def _outside(
    kind: str, names: tuple[str, ...], values: Floats, lower: Floats, upper: Floats, allowed: Floats
) -> list[Fault]:
    faults = []
    for k in np.flatnonzero((values < lower - allowed) | (values > upper + allowed)):
        limit = f"below its lower bound {lower[k]:.10g}" if values[k] < lower[k] else ""
        limit = limit or f"above its upper bound {upper[k]:.10g}"
        subject = f"row {names[k]}" if kind == "row" else names[k]
        faults.append(Fault(kind, names[k], f"{subject} is {values[k]:.10g}, {limit}"))
    return faults


class _Followers:
    """The followers' problems side by side in one program, in which the leader's variables get fixed."""

    def __init__(self, model: Model, tolerance: float, floors: Floats) -> None:
        self._model, self._tolerance, self._floors = model, tolerance, floors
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

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        verdict, reply = self._reply(point, np.ones(len(point), bool), clock)
        if reply is not None:
            return self._compare(point, reply)
        faults = []
        for follower in self._model.followers:
            verdict, reply = self._reply(point, self._model.variables.owner == follower, clock)
            name = self._model.levels[follower].name
            if reply is not None:
                faults += self._compare(point, reply)
            elif verdict is Verdict.UNBOUNDED:
                faults.append(Fault("follower", name, f"{name} has no optimum: its problem is unbounded"))
            else:
                faults.append(
                    Fault("follower", name, f"the problem of {name} could not be solved at this point")
                )
        return faults

    def _reply(self, point: Floats, movable: np.ndarray, clock: Clock) -> tuple[Verdict, Floats | None]:
        program = self._program
        # The point has passed its own check. Widening the bounds to hold it keeps rounding out of the way.
        here = program.with_rows(point)
        lower, upper = np.minimum(program.lower, here), np.maximum(program.upper, here)
        held = np.flatnonzero(~movable | (self._model.variables.owner == LEADER))
        lower[held] = upper[held] = point[held]
        if self._integer.any():
            answer = solve_mip(replace(program, lower=lower, upper=upper), self._integer, clock)
            if answer.verdict is Verdict.STOPPED:
                raise Stopped
            return answer.verdict, answer.point if answer.verdict is Verdict.OPTIMAL else None
        lp, self._lp = self._lp or Lp(self._scaled.program, clock), None  # a stopped one is not used again
        lp.clock, units = clock, self._scaled.units
        solved = lp.solve(lower / units, upper / units)
        self._lp = lp
        best = (solved.values * units)[: len(point)] if solved.verdict is Verdict.OPTIMAL else None
        return solved.verdict, best

    def _compare(self, point: Floats, reply: Floats) -> list[Fault]:
        model, costs = self._model, self._program.cost
        owner, levels = model.variables.owner, len(model.levels)
        regret = np.bincount(owner, costs * (point - reply), levels)
        size = np.bincount(owner, np.abs(costs * point), levels)
        ordinary, cheapest, dearest = np.abs(costs) * self._floors, np.ones(levels), np.zeros(levels)
        np.minimum.at(cheapest, owner[costs != 0], ordinary[costs != 0])
        np.maximum.at(dearest, owner, ordinary)
        allowed = self._tolerance * np.maximum(size, np.maximum(cheapest, 1e-3 * dearest))
        return [self._better_reply(int(k), point, reply) for k in np.flatnonzero(regret > allowed)]

    def _better_reply(self, follower: int, point: Floats, reply: Floats) -> Fault:
        level, variables = self._model.levels[follower], self._model.variables
        instead = np.where(variables.owner == follower, reply, point)
        change = np.abs(instead - point)
        moved = np.flatnonzero(change > self._tolerance * change.max())
        shown = [f"{variables.names[j]} = {instead[j] + 0.0:.10g}" for j in moved[:_SHOWN_CHANGES]]
        more = f" and {len(moved) - _SHOWN_CHANGES} more changes" if len(moved) > _SHOWN_CHANGES else ""
        before, after = level.objective.value(point), level.objective.value(instead)
        message = (
            f"{level.name} would choose {', '.join(shown)}{more}, for {after:.10g} instead of {before:.10g}"
        )
        return Fault("follower", level.name, message)
