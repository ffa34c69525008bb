"""`global cuts`: SCIP solves the model without the followers' optimality, and cuts restore that.

One master also holds the followers' first-order conditions, which mostly settle a convex follower at once.
Another does without them, as some models finish only so.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.scip_global import Found, Search
from blc.engines.work import SECOND, Budget
from blc.model import LEADER, Floats, Model, Reason
from blc.model.algebra import OutsideDomain
from blc.model.definitions import is_decision
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.nonlinear.referee import Referee
from blc.solvers.handlers.nonlinear.relaxation import Relaxation
from blc.solvers.search.rounds import Master, in_rounds
from blc.structure import Declined
from blc.tolerances import CLEAR_FACTOR, VERY_FAR

NAME = "scip"
WITH_CONDITIONS = "global cuts with conditions"
WITHOUT_CONDITIONS = "global cuts"


def detect_conditions(job: Job) -> Model | Declined:
    """A master must keep those of a follower whose multipliers the leader uses."""
    model = job.model
    is_free = is_decision(model) & ~model.variables.integer & (model.variables.owner != LEADER)
    is_priced = np.isin(model.variables.owner, model.rows.owner[model.duals.rows])
    return model if (is_free & ~is_priced).any() else Declined("there are no conditions to leave out")


def solve(job: Job, referee: Referee, has_conditions: bool) -> Outcome:
    try:
        master = _Master(job, referee, has_conditions)
    except OutsideDomain:
        return Outcome(NAME, bound=math.inf)
    nodes = 0
    while True:
        outcome = in_rounds(job, NAME, master)
        nodes += outcome.nodes
        was_settled = job.is_settled(outcome)
        try:
            if was_settled and master.confirms():
                return master.with_attainment(replace(outcome, point=job.incumbent.point, nodes=nodes))
        except Stopped:
            return replace(outcome, nodes=nodes)
        if not was_settled or master.has_given_up or job.must_stop:
            bound = min(master.bound, outcome.bound)
            return job.cut_short(replace(outcome, bound=bound, nodes=nodes, reason=Reason.NUMERICAL))


class _Master(Master):
    def __init__(self, job: Job, referee: Referee, has_conditions: bool) -> None:
        self._job = job
        self._referee = referee
        self._has_conditions = has_conditions
        self._relaxation = Relaxation(job, referee, has_conditions)
        self._sharpness = 1.0
        self._failures = 0
        """After each, SCIP is run in the other way."""
        self._most_nodes = tuning.QUICK_NODES
        """Until then, SCIP is not stopped for a point that needs a cut."""
        self._nodes = 0
        self._bounds: list[float] = []
        self._has_failed = False
        self._has_news = False

    @property
    def bound(self) -> float:
        return max(self._bounds, default=-math.inf)

    @property
    def has_given_up(self) -> bool:
        return self._failures > tuning.ROUNDS_IN_VAIN

    def solve(self) -> Outcome:
        self._has_news = False
        found = self._solved(self._failures % 2 == 1)
        self._most_nodes += self._most_nodes // 2 * self._has_news
        for point in found.points:
            self._forget_bounds_above(point)
            self._has_news = self._has_news or self._referee.examine(point)
        self._has_failed = found.bound == -math.inf and not self._has_news
        self._bounds.append(found.bound)
        return Outcome(NAME, next(iter(found.points), None), found.bound, found.nodes)

    def _forget_bounds_above(self, point: Floats) -> None:
        """Each master relaxes the later ones, so such a bound was an error of SCIP's."""
        limit = self._job.cost(point) + self._job.allowance(point)
        self._bounds = [bound if bound <= limit else -math.inf for bound in self._bounds]

    def confirms(self) -> bool:
        """Now and then SCIP cuts off an optimum, most of all where variables are huge.

        So the last one is solved again for a while, in another way and in a box.
        """
        job = self._job
        self._has_news = False
        with Budget(min(tuning.SECOND_OPINION, SECOND * job.clock.remaining / 2)):
            again = self._solved(self._failures % 2 == 0, is_second_opinion=True)
        for point in again.points:
            is_below = job.cost(point) < job.best_cost - job.allowance(point)
            if (self._has_news or self._referee.examine(point)) and is_below:
                self._forget_bounds_above(point)
                self._failures += 1
        return self.bound >= job.best_cost - job.precision.tolerated(job.best_cost)

    def _solved(self, is_second_way: bool, is_second_opinion: bool = False) -> Found:
        job = self._job
        self._rescale()

        def is_enough(nodes: int, cost: float, bound: float) -> bool:
            job.report(
                self._nodes + nodes, math.inf, -math.inf if is_second_opinion else min(bound, job.cutoff)
            )
            share = 0.2 if nodes > tuning.QUICK_NODES else 1e-3
            best = min(cost, job.best_cost)
            if best - bound <= share * job.precision.tolerated(best) or job.must_stop:
                return True
            self._has_news |= self._rescale()
            return self._has_news or (bound == -math.inf and work.spent > SECOND * 2**self._failures)

        def rejects(point: Floats) -> bool:
            count = len(self._referee.cuts)
            self._referee.examine(point)
            self._has_news = len(self._referee.cuts) > count and job.cost(point) < job.cutoff
            return self._has_news

        search = Search(is_enough, job.best_cost, self._sharpness, rejects=rejects, patience=self._most_nodes)
        search = replace(search, has_sets=is_second_way, is_careful=is_second_opinion)
        with Budget() as work:
            found = self._relaxation.solved(search, reach=VERY_FAR if is_second_opinion else math.inf)
        self._nodes += found.nodes
        return found

    def _rescale(self) -> bool:
        if is_due := self._relaxation.is_badly_scaled():
            self._relaxation = Relaxation(self._job, self._referee, self._has_conditions)
        return is_due

    def refine(self, solved: Outcome) -> bool:
        if self._has_stalled():
            return False
        if self._has_failed:
            self._failures += 1
            return not self.has_given_up
        has_news = self._has_news or self._relaxation.lacks_cuts
        may_sharpen = self._sharpness < CLEAR_FACTOR**2 and solved.point is not None
        if may_sharpen and (not has_news or (self._has_conditions and self._referee.is_blurred)):
            self._sharpness *= CLEAR_FACTOR
            return True
        return has_news

    def _has_stalled(self) -> bool:
        if len(self._bounds) <= tuning.TRIES_IN_VAIN:
            return False
        before, now = max(self._bounds[: -tuning.TRIES_IN_VAIN]), max(self._bounds)
        return not now > before + 0.1 * self._job.precision.tolerated(now)

    def with_attainment(self, outcome: Outcome) -> Outcome:
        """If wider margins cost the leader something, its optimum lies on the open side of an escape."""
        job = self._job
        if outcome.point is None or not self._relaxation.rests_on_a_margin(outcome.point):
            return outcome
        cost, allowance = job.cost(outcome.point), job.allowance(outcome.point)
        search = Search(
            lambda nodes, best, bound: nodes > 10 * self._most_nodes or best <= cost + 0.1 * allowance
        )
        wider = Relaxation(job, self._referee, self._has_conditions, CLEAR_FACTOR).solved(search).bound
        if wider <= cost + 0.1 * allowance:
            return outcome
        loss = min(2 * (wider - cost) / CLEAR_FACTOR, 10 * allowance)
        return replace(outcome, bound=min(outcome.bound, cost - loss), reason=Reason.NOT_ATTAINED)
