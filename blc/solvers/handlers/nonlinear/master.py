"""`global cuts`: SCIP solves the model without the followers' optimality, and cuts restore that.

One master also holds the followers' first-order conditions, which mostly settle a convex follower at once.
Another does without them, as some models finish only so.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blc.engines.scip_global import Found, Search, solve_globally
from blc.engines.work import SECOND, Budget
from blc.model import LEADER, Floats, Model, Reason
from blc.model.algebra import OutsideDomain
from blc.model.definitions import is_decision
from blc.model.edit import with_bounds
from blc.passes.nonlinear.conditions import Weight
from blc.passes.nonlinear.flat import padded
from blc.passes.nonlinear.single_level import SingleLevel
from blc.passes.nonlinear.units import units_of
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.nonlinear.cuts import Statement
from blc.solvers.handlers.nonlinear.referee import Referee
from blc.solvers.search.rounds import Master, in_rounds
from blc.structure import Declined

NAME = "scip"
WITH_CONDITIONS = "global cuts with conditions"
WITHOUT_CONDITIONS = "global cuts"
_NODES_FOR_THE_SMALLEST_GAP = 100
_FIRST_NODES = 200
_WORK_WITHOUT_A_BOUND = SECOND  # it doubles with each failure
_MOST_FAILURES = 5
_FAR = 1e4
_NODES_IN_A_BOX = 40
_SHARES_OF_A_BOX = (0.2, 0.02)
_WORK_OF_A_SECOND_OPINION = 0.2 * SECOND
_WRONG_UNIT = 100.0
_SHARPER = 100.0
_SHARPEST = 1e4
_ROUNDS_IN_VAIN = 25
_WIDER_MARGINS = 100.0
_SECOND_WAY = {
    "presolving/maxrounds": 0,
    "randomization/randomseedshift": 1,
    "randomization/permutationseed": 1,
}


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
    outcome = in_rounds(job, NAME, master)
    return master.with_attainment(outcome) if job.is_settled(outcome) else outcome


def boxes(job: Job, referee: Referee) -> Iterator[object]:
    """A move: the master in a box around the best point, where SCIP soon finds the local optimum."""
    relaxation, centre = None, None
    shares: list[float] = []
    while True:
        best = job.incumbent.point
        if best is not None and (centre is None or job.cost(best) < job.cost(centre) - job.allowance(best)):
            centre, shares = best, list(_SHARES_OF_A_BOX)
        if best is not None and shares:
            relaxation = relaxation or _Relaxation(job, referee, True)
            if (point := relaxation.best_near(best, shares.pop(0))) is not None:
                referee.examine(point)
        yield None


class _Relaxation:
    """The single-level form with the cuts so far. Raises `OutsideDomain`."""

    def __init__(self, job: Job, referee: Referee, has_conditions: bool, margins: float = 1.0) -> None:
        self._job = job
        self._cuts = referee.cuts
        self._margins = margins
        self._form = SingleLevel(job.model, job.incumbent.point)
        self._factors: dict[str, float] = {}
        self._statements: list[Statement] = []
        self._reference = job.incumbent.point
        priced = job.model.rows.owner[job.model.duals.rows]
        for follower in referee.evaluator.responses.apart:
            if follower.levels[0] in priced:
                self._form.add_conditions(follower, Weight.ONE)
            elif has_conditions and follower.problem.free.any():
                self._form.add_conditions(follower, Weight.FREE)

    @property
    def lacks_cuts(self) -> bool:
        return len(self._cuts) > len(self._factors)

    def is_badly_scaled(self) -> bool:
        """As the best point shows, if it is a new one."""
        if (best := self._job.incumbent.point) is self._reference:
            return False
        self._reference = best
        ratios = (units_of(self._job.model, best) / self._form.units)[self._form.decisions]
        return bool(ratios.max(initial=1.0) > _WRONG_UNIT)

    def solved(self, search: Search, box: Floats | None = None, reach: float = math.inf) -> Found:
        """Its points are the job's, and so are the bounds in `box`. `reach` stands for a missing one."""
        job, form = self._job, self._form
        while self.lacks_cuts:
            statement = Statement(self._cuts[len(self._factors)], form)
            self._factors |= statement.write(f"cut {len(self._factors)}", self._margins)
            self._statements.append(statement)
        model, best = form.model(), job.incumbent.point
        units = units_of(model, None if best is None else best[form.decisions])
        bounds = np.array([model.variables.lower, model.variables.upper])
        bounds = np.where(np.isinf(bounds) & is_decision(model), np.outer([-reach, reach], units), bounds)
        bounds[1] = np.maximum(*bounds) if reach < math.inf else bounds[1]
        if box is not None:
            bounds[:, : len(form.decisions)] = box[:, form.decisions]
        model = with_bounds(model, *bounds)
        if rejects := search.rejects:
            search = replace(search, rejects=lambda point: rejects(form.lifted(point)))
        found = solve_globally(model, units, job.clock, replace(search, factors=dict(self._factors)))
        return replace(found, points=[form.lifted(point) for point in found.points[:1]])

    def rests_on_a_margin(self, point: Floats) -> bool:
        model = self._form.model()
        whole = padded(model, point[self._form.decisions])
        return any(statement.is_narrowly_escaped(whole) for statement in self._statements)

    def best_near(self, centre: Floats, share: float) -> Floats | None:
        job, variables = self._job, self._job.model.variables
        reach = (
            share * np.minimum(variables.upper - variables.lower, 2 * np.abs(centre) + 1) * ~variables.integer
        )
        box = np.clip([centre - reach, centre + reach], variables.lower, variables.upper)

        def is_enough(nodes: int, cost: float, bound: float) -> bool:
            return nodes > _NODES_IN_A_BOX or bound >= min(cost, job.best_cost) - 1e-3 * job.allowance(centre)

        return next(iter(self.solved(Search(is_enough, job.best_cost), box).points), None)


