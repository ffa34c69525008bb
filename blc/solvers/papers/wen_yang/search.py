"""Steps 1 to 7 of Hocking (2001): a depth-first search over the leader's binary variables, in their order.

The stack does the work of the counters T_N: it holds the branches that step 6 comes back to.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.model import Floats, Reason
from blc.model.subproblem import Decision, Subproblem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.wen_yang.bound import DualBound, solve_problem_b
from blc.solvers.papers.wen_yang.digits import Digits
from blc.solvers.papers.wen_yang.leaf import Leaves

_NAME = "wen-yang"


@dataclass(frozen=True, eq=False)
class _Node:
    values: Floats
    """Of the first N digits: J^+ and J^-. The others are J^0."""
    bound: float
    """Z^U, as a cost."""
    parent: int | None = None


def solve(job: Job) -> Outcome:
    try:
        digits = Digits(job.model, job.clock)
        dual = solve_problem_b(digits, job.sign * job.model.objective.constant, job.clock)
    except Stopped:
        return Outcome(_NAME, reason=job.clock.reason)
    return _Search(job, digits, dual).run()


class _Search:
    def __init__(self, job: Job, digits: Digits, dual: DualBound) -> None:
        self._job, self._digits, self._dual = job, digits, dual
        self._leaves = Leaves(job.model, job.clock)
        self._open = [_Node(np.zeros(0), dual.at_root)]
        self._nodes = 0
        self._best: Floats | None = None
        self._cost = math.inf
        """Z*, as a cost; -inf once the model is known to be unbounded."""
        self._unsettled = math.inf
        """The best bound of the nodes that were closed within the gap, or that could not be solved."""

    def run(self) -> Outcome:
        reason = Reason.SOLVED
        try:
            self._solve_problem_f()
            while self._open:
                self._job.clock.check()
                self._visit_next()
                self._job.report(self._nodes, self._cost, self._bound())
        except Stopped:
            reason = self._job.clock.reason
        return Outcome(
            _NAME, self._best, self._bound(), self._nodes, reason, unbounded=self._cost == -math.inf
        )

    def _bound(self) -> float:
        return min(self._cost, self._unsettled, *(node.bound for node in self._open))

    def _solve_problem_f(self) -> None:
        """Step 1: the response to x^1 = 0 is the first incumbent, if there is one."""
        zero = np.zeros(len(self._digits))
        if len(zero) and self._dual.at_root < math.inf and not self._digits.are_barred(zero):
            self._solve_leaf(_Node(zero, math.inf))  # the tree comes by again, and accounts for the bound

    def _visit_next(self) -> None:
        node = self._open[-1]  # it stays open until it is decided, in case the clock runs out
        step, decision, note = self._decide(node)
        self._open.pop()
        self._nodes += 1
        if decision is Decision.BRANCHED:
            self._open += reversed(self._children(node))
        elif decision is Decision.UNBOUNDED:
            self._open.clear()
        if self._job.trace:
            self._record(node, step, decision, note)

    def _decide(self, node: _Node) -> tuple[str, Decision, str]:
        if self._cost == -math.inf:
            return "1", Decision.UNBOUNDED, "the leader's objective is unbounded with every digit at 0"
        if node.bound == math.inf:
            return "2", Decision.INFEASIBLE, "the relaxation is infeasible"
        if self._best is not None and node.bound >= self._cost - 0.5 * self._job.precision.tolerated(
            self._cost
        ):
            self._unsettled = min(self._unsettled, node.bound)
            return "4", Decision.PRUNED, "the bound is no better than the incumbent"
        if self._digits.are_barred(node.values):
            return "4", Decision.INFEASIBLE, "a row or a bound of the leader cannot hold"
        depth = len(node.values)
        if depth == len(self._digits):
            return "5", *self._solve_leaf(node)
        return "3", Decision.BRANCHED, f"{self._digits.names[depth]} = {self._first_value(depth)} first"

    def _first_value(self, digit: int) -> int:
        """Step 3. Hocking takes the branch with the better bound, and 1 in a tie; Wen and Yang take 0."""
        return int(self._job.options["branching"] == "preferred" and self._dual.slopes[digit] <= 0)

    def _children(self, node: _Node) -> list[_Node]:
        digit = len(node.values)
        first = self._first_value(digit)
        return [
            _Node(np.append(node.values, value), node.bound + self._dual.penalty(digit, value), self._nodes)
            for value in (first, 1 - first)
        ]

    def _solve_leaf(self, node: _Node) -> tuple[Decision, str]:
        """Step 5: problem L."""
        job, response = self._job, self._leaves.solve(*self._digits.bounds(node.values))
        if response.verdict is Verdict.INFEASIBLE:
            return Decision.INFEASIBLE, "the follower has no optimal response that the leader's rows allow"
        if response.point is not None and response.verdict is not Verdict.FAILED:
            point = job.tidy(response.point)
            cost = -math.inf if response.verdict is Verdict.UNBOUNDED else job.cost(point)
            if cost >= self._cost or job.is_bilevel_feasible(point):
                if cost < self._cost:
                    self._best, self._cost = point, cost
                if cost == -math.inf:
                    return Decision.UNBOUNDED, "the leader's objective is unbounded here"
                return (
                    Decision.SOLVED,
                    f"the follower's response gives the leader {job.in_own_sense(cost):.10g}",
                )
        self._unsettled = min(self._unsettled, node.bound)
        return Decision.DEFERRED, "it could not be solved, so its bound stays in the result"

    def _record(self, node: _Node, step: str, decision: Decision, note: str) -> None:
        job, names, depth = self._job, self._digits.names, len(node.values)
        penalties = {}
        if decision is Decision.BRANCHED:
            penalties = {f"{names[depth]}={value}": self._dual.penalty(depth, value) for value in (0, 1)}
        details: dict[str, Any] = {}
        if node.parent is None:
            slopes = (job.sign * self._dual.slopes + 0.0).tolist()
            details = {
                "Z_B": job.in_own_sense(self._dual.at_zero),
                "H": dict(zip(names, slopes, strict=True)),
            }
        fixings = dict(zip(names, node.values.tolist(), strict=False))
        bound, incumbent = job.in_own_sense(node.bound), job.in_own_sense(self._cost)
        job.trace.record(
            Subproblem(
                self._nodes, node.parent, fixings, bound, step, decision, incumbent, penalties, note, details
            )
        )
