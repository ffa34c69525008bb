"""Backtracking (step m), the incumbent and the comparisons with it, alike in `hjs` and `beale-small`."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.errors import UnsupportedError
from blc.model import Flags, Floats, Reason
from blc.model.subproblem import Decision, Subproblem
from blc.passes.binary_expansion import expand_in_binary, unbounded_integers
from blc.passes.form import Form
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.hjs.relaxation import Vertex
from blc.tolerances import LEAST_IMPROVEMENT, SCORE_TIE

State = TypeVar("State")

_SHARE_OF_GAP = 0.5


@dataclass
class Finding(Generic[State]):
    """What became of a subproblem. The first of the `children` is examined first."""

    step: str
    decision: Decision
    note: str = ""
    children: list[State] = field(default_factory=list)
    cost: float = math.inf
    fixings: dict[str, float] = field(default_factory=dict)
    penalties: dict[str, float] = field(default_factory=dict)
    details: dict[str, object] = field(default_factory=dict)


class DepthFirst:
    """Values are costs, as `Job.cost` counts them: the papers' z with the other sign."""

    def __init__(self, job: Job, name: str) -> None:
        self._job, self._name = job, name
        self._point: Floats | None = None
        self._cost = self._floor = math.inf
        self._noise, self._nodes, self._unbounded = 0.0, 0, False

    def run(self, root: State, examine: Callable[[State], Finding[State]]) -> Outcome:
        """A subproblem that arises by fixing, without a branching, is no new node."""
        stack: list[tuple[State, int | None, float, bool]] = [(root, None, -math.inf, True)]
        with contextlib.suppress(Stopped):
            while stack and not self._unbounded:
                self._job.clock.check()
                state, parent, bound, is_node = stack[-1]
                finding = examine(state)
                self._nodes += is_node
                self._record(finding, parent)
                if finding.decision is Decision.DEFERRED:
                    self._floor = min(self._floor, bound if finding.cost == math.inf else finding.cost)
                origin = (
                    self._job.trace.count,
                    max(bound, finding.cost),
                    finding.decision is Decision.BRANCHED,
                )
                stack[-1:] = [(child, *origin) for child in reversed(finding.children)]
                self._job.report(self._nodes, self._cost, min([self._floor, *(open[2] for open in stack)]))
        bound = min([self._cost, self._floor, *(open[2] for open in stack)])
        reason = self._job.clock.reason if stack and not self._unbounded else Reason.SOLVED
        return Outcome(self._name, self._point, bound, self._nodes, reason, self._unbounded)

    def first_test(self, vertex: Vertex) -> Finding[State] | None:
        """Step b, which covers step g."""
        if vertex.verdict is Verdict.INFEASIBLE:
            return Finding("b", Decision.INFEASIBLE)
        if vertex.verdict is Verdict.FAILED:
            return Finding("b", Decision.DEFERRED, "the relaxation could not be solved")
        return Finding("b", Decision.PRUNED) if self.prunes(vertex.cost) else None

    def prunes(self, cost: float) -> bool:
        """Whether nothing of this cost is worth finding. If so, the final bound allows for it."""
        margin = (
            0.0
            if self._point is None
            else _SHARE_OF_GAP * self._job.precision.tolerated(self._cost) + self._noise
        )
        if cost < self._cost - margin:
            return False
        self._floor = min(self._floor, cost)
        return True

    def rules_out(self, costs: Floats) -> Flags:
        """The conditional tests. A tie is left to branching, as in the example of the 1992 paper."""
        return np.isposinf(costs) | (costs > self._cost + self._noise)

    def offer(self, point: Floats) -> bool:
        """Whether the point passes the check. Variables beyond the model's own are ignored."""
        job = self._job
        point = job.tidy(point[: len(job.model.variables)])
        if not job.is_bilevel_feasible(point):
            return False
        if job.cost(point) < self._cost:
            self._noise = min(
                LEAST_IMPROVEMENT * job.model.objective.size_of_terms(point), job.resolution(point)
            )
            self._point, self._cost = point, job.cost(point)
        return True

    def resolve(self, vertex: Vertex, step: str) -> Finding[State]:
        """Close a subproblem whose relaxation has a feasible optimum, or a feasible ray."""
        if not self.offer(vertex.point):
            return Finding(step, Decision.DEFERRED, "the point fails the check")
        self._unbounded = vertex.verdict is Verdict.UNBOUNDED
        self._floor = min(self._floor, vertex.cost)
        return Finding(step, Decision.UNBOUNDED if self._unbounded else Decision.SOLVED)

    def _record(self, finding: Finding[State], parent: int | None) -> None:
        job = self._job
        if job.trace:
            bound, incumbent = job.in_own_sense(finding.cost), job.in_own_sense(self._cost)
            head = job.trace.count + 1, parent, finding.fixings, bound, finding.step, finding.decision
            job.trace.record(Subproblem(*head, incumbent, finding.penalties, finding.note, finding.details))


def in_binary(job: Job, method: str) -> Form:
    form = expand_in_binary(job.model, job.clock)
    if obstacle := unbounded_integers(form.model):
        raise UnsupportedError(f"the method {method} does not apply: {obstacle}. The method auto does")
    return form


def with_penalties(cost: float, penalties: Floats) -> Floats:
    """An infinite penalty counts even where the relaxation is unbounded."""
    infinite = np.isinf(penalties)
    return np.where(infinite, math.inf, cost + np.where(infinite, 0.0, penalties))


def first_largest(scores: Floats, allowed: Flags) -> int:
    """Scores are not negative. Among those that tie but for rounding, the first wins."""
    return int(np.argmax(allowed & (scores >= scores[allowed].max() * (1 - SCORE_TIE))))
