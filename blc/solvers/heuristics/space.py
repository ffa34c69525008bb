"""The choices of the leader: what it can move, how far, and the nearest choice that some rows allow."""

from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.model import LEADER, Flags, Floats, Ints, Model, Program, entry_rows
from blc.model.arrays import times, weighted_rows
from blc.model.classes import is_leaders_decision
from blc.model.edit import only_rows, placed, selection, stacked
from blc.model.quadratic import follower_slopes
from blc.model.views import follower_costs, relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.solvers.followers.engine import QUICK
from blc.solvers.followers.programs import WarmProgram
from blc.tolerances import CHECK, CLEAR_FACTOR, FEASIBILITY, NO_REAL_BOUND, SUM_ERROR


class LeaderSpace:
    """A choice is a whole point, of which only the leader's part counts."""

    def __init__(self, model: Model, given: Ints, clock: Clock, draw: "np.random.Generator") -> None:
        self._model = model
        self._clock = clock
        self._draw = draw
        variables = model.variables
        self.movable = given[(variables.lower < variables.upper)[given]]
        own = only_rows(model, own_rows(model))
        lower, upper = implied_bounds(relaxation(own))
        self.integer = variables.integer[self.movable]
        self.lower = np.where(self.integer, np.ceil(lower[self.movable] - CHECK), lower[self.movable])
        self.upper = np.where(self.integer, np.floor(upper[self.movable] + CHECK), upper[self.movable])
        widths = self.upper - self.lower
        self.reach = np.where(widths < NO_REAL_BOUND, widths, _typical_sizes(model)[self.movable])
        """The length of a long step."""
        self.reach = np.maximum(self.reach, np.where(self.integer, 1.0, FEASIBILITY))
        self._own = relaxation(own)
        self._is_ours = variables.owner == LEADER
        is_unseen = np.ones(len(variables))
        is_unseen[given] = 0.0
        sizes = abs(own.rows.matrix)
        self._is_tied = weighted_rows(times(sizes, is_unseen), sizes) > 0

    def at(self, values: Floats, rest: Floats | None = None) -> Floats:
        """The choice with these values of the movable variables, within their bounds."""
        variables = self._model.variables
        choice = np.clip(0.0, variables.lower, variables.upper) if rest is None else rest.copy()
        choice[self.movable] = np.clip(
            np.where(self.integer, np.round(values), values), self.lower, self.upper
        )
        return choice

    def random(self, is_level: bool = False) -> Floats:
        """A level choice has all variables at one share of their range."""
        draw = self._draw
        least = np.where(
            self.lower > -NO_REAL_BOUND, self.lower, np.minimum(self.upper - self.reach, -self.reach / 2)
        )
        shares = draw.random(len(least)) ** draw.choice([0.3, 1.0, 3.0])
        shares = np.clip(draw.uniform(-0.2, 1.3), 0.0, 1.0) if is_level else shares
        return self.at(least + shares * self.reach)

    def neighbour(self, choice: Floats, count: int | None = None) -> Floats:
        """Mostly a variable or two have moved, by a step of any order of magnitude."""
        draw = self._draw
        values = choice[self.movable]
        if count is None:
            count = len(values) if draw.random() < 0.1 and not self.integer.all() else draw.geometric(0.6)
        at = draw.permutation(len(values))[:count]
        kind = draw.random()
        noise = draw.normal(size=len(at) if draw.random() < 0.7 else 1)
        if kind < 0.1:
            steps = 2 * self.reach[at] * np.sign(noise)
        elif kind < 0.2:
            steps = self.random()[self.movable[at]] - values[at]
        elif kind < 0.3:
            steps = values[at] * np.expm1(noise)
        elif kind < 0.35:  # prices that compete are often best when they are equal
            steps = draw.choice(values) - values[at]
        else:
            steps = self.reach[at] * noise * 10 ** draw.uniform(-2.5, -0.3)
        steps = np.where(steps != 0, steps, self.reach[at] * noise * 0.1)
        steps = np.where(self.integer[at], np.sign(steps) * np.ceil(np.abs(steps)), steps)
        is_blocked = values[at] == np.where(steps > 0, self.upper[at], self.lower[at])
        values[at] += np.where(is_blocked, -steps, steps)
        return self.at(values, choice)

    def allowed(self, choice: Floats, before: Floats | None = None) -> Floats | None:
        """By the leader's own rows. What has moved since `before` stays where it is, if that can be."""
        is_whole = not (choice[self._is_ours & self._model.variables.integer] % 1).any()
        has_tied_move = before is None or (choice != before)[self._is_tied].any()
        if is_whole and not (has_tied_move and self._is_tied.any()) and self._obeys_own_rows(choice):
            return choice
        return self._nearest(self._by_own_rows, choice, before)

    def feasible(self, choice: Floats, before: Floats | None = None) -> Floats | None:
        """Likewise by all rows, so that the followers can respond."""
        return self._nearest(self._by_all_rows, choice, before)

    def _obeys_own_rows(self, choice: Floats) -> bool:
        own, n = self._own, len(choice)
        values = times(own.matrix, choice)
        excess = np.maximum(own.lower[n:] - values, values - own.upper[n:])
        return bool((excess <= SUM_ERROR * np.abs(values)).all())

    @cached_property
    def _by_own_rows(self) -> WarmProgram:
        return self._projection(self._own, self._is_ours)

    @cached_property
    def _by_all_rows(self) -> WarmProgram:
        return self._projection(relaxation(self._model), np.ones(len(self._is_ours), bool))

    def _projection(self, program: Program, free: Flags) -> WarmProgram:
        program = with_distances(program, self.movable)
        more = np.ones(2 * len(self.movable), bool)
        integer = np.append(self._model.variables.integer, ~more)
        used = np.ones(program.matrix.shape[0], bool)
        return WarmProgram(program, integer, np.append(free, more), used, self._clock)

    def _nearest(self, projection: WarmProgram, choice: Floats, before: Floats | None) -> Floats | None:
        program = projection.program
        weights = self._draw.uniform(1.0, 2.0, len(self.movable)) / self.reach
        if before is not None:
            weights[(choice != before)[self.movable]] *= CLEAR_FACTOR
        cost = np.concatenate([np.zeros(len(choice)), weights, weights])
        limits = np.array([program.lower, program.upper])
        limits[:, program.size - len(weights) :] = choice[self.movable]
        found = projection.solve(np.append(choice, np.zeros(2 * len(weights))), cost, limits, QUICK)
        nearest = found.point[: len(choice)]
        return None if found.verdict is Verdict.INFEASIBLE or np.isnan(nearest).any() else nearest


