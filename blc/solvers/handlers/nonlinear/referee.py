"""Judges the points of a master: it offers what they lead to, and finds the cuts that remove them."""

import contextlib

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import Floats
from blc.model.algebra import OutsideDomain
from blc.model.arrays import weighted_rows
from blc.model.classes import is_leaders_decision
from blc.model.definitions import evaluated, is_decision, used_by
from blc.model.derivatives import Derivatives
from blc.passes.nonlinear.responses import Followers, Response
from blc.passes.nonlinear.single_level import SingleLevel
from blc.passes.nonlinear.units import natural_units
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.handlers.nonlinear.cuts import Cut, Statement, along_tangents, following, interior
from blc.solvers.handlers.nonlinear.evaluator import NonlinearEvaluator
from blc.tolerances import (
    CHECK,
    LEAST_JUMP,
    LONGEST_STEP_TO_A_TIE,
    NO_REAL_VALUE,
    OVERSHOOT,
    ROUNDED_PLACES,
    SEARCH_REGRET,
    SLIGHT_REGRET,
)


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
        if (
            not np.isfinite(point[self._is_used]).all()
            or np.abs(point[is_decision(job.model)]).max() > NO_REAL_VALUE
        ):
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
        self.is_blurred |= loss > 0.3 * job.allowance(point) and _cost_alike(found, point, given)
        return job.incumbent.offer(point)

    def _offer_responses(self, point: Floats, found: list[tuple[Followers, Response]]) -> None:
        """A response that is all but optimal may be so at a round choice nearby, where there is a tie."""
        job, given = self._job, self.evaluator.given
        responded = self.evaluator.joined(point, found)
        if (completed := self.evaluator.completed(responded)[0]) is not None:
            job.incumbent.offer(completed)
        if self.cuts and (tied := self._past_the_tie(point, found)) is not None:
            self._offer_if_responded(tied)
        if _cost_alike(found, point, responded):
            rounded = point.copy()
            steps = 10 ** np.round(np.log10(natural_units(job.model)[given]) - ROUNDED_PLACES)
            rounded[given] = np.round(point[given] / steps) * steps
            self._offer_if_responded(job.tidy(rounded))

    def _offer_if_responded(self, point: Floats) -> None:
        job = self._job
        if job.cost(point) < job.cutoff and np.isfinite(point[self._is_used]).all():
            self._offer_polished(point, self._responses.to(point, job.clock))

    def _past_the_tie(self, point: Floats, found: list[tuple[Followers, Response]]) -> Floats | None:
        """A Newton step of the leader to where the master's response becomes the global optimum.

        By the envelope theorem, each optimum's cost changes as its Lagrangian does.
        """
        model = self._job.model
        rivals = [
            (each, response)
            for each, response in found
            if (each.regrets(point, response.point, CHECK) > 0).any()
        ]
        if len(rivals) != 1 or rivals[0][1].is_convex:
            return None
        follower, better = rivals[0]
        ours = follower.polished(point)
        costs, slopes = [], []
        for at, multipliers in ((ours.point, ours.multipliers), (better.point, better.multipliers)):
            if (there := follower.problem.at(at)) is None or multipliers is None:
                return None
            costs.append(follower.problem.cost @ there)
            slopes.append(
                Derivatives(model, there).gradient(
                    follower.problem.cost - weighted_rows(multipliers, model.rows.matrix)
                )
            )
        variables, slope = model.variables, slopes[0] - slopes[1]
        is_open = np.where(slope > 0, point > variables.lower, point < variables.upper)
        direction = slope * follower.units**2 * (is_leaders_decision(model) & ~variables.integer & is_open)
        if not direction @ slope > 0:
            return None
        step = OVERSHOOT * (costs[0] - costs[1]) / (direction @ slope) * direction
        if np.abs(step / follower.units).max() > LONGEST_STEP_TO_A_TIE:
            return None
        return self._job.tidy(follower.polished(self._job.tidy(ours.point - step)).point)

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
        for share in tuning.SHARES_OF_A_GAIN:
            if (inner := interior(follower, point, better, share, self._job.clock)) is None:
                continue
            for other in (
                along_tangents(cut, inner),
                following(follower, point, inner, only_equalities=True),
            ):
                with contextlib.suppress(OutsideDomain):
                    if not Statement(other, form).needs_margins:
                        return other
        cost = follower.costs[0]
        size = cost.size(np.maximum(np.abs(point), follower.units) * (point != better))
        return cut if cost.value(point) - cost.value(better) > LEAST_JUMP * size else None


def _cost_alike(found: list[tuple[Followers, Response]], one: Floats, other: Floats) -> bool:
    change = np.nan_to_num(one - other)
    return all(
        abs(each.problem.cost @ change) <= SLIGHT_REGRET * each.problem.unit_of_cost for each, _ in found
    )
