"""`listing`: the leader's plans one by one, whatever the objectives hold.

It branches on the integers that decide a plan. Where the leader's objective is linear, the high-point LP
skips whole boxes of them for as long as that saves work.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.work import Budget
from blc.model import Floats, Model, Program
from blc.model.classes import is_leaders_decision
from blc.model.edit import only_rows
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.evaluators import FixedModels, evaluator_of
from blc.solvers.followers.programs import WarmProgram
from blc.solvers.heuristics.space import own_rows
from blc.solvers.search.boxes import BoxSearch
from blc.structure import Declined
from blc.structure.plans import Plans, plans
from blc.structure.ranges import Doubt, ranges

NAME = "listing"


def detect(job: Job) -> Plans | Declined:
    model = job.model
    if not model.followers or job.games:
        return Declined("it has one level, or three")
    seen = evaluator_of(job).given
    is_open = (model.variables.lower < model.variables.upper)[seen] & ~model.variables.integer[seen]
    if is_open.any() and not model.variables.integer.any():
        return Declined("the leader is continuous")
    found = plans(model, seen, _own_program(model))
    if found and not found.integers.size and evaluator_of(job) is not job.ties:
        return Declined("its one plan is the model itself")
    return found


def detect_beyond_doubt(job: Job) -> Plans | Declined:
    """For where no second solve confirms it."""
    return Declined("its ranges leave doubt") if ranges(job.model).doubt is Doubt.SEVERE else detect(job)


def _own_program(model: Model) -> Program:
    own = relaxation(only_rows(model, own_rows(model)))
    n = own.columns
    own.lower[:n], own.upper[:n] = implied_bounds(own)
    return replace(own, cost=np.zeros(n))


def solve(job: Job, found: Plans) -> Outcome:
    make = partial(_Listing, found=found)
    return job.handed_on_unless_settled(make(job).run(NAME, make))


class _Listing(BoxSearch):
    def __init__(self, job: Job, found: Plans) -> None:
        model = job.model
        self._evaluator = evaluator_of(job)
        self._own = _own_program(model)
        has_bounds = (
            not (len(model.objective.products) or len(model.duals) or job.is_nonlinear)
            and found.integers.size
        )
        program = relaxation(model)
        program.lower[found.integers], program.upper[found.integers] = found.limits
        super().__init__(job, found.integers, program if has_bounds else None, found.limits)
        everything = np.ones(self._own.size, bool)
        n = self._own.columns
        no_integers = np.zeros(n, bool)
        self._completion = WarmProgram(
            self._own, no_integers, is_leaders_decision(model), everything[n:], job.clock
        )
        self._relaxations = Budget()
        self._evaluations = Budget()
        self._evaluated_plans = 0
        self._saved = 0.0

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        if (choice := self._within(box)) is None:
            return math.inf, box[0]
        is_worthwhile = self._relaxations.spent < tuning.TURN + self._saved + 0.1 * self._evaluations.spent
        if not is_worthwhile or (box[0] == box[1]).all():
            return -math.inf, np.round(choice[self._columns])
        with self._relaxations:
            least, values = super()._bounded(box)
        if least >= self._job.cutoff:
            plans_inside = min(np.prod(box[1] - box[0] + 1.0), 1.0 + (box[1] - box[0]).sum())
            self._saved += plans_inside * self._evaluations.spent / max(self._evaluated_plans, 1)
        return least, values if least > -math.inf else np.round(choice[self._columns])

    def _least_at(self, choice: Floats) -> float:
        return -math.inf

    def _within(self, box: Floats) -> Floats | None:
        """A point of the leader's own rows. Raises `NumericalFailure` if that cannot be told."""
        limits = np.array([self._own.lower, self._own.upper])
        limits[:, self._columns] = box
        answer = self._completion.solve(np.zeros(self._own.columns), None, limits)
        if answer.verdict not in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
            raise NumericalFailure
        return answer.point if answer.verdict is Verdict.OPTIMAL else None

    def _evaluated(self, choice: Floats) -> float:
        job = self._job
        if (point := self._within(np.array([choice, choice]))) is None:
            return math.inf
        self._evaluated_plans += 1
        with self._evaluations:
            found = self._evaluator.evaluate(job.tidy(point), limit=job.cutoff)
            if found.bound == -math.inf and self._evaluator is job.ties and self._columns.size:
                found = FixedModels(job).evaluate(job.tidy(point))  # products are left on the optimal face
        if found.point is not None:
            job.incumbent.offer(found.point)
        return found.bound
