"""The best choice of the leader under which integer followers keep their response.

With their integers and all that is priced fixed, the rows are an LP. Under prices, each better response that
turns up gives a row which keeps it from being better. Where the leader is in the followers' rows, the
response may change all the same, so the result is only a choice to try.
"""

import numpy as np
from scipy import sparse

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.work import Budget, spend
from blc.model import LEADER, Floats, Ints, Program, linking_columns, scale
from blc.model.arrays import times, weighted_rows
from blc.model.edit import only_columns, placed, selection
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import QUICK, Goal
from blc.solvers.heuristics.space import LeaderSpace, with_distances
from blc.structure.objectives import parts_of_any_followers
from blc.tolerances import COST_PERTURBATION, FEASIBILITY


class KeptResponses:
    def __init__(self, job: Job, space: LeaderSpace) -> None:
        self._job = job
        self._space = space
        model = job.model
        variables, n = model.variables, len(model.variables)
        self._slopes = follower_slopes(model)
        is_fixed = variables.integer | (np.diff(self._slopes.indptr) > 0)
        self.is_exact = not (len(linking_columns(model)) or len(model.pairs) or model.definitions)
        """Whether its points are bilevel feasible as they are."""
        is_fixed |= job.oracle.is_theirs & self.is_exact
        self._integers = np.flatnonzero(variables.integer & job.oracle.is_theirs)
        theirs = model.rows.matrix[np.flatnonzero(model.rows.owner != LEADER)]
        self._sharing = abs(only_columns(theirs, np.flatnonzero(job.oracle.is_theirs)))
        self._rows_of_integers = self._sharing[:, self._integers]
        self._integers_in_rows = self._rows_of_integers.T.tocsr()
        self._work_of_a_response = 0.0
        self._free = np.flatnonzero(~is_fixed)
        self._is_fixed = is_fixed
        self._moving = space.movable[~space.integer]
        self._reach = space.reach[~space.integer]
        whole = relaxation(model)
        self._linear, self._curvature = whole.cost, hessian(model.objective, n)
        self._rows = np.flatnonzero(abs(whole.matrix) @ ~is_fixed)
        self._lines = np.append(self._free, n + self._rows)
        self._matrix = whole.matrix[self._rows]
        own = Program(
            self._matrix[:, self._free],
            whole.cost[self._free],
            whole.lower[self._lines],
            whole.upper[self._lines],
        )
        self._places = np.searchsorted(self._free, self._moving)
        self._scaled = scale(with_distances(own, self._places), np.append(self._sizes(), [self._reach] * 2))
        self._theirs = np.flatnonzero(job.oracle.is_theirs)
        parts = parts_of_any_followers(model)
        self._part = parts.of_variable[self._theirs]
        self._sums = selection(self._part, len(parts))
        self._prices = self._slopes[self._theirs][:, self._free]
        self._responses = np.zeros((0, len(self._theirs)))

    def _sizes(self) -> Floats:
        sizes = np.zeros(len(self._free))
        sizes[self._places] = self._reach
        return sizes

    def improved(self, point: Floats, limit: float) -> Floats | None:
        """From a point with feasible responses. None if no choice with them costs less than the limit."""
        lp = Lp(self._program(point), self._job.clock)
        scales = self._scaled.scale_factors[: len(self._free)]
        choice = point.copy()
        for _ in range(tuning.MOST_ROUNDS):
            solved = lp.solve()
            if solved.verdict is not Verdict.OPTIMAL:
                return None
            choice[self._free] = solved.values[: len(scales)] * scales
            if self._job.cost(choice) >= limit or not self._job.ties.is_allowed(choice):
                return None
            is_dear = self._work_of_a_response > tuning.WORK_OF_A_SMALL_LP * len(self._integers)
            if not self._slopes.nnz or (cuts := self._cuts(choice, is_dear)) is None:
                return choice
            matrix = cuts[0] * scales
            largest = np.abs(matrix).max(axis=1)
            if not largest.all():
                return None
            rows = placed(sparse.csr_array(matrix / largest[:, None]), lp.program.columns)
            lp.add_rows(rows, np.full(len(largest), -np.inf), cuts[1] / largest)
        return None

    def flipped(self, point: Floats, draw: "np.random.Generator") -> Floats | None:
        """A response in which an integer or two differ."""
        self._remember(point)
        first = int(draw.integers(len(self._integers)))
        others = draw.integers(len(self._integers), size=draw.geometric(0.5) - 1)
        if draw.random() < 0.5 and (nearby := self._nearby(first)).size:
            others = draw.choice(nearby, 1)
        return self._flipped(point, np.union1d([first], others).astype(np.int64), draw.choice([-1, 1]))

    def _nearby(self, at: int) -> Ints:
        """The integers that are a few rows away."""
        reached = np.zeros(self._sharing.shape[1])
        reached[self._integers[at]] = 1.0
        for _ in range(tuning.REACH_OF_A_MOVE):
            reached = weighted_rows(times(self._sharing, reached), self._sharing)
        return np.setdiff1d(np.flatnonzero(reached[self._integers]), [at])

    def _flipped(self, point: Floats, flips: Ints, step: int = 1) -> Floats | None:
        """The best such response. The integers that share a row with the flipped ones may change too."""
        oracle, variables = self._job.oracle, self._job.model.variables
        is_flipped = np.bincount(flips, minlength=len(self._integers))
        kept = self._integers[self._integers_in_rows @ (self._rows_of_integers @ is_flipped) == 0]
        limits = oracle.limits(point)
        limits[:, kept] = point[kept]
        at = self._integers[flips]
        moved = point[at] + step
        moved = np.where(
            (moved < variables.lower[at]) | (moved > variables.upper[at]), point[at] - step, moved
        )
        limits[:, at] = moved.clip(variables.lower[at], variables.upper[at])
        answer = oracle.respond(point, QUICK, limits=limits)
        if answer.verdict is not Verdict.OPTIMAL:
            return None
        self._remember(answer.point)
        return answer.point

    def _remember(self, point: Floats) -> None:
        response = point[self._theirs]
        if not (self._responses == response).all(axis=1).any():
            self._responses = np.vstack([response, self._responses[: tuning.KEPT_NUMBERS // len(response)]])

    def _program(self, point: Floats) -> Program:
        count, n = len(self._moving), len(self._free)
        limits = self._job.oracle.limits(point)[:, self._lines]
        limits[:, n:] -= times(self._matrix, point * self._is_fixed)
        here = point[self._moving]
        limits[:, self._places] = limits[:, self._places].clip(
            here - tuning.REACH_OF_A_MOVE * self._reach, here + tuning.REACH_OF_A_MOVE * self._reach
        )
        distances = np.tile([[0.0], [np.inf]], 2 * count)
        limits = (
            np.hstack([limits[:, :n], distances, limits[:, n:], [here, here]]) / self._scaled.scale_factors
        )
        scales = self._scaled.scale_factors[: n + 2 * count]
        gradient = (self._linear + self._curvature @ point)[self._free] * scales[:n]
        gradient /= np.abs(gradient).max() or 1.0
        # This keeps a price that earns nothing where it is.
        moving = COST_PERTURBATION * scales[n:] / np.tile(self._reach, 2)
        return Program(self._scaled.program.matrix, np.append(gradient, moving), *limits)

    def _cuts(self, choice: Floats, finds_neighbours: bool) -> tuple[Floats, Floats] | None:
        """Of the known responses that beat the choice's, or else of new ones."""
        oracle = self._job.oracle
        costs = oracle.costs(choice)[self._theirs]
        kept = choice[self._theirs]
        regrets = self._regrets(costs, kept - self._responses)
        if not regrets.any() and finds_neighbours:
            for at in range(len(self._integers)):
                self._flipped(choice, np.array([at]))
                for other in self._nearby(at)[
                    choice[self._integers[self._nearby(at)]] < choice[self._integers[at]]
                ]:
                    self._flipped(choice, np.array([at, other]))
            regrets = self._regrets(costs, kept - self._responses)
        if not regrets.any():
            cutoff = float(costs @ kept - FEASIBILITY * np.abs(costs) @ np.abs(kept))
            with Budget() as budget:
                answer = oracle.respond(choice, Goal(cutoff, cutoff, start=choice))
            self._work_of_a_response = 0.5 * (self._work_of_a_response + budget.spent)
            if np.isnan(answer.point).any():
                return None
            self._remember(answer.point)
            regrets = self._regrets(costs, kept - self._responses)
        if not regrets.any():
            return None
        worst = np.argsort(-regrets, axis=0)[: tuning.SHORTLIST]
        rank, part = np.nonzero(np.take_along_axis(regrets, worst, axis=0))
        moves = (kept - self._responses[worst[rank, part]]) * (self._part == part[:, None])
        rates = moves @ self._prices
        return rates, rates @ choice[self._free] - moves @ costs

    def _regrets(self, costs: Floats, moves: Floats) -> Floats:
        """What each part would gain by each move, beyond rounding."""
        spend(20_000 + 10 * moves.size)
        terms = moves * costs
        return weighted_rows(terms - FEASIBILITY * np.abs(terms), self._sums).clip(0.0)