class _Master(Master):
    def __init__(self, job: Job, referee: Referee, has_conditions: bool) -> None:
        self._job = job
        self._referee = referee
        self._has_conditions = has_conditions
        self._relaxation = _Relaxation(job, referee, has_conditions)
        self._sharpness = 1.0
        self._failures = 0
        """After each, SCIP is run in the other way."""
        self._most_nodes = _FIRST_NODES
        """Until then, SCIP is not stopped for a point that needs a cut."""
        self._nodes = 0
        self._bounds: list[float] = []
        self._has_failed = False
        self._has_news = False

    def solve(self) -> Outcome:
        job = self._job
        self._has_news = False
        with Budget() as budget:
            found = self._solved(self._failures % 2 == 1)
        self._most_nodes += self._most_nodes // 2 * self._has_news
        for point in () if self._has_news else found.points:
            self._has_news |= self._referee.examine(point)
        bound = found.bound
        self._has_failed = bound == -math.inf and not self._has_news
        if bound >= job.cutoff:
            bound = self._confirmed(bound, min(2 * budget.spent, _WORK_OF_A_SECOND_OPINION))
        self._bounds.append(bound)
        return Outcome(NAME, next(iter(found.points), None), bound, found.nodes)

    def _confirmed(self, bound: float, work: float) -> float:
        """SCIP has cut off optima, most of all where variables are huge.

        So a search that ends the solve is repeated for a while, in another way and in a box.
        """
        job = self._job
        with Budget(work):
            again = self._solved(self._failures % 2 == 0, is_boxed=True)
        for point in again.points:
            self._referee.examine(point)
        if job.best_cost >= bound - job.precision.tolerated(job.best_cost):
            return bound
        self._has_failed = True
        return -math.inf

    def _solved(self, is_second_way: bool, is_boxed: bool = False) -> Found:
        job = self._job
        self._rescale()

        def is_enough(nodes: int, cost: float, bound: float) -> bool:
            job.report(self._nodes + nodes, math.inf, -math.inf if is_boxed else min(bound, job.cutoff))
            share = 0.2 if nodes > _NODES_FOR_THE_SMALLEST_GAP else 1e-3
            best = min(cost, job.best_cost)
            if best - bound <= share * job.precision.tolerated(best) or job.must_stop:
                return True
            self._has_news |= self._rescale()
            return self._has_news or (
                bound == -math.inf and work.spent > _WORK_WITHOUT_A_BOUND * 2**self._failures
            )

        def rejects(point: Floats) -> bool:
            count = len(self._referee.cuts)
            self._referee.examine(point)
            self._has_news = len(self._referee.cuts) > count and job.cost(point) < job.cutoff
            return self._has_news

        search = Search(is_enough, job.best_cost, self._sharpness, rejects=rejects, patience=self._most_nodes)
        search = (
            replace(search, settings=_SECOND_WAY if is_boxed else {}, has_sets=True)
            if is_second_way
            else search
        )
        with Budget() as work:
            found = self._relaxation.solved(search, reach=_FAR if is_boxed else math.inf)
        self._nodes += found.nodes
        return found

    def _rescale(self) -> bool:
        if is_due := self._relaxation.is_badly_scaled():
            self._relaxation = _Relaxation(self._job, self._referee, self._has_conditions)
        return is_due

    def refine(self, solved: Outcome) -> bool:
        if self._has_stalled():
            return False
        if self._has_failed:
            self._failures += 1
            return self._failures <= _MOST_FAILURES
        has_news = self._has_news or self._relaxation.lacks_cuts
        may_sharpen = self._sharpness < _SHARPEST and solved.point is not None
        if may_sharpen and (not has_news or (self._has_conditions and self._referee.is_blurred)):
            self._sharpness *= _SHARPER
            return True
        return has_news

    def _has_stalled(self) -> bool:
        if len(self._bounds) <= _ROUNDS_IN_VAIN:
            return False
        before, now = max(self._bounds[:-_ROUNDS_IN_VAIN]), max(self._bounds)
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
        wider = _Relaxation(job, self._referee, self._has_conditions, _WIDER_MARGINS).solved(search).bound
        if wider <= cost + 0.1 * allowance:
            return outcome
        loss = min(2 * (wider - cost) / _WIDER_MARGINS, 10 * allowance)
        return replace(outcome, bound=min(outcome.bound, cost - loss), reason=Reason.NOT_ATTAINED)
