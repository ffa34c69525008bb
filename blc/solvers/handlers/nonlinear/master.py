"""`global cuts`: SCIP solves the model without the followers' optimality, and cuts restore that.

One master also holds the followers' first-order conditions, which mostly settle a convex follower at once.
Another does without them, as some models finish only so. They share their cuts.
"""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.scip_global import Found, Search, solve_globally
from blc.engines.work import SECOND, Budget
from blc.model import LEADER, Floats, Model, Reason
from blc.model.algebra import OutsideDomain
from blc.model.definitions import evaluated, is_decision, used_by
from blc.passes.nonlinear.conditions import Weight
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.single_level import SingleLevel, has_multipliers
from blc.passes.nonlinear.units import units_of
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.nonlinear.cuts import Cut, Statement, following, interior
from blc.solvers.handlers.nonlinear.evaluator import NonlinearEvaluator
from blc.solvers.search.rounds import Master, in_rounds
from blc.structure import Declined
from blc.tolerances import SEARCH_REGRET

NAME = "scip"
WITH_CONDITIONS = "global cuts with conditions"
WITHOUT_CONDITIONS = "global cuts"
_NODES_FOR_THE_SMALLEST_GAP = 100
_FIRST_NODES = 200
_NODES_WITHOUT_A_BOUND = 5000
_WORK_OF_A_SECOND_OPINION = 0.3 * SECOND
_SHARPER = 100.0
_SHARPEST = 1e4
_ROUNDS_IN_VAIN = 25
_CONTRADICTION = 3.0  # in allowed gaps
_SECOND_OPINION = {
    "presolving/maxrounds": 0,
    "randomization/randomseedshift": 1,
    "randomization/permutationseed": 1,
}


class Cuts:
    """What the masters of one job share."""

    def __init__(self, job: Job) -> None:
        self.found: list[Cut] = []
        self.evaluator = NonlinearEvaluator(job)


def detect_conditions(job: Job) -> Model | Declined:
    """A master must keep those of a follower whose multipliers the leader uses."""
    model = job.model
    is_free = is_decision(model) & ~model.variables.integer & (model.variables.owner != LEADER)
    is_priced = np.isin(model.variables.owner, model.rows.owner[model.duals.rows])
    return model if (is_free & ~is_priced).any() else Declined("there are no conditions to leave out")


def solve(job: Job, cuts: Cuts, has_conditions: bool) -> Outcome:
    try:
        master = _Master(job, cuts, has_conditions)
    except OutsideDomain:
        return Outcome(NAME, bound=math.inf)
    outcome = in_rounds(job, NAME, master)
    return master.with_attainment(outcome) if job.is_settled(outcome) else outcome