def with_distances(program: Program, columns: Ints) -> Program:
    """Two more columns for each of these, which say how far it is above and below the limit of a new row."""
    n, count = program.columns, len(columns)
    width = n + 2 * count
    above = n + np.arange(count)
    targets = selection(columns, width) - selection(above, width) + selection(above + count, width)
    return Program(
        stacked(placed(program.matrix, width), targets),
        np.append(program.cost, np.zeros(2 * count)),
        np.concatenate([program.lower[:n], np.zeros(2 * count), program.lower[n:], np.zeros(count)]),
        np.concatenate([program.upper[:n], np.full(2 * count, np.inf), program.upper[n:], np.zeros(count)]),
    )


def _typical_sizes(model: Model) -> Floats:
    """A price that doubles the dearest cost of its follower, or a value that doubles a row's limit."""
    sizes = np.zeros(len(model.variables))
    owner, slopes = model.variables.owner, follower_slopes(model)
    dearest = np.zeros(len(model.levels))
    np.maximum.at(dearest, owner, np.abs(follower_costs(model)))
    np.maximum.at(sizes, slopes.indices, dearest[owner[entry_rows(slopes)]] / np.abs(slopes.data))
    limits = np.abs([model.rows.lower, model.rows.upper])
    limits = np.where(limits < NO_REAL_BOUND, limits, 0.0).max(axis=0)
    bounds = np.abs([model.variables.lower, model.variables.upper])
    limits = np.maximum(
        limits, abs(model.rows.matrix) @ np.where(bounds < NO_REAL_BOUND, bounds, 0.0).max(axis=0)
    )
    matrix = model.rows.matrix
    by_rows = np.bincount(matrix.indices, limits[entry_rows(matrix)] / np.abs(matrix.data), len(sizes))
    by_rows = by_rows / np.bincount(matrix.indices, minlength=len(sizes)).clip(1)
    sizes = np.where(sizes > 0, sizes, by_rows)
    return np.where(sizes > 0, sizes, 1.0)


def own_rows(model: Model) -> Ints:
    """The rows that hold the leader's decisions alone, and always."""
    is_own = (model.rows.owner == LEADER) & (abs(model.rows.matrix) @ ~is_leaders_decision(model) == 0)
    is_own[model.indicators.rows] = False
    return np.flatnonzero(is_own)
