"""Judges the points of a master: it offers what they lead to, and finds the cuts that remove them."""

import contextlib

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import Floats
from blc.model.algebra import OutsideDomain
from blc.model.definitions import evaluated, is_decision, used_by
from blc.passes.nonlinear.responses import Followers, Response
from blc.passes.nonlinear.single_level import SingleLevel
from blc.solvers.core.job import Job
from blc.solvers.handlers.nonlinear.cuts import Cut, Statement, following, interior
from blc.solvers.handlers.nonlinear.evaluator import NonlinearEvaluator
from blc.tolerances import SEARCH_REGRET

_FAR = 1e15
_SLIGHT_REGRET = 1e-5
_LEAST_JUMP = 1e-4  # of the terms in which two responses differ
_ROUNDED_PLACES = 3


class Referee:
    """The masters of one job share it, and so their cuts."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.cuts: list[Cut] = []
        self.evaluator = NonlinearEvaluator(job)
        self._responses = self.evaluator.responses
        self.is_blurred = False
        """The last point's responses were optimal to SCIP's tolerance, and yet not near the exact ones."""
        self._is_used = used_by(job.model, range(len(job.model.levels)))

    def examine(self, point: Floats) -> bool:
        """Whether it has led to a cut, or to a clearly better point."""
        job = self._job
        self.is_blurred = False
        if not np.isfinite(point[self._is_used]).all() or np.abs(point[is_decision(job.model)]).max() > _FAR:
            return False
        count, cost = len(self.cuts), job.best_cost
        found = self._responses.to(point, job.clock)
        for followers, response in found:
            self._refute(followers, response, point)
        if not self._offer_polished(point, found) and len(self.cuts) == count:
            job.incumbent.offer(point)
        is_short = job.best_cost > job.cost(point) + 0.1 * job.allowance(point)
        if (
            is_short
            and not job.model.is_ordered
            and all(each.verdict is Verdict.OPTIMAL for _, each in found)
        ):
            self._offer_responses(point, found)
        return len(self.cuts) > count or job.best_cost < cost - job.precision.tolerated(job.best_cost)

    def _offer_polished(self, point: Floats, found: list[tuple[Followers, Response]]) -> bool:
        """Whether the master's own responses, made exact, are optimal and pass the check."""
        job, given = self._job, point
        for followers, _ in found:
            point = followers.polished(point).point
        for followers, response in found:
            better = evaluated(followers.model, np.where(followers.own, response.point, point))
            if (
                response.verdict is Verdict.UNBOUNDED
                or (followers.regrets(point, better, SEARCH_REGRET) > 0).any()
            ):
                return False
        loss = job.cost(point) - job.cost(given)
        gains = (abs(float(each.problem.cost @ np.nan_to_num(point - given))) for each, _ in found)
        self.is_blurred |= loss > 0.3 * job.allowance(point) and max(gains, default=0.0) < _SLIGHT_REGRET
        return job.incumbent.offer(point)

    def _offer_responses(self, point: Floats, found: list[tuple[Followers, Response]]) -> None:
        """A response that is all but optimal may be so at a round choice nearby, where there is a tie."""
        job, given = self._job, self.evaluator.given
        responded = self.evaluator.joined(point, found)
        if (completed := self.evaluator.completed(responded)[0]) is not None:
            job.incumbent.offer(completed)
        costs = [followers.problem.cost for followers, _ in found]
        change = np.nan_to_num(point - responded)
        if all(cost @ change <= _SLIGHT_REGRET * np.abs(cost).max(initial=0.0) for cost in costs):
            rounded = point.copy()
            rounded[given] = point[given].round(_ROUNDED_PLACES)
            rounded = job.tidy(rounded)
            if job.cost(rounded) < job.cutoff and np.isfinite(rounded[self._is_used]).all():
                self._offer_polished(rounded, self._responses.to(rounded, job.clock))

    def _refute(self, followers: Followers, response: Response, point: Floats) -> None:
        is_endless = response.verdict is Verdict.UNBOUNDED
        better = followers.better_nearby(point, self._job.clock) if is_endless else response.point
        if better is None:
            return
        for level in np.array(followers.levels)[followers.regrets(point, better, SEARCH_REGRET) > 0].tolist():
            follower = self._responses.apart[level - 1]
            own = evaluated(follower.model, np.where(follower.own, better, point))
            with contextlib.suppress(OutsideDomain):
                self.cuts += filter(None, [self._cut(follower, point, own)])

    def _cut(self, follower: Followers, point: Floats, better: Floats) -> Cut | None:
        cut, form = following(follower, point, better), SingleLevel(follower.model)
        if not Statement(cut, form).needs_margins:
            return cut
        inner = interior(follower, point, better, self._job.clock)
        other = None if inner is None else following(follower, point, inner, only_equalities=True)
        if other and not Statement(other, form).needs_margins:
            return other
        cost = follower.costs[0]
        size = cost.size(follower.problem.sizes(point).clip(1.0) * (point != better))
        return cut if cost.value(point) - cost.value(better) > _LEAST_JUMP * size else None
