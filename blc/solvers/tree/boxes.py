"""Best-first branch and bound on a few integers of the leader, each choice of which is evaluated exactly."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Ints, Program, scale
from blc.solvers.core.job import Job, Outcome
from blc.tolerances import CHECK

_WORK_OF_AN_ENTRY = 500


class BoxSearch(ABC):
    """A box is the lower and the upper bounds of the `columns`. `program` is a relaxation."""

    def __init__(self, job: Job, columns: Ints, program: Program) -> None:
        self._job, self._columns, self._program = job, columns, program
        self._scaled = scale(program)
        self._lp = Lp(self._scaled.program, job.clock)
        self._values: dict[bytes, float] = {}
        self._is_unbounded = False

    @abstractmethod
    def _evaluated(self, choice: Floats) -> float:
        """Offers the best point with this choice. Returns its cost, or a bound on it."""

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        return self._relaxed(self._limits(box))

    def run(self, name: str) -> Outcome:
        job, program, order, nodes = self._job, self._program, itertools.count(1), 0
        root = np.array([np.ceil(program.lower), np.floor(program.upper)])[:, self._columns]
        waiting, closed = [(-math.inf, 0, root)] * bool((root[0] <= root[1]).all()), math.inf
        while waiting and not (job.must_stop or self._is_unbounded):
            bound, _, box = waiting[0]
            try:
                bound, children = (bound, []) if bound >= job.cutoff else self._explore(box, bound)
            except Stopped:
                break
            except NumericalFailure:
                children = []
            heapq.heappop(waiting)
            nodes, closed = nodes + 1, closed if children else min(closed, bound)
            for child in children:
                heapq.heappush(waiting, (bound, -next(order), child))
            job.report(nodes, math.inf, min(closed, waiting[0][0] if waiting else math.inf))
        bound = min([closed, *(node[0] for node in waiting)])
        outcome = Outcome(name, job.incumbent.point, bound, nodes, unbounded=self._is_unbounded)
        return job.cut_short(outcome) if waiting and not self._is_unbounded else outcome

    def _explore(self, box: Floats, bound: float) -> tuple[float, list[Floats]]:
        least, values = self._bounded(box)
        if (bound := max(bound, least)) >= self._job.cutoff:
            return bound, []
        if (box[0] == box[1]).all():
            return max(bound, self.value(box[0])), []
        fractions = np.abs(values - np.round(values))
        if fractions.max() <= CHECK or self._job.incumbent.point is None:
            self.value(np.round(values))
        at = int(np.argmax(fractions + CHECK * (box[0] < box[1])))
        low, high = box.copy(), box.copy()
        low[1, at] = min(math.floor(values[at] + CHECK), box[1, at] - 1)
        high[0, at] = low[1, at] + 1
        return bound, [high, low] if values[at] < low[1, at] + 0.5 else [low, high]

    def value(self, choice: Floats) -> float:
        key = (choice + 0.0).tobytes()
        if key not in self._values:
            least = self._relaxed(self._limits(np.array([choice, choice])))[0]
            try:
                self._values[key] = least if least >= self._job.cutoff else self._evaluated(choice)
            except NumericalFailure:
                self._values[key] = least
        return self._values[key]

    def _limits(self, box: Floats) -> Floats:
        limits = np.array([self._program.lower, self._program.upper])
        limits[:, self._columns] = box
        return limits

    def _relaxed(self, limits: Floats) -> tuple[float, Floats]:
        """The LP's bound, and its values of the columns."""
        job, scales, box = self._job, self._scaled.scale_factors, limits[:, self._columns]
        solved, objective = self._lp.solve(*limits / scales), job.model.objective
        job.budget.spend(_WORK_OF_AN_ENTRY * self._program.matrix.nnz)
        if solved.verdict is not Verdict.OPTIMAL:
            return math.inf if solved.verdict is Verdict.INFEASIBLE else -math.inf, box[0]
        least = solved.objective * self._scaled.cost_scale + job.sign * objective.constant
        return -math.inf if len(objective.products) else least, np.clip(
            (solved.values * scales)[self._columns], *box
        )