class _Master(Master):
    def __init__(self, job: Job, cuts: Cuts, has_conditions: bool) -> None:
        self._job = job
        self._cuts = cuts
        self._evaluator = cuts.evaluator
        self._followers = cuts.evaluator.responses.apart
        priced = set(job.model.rows.owner[job.model.duals.rows].tolist())
        self._weights = {
            each: Weight.ONE if priced & {*each.levels} or has_multipliers(each, job.clock) else Weight.FREE
            for each in self._followers
            if priced & {*each.levels} or (has_conditions and each.problem.free.any())
        }
        self._form = self._new_form()
        self._factors: dict[str, float] = {}
        self._has_margins = False
        self._sharpness = 1.0
        self._most_nodes = _FIRST_NODES
        self._nodes = 0
        self._last = Found(Verdict.STOPPED)
        self._was_cut_short = False
        self._settings: dict[str, object] = {}
        self._bounds: list[float] = []

    def _new_form(self) -> SingleLevel:
        form = SingleLevel(self._job.model)
        for follower, weight in self._weights.items():
            form.add_conditions(follower, weight)
        return form

    def solve(self) -> Outcome:
        job = self._job
        for cut in self._cuts.found[len(self._factors) :]:
            statement = Statement(cut, self._form)
            self._factors |= statement.write(f"cut {len(self._factors)}")
            self._has_margins |= statement.needs_margins
        with Budget() as budget:
            found = self._last = self._solved(self._form, self._settings)
        bound = found.bound
        if bound >= job.cutoff or (found.points and self._accepts_at_once(found)):
            bound = min(bound, self._second_opinion(found, budget.spent))
        self._bounds.append(bound)
        return Outcome(NAME, self._form.lifted(found.points[0]) if found.points else None, bound, found.nodes)

    def _accepts_at_once(self, found: Found) -> bool:
        self._is_refuted = False
        for point in found.points[:1]:
            self._is_refuted |= self._examine(self._form.lifted(point))
        return found.bound >= self._job.cutoff

    def _second_opinion(self, found: Found, work: float) -> float:
        """SCIP has cut off optima. A search that ends the solve is repeated in another way."""
        job = self._job
        with Budget(min(2 * work, _WORK_OF_A_SECOND_OPINION)):
            again = self._solved(self._form, _SECOND_OPINION)
        points = [self._form.lifted(point) for point in again.points]
        if points and job.cost(points[0]) < found.bound - 0.5 * job.precision.tolerated(found.bound):
            self._settings = dict(_SECOND_OPINION)
            self._is_refuted = True
            self._examine(points[0])
            return again.bound
        return math.inf

    def _solved(self, form: SingleLevel, settings: Mapping[str, object]) -> Found:
        job, model = self._job, form.model()
        self._was_cut_short = False

        def is_enough(nodes: int, cost: float, bound: float) -> bool:
            job.report(self._nodes + nodes, math.inf, min(bound, job.best_cost, *self._bounds[-1:]))
            share = 0.2 if nodes > _NODES_FOR_THE_SMALLEST_GAP else 1e-3
            best = min(cost, job.best_cost)
            if best - bound <= share * job.precision.tolerated(best) or job.must_stop:
                return True
            has_news = cost < job.cutoff and nodes > self._most_nodes
            self._was_cut_short = has_news
            return has_news or nodes > (_NODES_WITHOUT_A_BOUND if bound == -math.inf else math.inf)

        best = job.incumbent.point
        units = units_of(model, None if best is None else best[form.decisions])
        search = Search(is_enough, job.best_cost, self._sharpness, settings, self._factors)
        found = solve_globally(model, units, job.clock, search)
        self._nodes += found.nodes
        return found

    def refine(self, solved: Outcome) -> bool:
        self._most_nodes = int(self._most_nodes * (1.5 if self._was_cut_short else 1.0))
        if self._has_stalled():
            return False
        if self._last.points and (self._is_refuted or self._was_cut_short):
            return True
        if len(self._cuts.found) > len(self._factors) and self._last.verdict is not Verdict.FAILED:
            return True
        if self._last.verdict is Verdict.FAILED and not self._settings:
            self._settings = dict(_SECOND_OPINION)
            return True
        self._sharpness *= _SHARPER
        return self._sharpness <= _SHARPEST and bool(self._last.points)

    def _has_stalled(self) -> bool:
        if len(self._bounds) <= _ROUNDS_IN_VAIN:
            return False
        before, now = max(self._bounds[:-_ROUNDS_IN_VAIN]), max(self._bounds)
        return not now > before + self._job.precision.tolerated(now) * 0.1

    def _examine(self, point: Floats) -> bool:
        """Offers what the point leads to. Returns whether a cut removes it."""
        job, evaluator = self._job, self._evaluator
        if not np.isfinite(point[used_by(job.model, range(len(job.model.levels)))]).all():
            return False
        found = evaluator.responses.to(point, job.clock)
        exact = point
        for followers, _ in found:
            exact = followers.polished(exact).point
        count = len(self._cuts.found)
        is_accepted = True
        for followers, response in found:
            is_endless = response.verdict is Verdict.UNBOUNDED
            better = followers.better_nearby(point, job.clock) if is_endless else response.point
            if better is None:
                continue
            better = evaluated(job.model, np.where(followers.own, better, point))
            if not job.model.is_ordered:
                is_accepted &= (
                    not is_endless
                    and not (
                        followers.regrets(exact, np.where(followers.is_ours, better, exact), SEARCH_REGRET)
                        > 0
                    ).any()
                )
            for level in np.array(followers.levels)[
                followers.regrets(point, better, SEARCH_REGRET) > 0
            ].tolist():
                self._cut(self._followers[level - 1], point, better)
        cost = job.best_cost
        if is_accepted and not job.incumbent.offer(exact) and len(self._cuts.found) == count:
            job.incumbent.offer(point)
        if not job.model.is_ordered and all(response.verdict is Verdict.OPTIMAL for _, response in found):
            responded = evaluator.joined(point, found)
            is_news = not is_accepted or job.best_cost > job.cost(point) + 0.1 * job.allowance(point)
            if is_news and (completed := evaluator.completed(responded)[0]) is not None:
                job.incumbent.offer(completed)
        return len(self._cuts.found) > count or job.best_cost < cost - job.precision.tolerated(job.best_cost)

    def _cut(self, follower: Followers, point: Floats, better: Floats) -> None:
        better = evaluated(follower.model, np.where(follower.own, better, point))
        with contextlib.suppress(OutsideDomain):
            cut = following(follower, point, better)
            if Statement(cut, SingleLevel(follower.model)).needs_margins:
                inner = interior(follower, point, better, self._job.clock)
                other = None if inner is None else following(follower, point, inner, only_equalities=True)
                if other and not Statement(other, SingleLevel(follower.model)).needs_margins:
                    cut = other
            self._cuts.found.append(cut)

    def with_attainment(self, outcome: Outcome) -> Outcome:
        """If wider margins cost the leader something, its optimum lies on the open side of an escape."""
        job = self._job
        if outcome.point is None or not self._has_margins:
            return outcome
        form = self._new_form()
        for number, cut in enumerate(self._cuts.found):
            Statement(cut, form).write(f"cut {number}", margins=100.0)
        model, cost = form.model(), job.cost(outcome.point)
        search = Search(lambda nodes, cost, bound: nodes > 10 * self._most_nodes, factors=self._factors)
        wider = solve_globally(model, units_of(model, outcome.point[form.decisions]), job.clock, search).bound
        if wider <= cost + 0.1 * job.allowance(outcome.point):
            return outcome
        loss = min((wider - cost) / 50, 10 * job.allowance(outcome.point))
        return replace(outcome, bound=min(outcome.bound, cost - loss), reason=Reason.NOT_ATTAINED)
