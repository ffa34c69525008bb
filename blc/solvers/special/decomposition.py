"""Periods that only rows of the leader tie together are solved apart, and the ties restored where they fail.

Without its ties a model falls into periods, whose optima add up to a bound. With a price on each tie they
still do. The first prices are those of the relaxation, and then a small LP over the known solutions of each
period proposes them (Dantzig and Wolfe). Once prices gain no more, the ties that are still broken come back,
which joins their periods.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, solve_mip
from blc.engines.work import spend
from blc.model import (
    Feature,
    Flags,
    Floats,
    Ints,
    Model,
    Program,
    entry_rows,
    features,
    matrix_from_entries,
    scale,
)
from blc.model.arrays import column_parts, times, weighted_rows
from blc.model.edit import keeping, only_pairs, selection, stacked, with_objective, with_owners
from blc.model.views import relaxation
from blc.passes.systems.pair_system import with_pairs_as_bounds
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.solvers.followers.engine import QUICK
from blc.solvers.search.parts import PartSolver
from blc.solvers.search.rounds import Master, in_rounds
from blc.structure import Declined
from blc.structure.oppositions import part_on
from blc.structure.periods import Periods, periods_of_the_leader
from blc.tolerances import FAR, FEASIBILITY, GAP_OF_A_BOUND

NAME = "decomposition"


def detect(job: Job) -> Periods | Declined:
    model = job.model
    found = periods_of_the_leader(model) if model.followers else Declined("it has no follower")
    return Declined("no row ties its periods") if found and not found.ties.size else found


def solve(job: Job, found: Periods, onward: Solve) -> Outcome:
    with PartSolver(job, onward) as parts:
        return in_rounds(job, NAME, _Master(job, found, parts))


@dataclass(eq=False)
class _Group:
    """Periods that restored ties join, with the solutions that are known."""

    columns: Ints
    model: Model
    points: list[Floats] = field(default_factory=list)
    solved: dict[bytes, Outcome] = field(default_factory=dict)
    """By what the prices add to the costs."""


class _Master(Master):
    def __init__(self, job: Job, found: Periods, parts: PartSolver) -> None:
        self._job = job
        self._parts = parts
        self._periods = found
        self._ties = found.ties
        self._groups: list[_Group] = []
        self._is_restored = np.zeros(len(found.ties), bool)
        rows = job.model.rows
        self._matrix = rows.matrix[found.ties]
        self._limits = np.array([rows.lower, rows.upper])[:, found.ties]
        self._prices = self._best_prices = np.zeros(len(found.ties))
        self._best_bound = -math.inf
        self._has_relaxed = False
        self._regroup()

    def _regroup(self) -> None:
        """The variables of no period make up the first group, which has no follower."""
        model, period = self._job.model, self._periods.of_variable + 1
        touched = self._matrix[np.flatnonzero(self._is_restored)]
        joins = matrix_from_entries(
            entry_rows(touched),
            period[touched.indices],
            np.ones(touched.nnz),
            (touched.shape[0], period.max() + 1),
        )
        group = column_parts(joins, np.ones(joins.shape[1], bool))[0][period]
        is_open = ~np.isin(np.arange(len(model.rows)), self._ties[~self._is_restored])
        known = {each.columns.tobytes(): each for each in self._groups}
        self._groups = []
        for label in np.unique(group).tolist():
            columns = np.flatnonzero(group == label)
            is_inside = group == label
            rows = is_open & (abs(model.rows.matrix) @ is_inside > 0)
            old = known.get(columns.tobytes())
            if old is None or len(old.model.rows) != rows.sum():
                old = _Group(columns, part_of(model, is_inside, rows))
            self._groups.append(old)

    def solve(self) -> Outcome:
        job = self._job
        added = -weighted_rows(self._prices, self._matrix)
        waiting = [group for group in self._groups if added[group.columns].tobytes() not in group.solved]
        models = [paying(group.model, added[group.columns]) for group in waiting]
        for group, outcome in zip(waiting, self._parts.solved(models, GAP_OF_A_BOUND * job.gap), strict=True):
            group.solved[added[group.columns].tobytes()] = outcome
            group.points += [] if outcome.point is None else [outcome.point]
        outcomes = [group.solved[added[group.columns].tobytes()] for group in self._groups]
        nodes = sum(group.solved[added[group.columns].tobytes()].nodes for group in waiting)
        if any(outcome.bound == math.inf for outcome in outcomes):
            return Outcome(NAME, bound=math.inf, nodes=nodes)
        limits = np.where(self._prices > 0, self._limits[0], np.where(self._prices < 0, self._limits[1], 0.0))
        bound = (
            job.sign * job.model.objective.constant
            + float(self._prices @ limits)
            + sum(it.bound for it in outcomes)
        )
        point = np.zeros(len(job.model.variables))
        for group, outcome in zip(self._groups, outcomes, strict=True):
            point[group.columns] = np.nan if outcome.point is None else outcome.point
        if bound > self._best_bound:
            self._best_bound, self._best_prices = bound, self._prices
        return Outcome(NAME, point, bound, nodes)

    def refine(self, solved: Outcome) -> bool:
        job, point = self._job, solved.point
        if point is None:
            return False
        if np.isnan(point).any():  # some group is unbounded without its ties
            return self._restore(abs(self._matrix) @ np.isnan(point) > 0)
        is_broken = self._excess(point) > 0
        if is_broken.any() or not job.incumbent.offer(point):
            job.suggest(point.copy)
        if (best := job.incumbent.point) is not None:
            for group in self._groups:
                group.points.append(best[group.columns])
        if self._picks_a_point():
            return True
        if not self._has_relaxed and self._best_bound < job.cutoff:
            self._has_relaxed = True
            self._prices = self._prices_of_the_relaxation()
            if self._prices.any():
                return True
        if (mixed := self._mixed()) is not None:
            cost, prices = mixed
            gap = min(job.best_cost - self._best_bound, abs(self._best_bound))
            if cost - self._best_bound > max(tuning.CLEAR_GAIN * gap, job.precision.tolerated(cost)):
                self._prices = tuning.SMOOTHING * self._best_prices + (1 - tuning.SMOOTHING) * prices
                return True
        return self._restore(is_broken | (not is_broken.any()) & (self._best_prices != 0))

    def _excess(self, point: Floats) -> Floats:
        values = self._matrix @ point
        allowed = FEASIBILITY * (abs(self._matrix) @ np.abs(point))
        return np.asarray(np.maximum(self._limits[0] - values, values - self._limits[1]) - allowed)

    def _restore(self, ties: Flags) -> bool:
        ties = ties & ~self._is_restored
        self._is_restored |= ties
        self._prices = self._best_prices = np.where(self._is_restored, 0.0, self._best_prices)
        self._best_bound = -math.inf
        self._regroup()
        return bool(ties.any()) and len(self._groups) > 1

    def _selection(self) -> tuple[Program, list[Floats]]:
        """A weight for each known solution, then a slack above and below each tie. Also those solutions."""
        n = len(self._job.model.variables)
        points, owners, costs = [], [], []
        for at, group in enumerate(self._groups):
            group.points = list({each.tobytes(): each for each in group.points}.values())
            for each in group.points:
                points.append(np.zeros(n))
                points[-1][group.columns] = each
                owners.append(at)
                costs.append(group.model.objective.terms(each))
        count, ties = len(points), len(self._ties)
        activity = times(self._matrix, np.array(points).T)
        # In prices at which a tie's terms cost as much as the objective's.
        dearest = FAR * (np.abs(costs).sum() or 1.0) / np.maximum(np.abs(activity).sum(axis=1), FEASIBILITY)
        slack = selection(np.arange(ties), ties)
        matrix = stacked(
            sparse.hstack([sparse.csr_array(activity), slack, -slack], format="csr"),
            matrix_from_entries(
                owners, np.arange(count), np.ones(count), (len(self._groups), count + 2 * ties)
            ),
        )
        spend(500_000 + 20 * count * n)
        limits = np.where(self._is_restored, [[-np.inf], [np.inf]], self._limits)
        ones = np.ones((2, len(self._groups)))
        lower, upper = np.hstack([np.tile([[0.0], [np.inf]], count + 2 * ties), limits, ones])
        return Program(matrix, np.concatenate([costs, dearest, dearest]), lower, upper), points

    def _mixed(self) -> tuple[float, Floats] | None:
        """The least cost of a mixture of the known solutions that meets the ties, and the ties' prices."""
        job = self._job
        scaled = scale(self._selection()[0])
        lp = Lp(scaled.program, job.clock)
        solved = lp.solve()
        if solved.verdict is not Verdict.OPTIMAL:
            return None
        prices = (lp.multipliers() * scaled.cost_scale / scaled.scale_factors)[scaled.program.columns :]
        cost = solved.objective * scaled.cost_scale + job.sign * job.model.objective.constant
        return cost, self._of_right_sign(prices[: len(self._ties)])

    def _of_right_sign(self, prices: Floats) -> Floats:
        return np.where(np.isinf(np.where(prices > 0, *self._limits)), 0.0, prices)

    def _prices_of_the_relaxation(self) -> Floats:
        job = self._job
        if job.is_nonlinear:
            return np.zeros(len(self._ties))
        form = job.model if Feature.INTEGER_FOLLOWER in features(job.model) else job.oracle.conditions[1]
        scaled = scale(with_pairs_as_bounds(form, relaxation(form))[0])
        lp = Lp(scaled.program, job.clock)
        if len(form.objective.products) or lp.solve_relaxation().verdict is not Verdict.OPTIMAL:
            return np.zeros(len(self._ties))
        prices = (lp.multipliers() * scaled.cost_scale / scaled.scale_factors)[scaled.program.columns :]
        place = {name: at for at, name in enumerate(form.rows.names)}
        return self._of_right_sign(prices[[place[job.model.rows.names[at]] for at in self._ties.tolist()]])

    def _picks_a_point(self) -> bool:
        """Whether one known solution from each group makes a point that closes the gap."""
        job = self._job
        program, points = self._selection()
        program.upper[len(points) : program.columns] = 0.0
        is_weight = np.arange(program.columns) < len(points)
        weights = solve_mip(program, is_weight, job.clock, MipSettings(most_nodes=QUICK.most_nodes)).point
        if weights is not None:
            job.incumbent.offer(weights[is_weight] @ np.array(points))
        return self._best_bound >= job.cutoff


def paying(model: Model, costs: Floats) -> Model:
    objective = model.objective
    columns = np.append(objective.columns, np.arange(len(costs)))
    return with_objective(
        model, replace(objective, columns=columns, weights=np.append(objective.weights, costs))
    )


def part_of(model: Model, columns: Flags, rows: Flags) -> Model:
    """It minimises, without the constant, and has only the followers that are left with a variable."""
    is_paired = (abs(model.pairs.left) + abs(model.pairs.right)) @ columns > 0
    part = keeping(only_pairs(model, np.flatnonzero(is_paired)), columns, rows)
    part = with_objective(part, part_on(part.objective, np.ones(len(part.variables), bool)))
    return with_owners(part, part.variables.owner, part.rows.owner)
