"""Column-and-constraint generation over the integer patterns of mixed-integer followers."""

import math

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.work import SECOND, Budget
from blc.model import Floats, features
from blc.model.classes import NONLINEAR
from blc.passes.integer_patterns import Part, Pattern, Patterns
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.solvers.heuristics.fixed_leader import offer_choice, offer_idle_leader
from blc.solvers.search.rounds import Master, in_rounds
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges
from blc.tolerances import FEASIBILITY

NAME = "patterns"


def detect(job: Job) -> Patterns | Declined:
    model = job.model
    if features(model) & NONLINEAR or not model.is_plain or job.options["pessimistic"]:
        return Declined("the model is not linear and optimistic")
    if ranges(model).doubt is Doubt.SEVERE:
        return Declined("its numbers are too far apart for a penalty")
    patterns = Patterns(model)
    is_mixed = any(part.continuous.size for part in patterns.parts)
    return patterns if is_mixed else Declined("no follower has both integer and continuous variables")


def solve(job: Job, patterns: Patterns, onward: Solve) -> Outcome:
    return in_rounds(job, NAME, _Master(job, patterns, onward))


class _Master(Master):
    def __init__(self, job: Job, patterns: Patterns, onward: Solve) -> None:
        self._job = job
        self._patterns = patterns
        self._onward = onward
        self._known: dict[tuple[Part, bytes], Pattern] = {}
        self._has_begun = False

    def solve(self) -> Outcome:
        job = self._job
        if not self._has_begun and (job.incumbent.point is not None or offer_idle_leader(job)):
            assert job.incumbent.point is not None
            self._add_responses(job.incumbent.point, [math.inf] * len(self._patterns.parts))
        self._has_begun = True
        return self._onward(job.below(self._patterns.master(list(self._known.values()))))

    def refine(self, solved: Outcome) -> bool:
        if solved.unbounded or solved.point is None:
            return False
        job = self._job
        point = job.tidy(solved.point[: len(job.model.variables)])
        job.incumbent.offer(point)
        offer_choice(job, point)
        return self._add_responses(point, [solved.point[part.cost] for part in self._patterns.parts])

    def _add_responses(self, choice: Floats, costs: list[float]) -> bool:
        """Of the parts that can do better than these costs. False if the master stays as it is."""
        oracle = self._job.oracle
        response = oracle.respond(choice)
        if response.verdict is not Verdict.OPTIMAL:
            return False
        limits = oracle.limits(choice)
        integers = np.flatnonzero(self._job.model.variables.integer & oracle.is_theirs)
        limits[:, integers] = response.point[integers]
        fixed = oracle.respond(choice, limits=limits)
        if fixed.verdict is not Verdict.OPTIMAL or np.isnan(fixed.multipliers).any():
            return False
        is_new = False
        for part, claimed in zip(self._patterns.parts, costs, strict=True):
            least, size = self._patterns.cost(part, response.point)
            if claimed > least + FEASIBILITY * size:
                penalties = self._patterns.penalties(part, fixed.multipliers)
                is_new |= self._add(part, response.point[part.integers] + 0.0, penalties)
        return is_new

    def _add(self, part: Part, values: Floats, penalties: Floats) -> bool:
        key = part, values.tobytes()
        if (old := self._known.get(key)) is not None:
            if old.penalties is None or (penalties <= 2 * old.penalties).all():
                return False
            self._known[key] = Pattern(part, values, np.maximum(penalties, old.penalties))
        elif self._is_always_feasible(part, values):
            self._known[key] = Pattern(part, values)
        elif part.sees_only_integers:  # a continuous leader would make use of the least slack that counts
            self._known[key] = Pattern(part, values, penalties)
        return key in self._known

    def _is_always_feasible(self, part: Part, values: Floats) -> bool:
        if not part.is_linking.any():
            return True
        job = self._job
        game = Job(self._patterns.stranding(part, values), {**job.options, "cutoff": None}, job.clock)
        # Without a slack, a pattern is of no use unless it is always feasible.
        with Budget(tuning.MOMENT if part.sees_only_integers else SECOND):
            found = self._onward(game)
        return -FEASIBILITY <= found.bound < math.inf
