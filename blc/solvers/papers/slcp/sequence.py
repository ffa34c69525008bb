"""The SLCP algorithm: LCP(λ) for ever smaller λ, until one has no solution (sections 2 and 3)."""

import math

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Reason
from blc.model.subproblem import Decision, Subproblem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import OPTIONS
from blc.solvers.papers.slcp.enumerative import Enumeration, Node
from blc.solvers.papers.slcp.lcp import Lcp
from blc.solvers.papers.slcp.pivoting import Pivoter, PivotLimit, Term
from blc.solvers.papers.slcp.tableau import Tableau
from blc.tolerances import CHECK, LCP_RESOLUTION

_PIVOTS_PER_PAIR = 10
_JUST_INSIDE = 1 - CHECK


def solve(job: Job) -> Outcome:
    return _Sequence(job).run()


class _Sequence:
    """Costs and bounds are the job's. A level is a cost in the tableau: scaled, without the constant."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.truncated = job.options["truncated"]
        self.lcp = Lcp(job.model)
        self.pivoter = Pivoter(self.lcp, job.clock)
        self.tableau = Tableau(self.lcp.matrix, self.lcp.lower, self.lcp.upper)
        self.point: Floats | None = None
        self.cost = self.level = self.ceiling = math.inf
        self.bound = -math.inf
        self.unbounded = False
        self.nodes = self.lcps = self.pivots_to_incumbent = 0

    def run(self) -> Outcome:
        try:
            self._bound_by_relaxation()
            reason = self._iterate()
        except Stopped:
            reason = self.job.clock.reason
        except NumericalFailure:
            reason = Reason.NUMERICAL
        return Outcome("slcp", self.point, self.bound, self.nodes, reason, self.unbounded)

    def _bound_by_relaxation(self) -> None:
        """The method has no bound before its last LCP. This one is only for a run that stops early."""
        if not self.lcp.system.has_crossed_bounds:
            solution = Lp(self.lcp.system.primal, self.job.clock).solve()
            if solution.verdict is Verdict.OPTIMAL:
                self.bound = self._as_cost(solution.objective)

    def _iterate(self) -> Reason:
        options, gap = self.job.options, self.job.gap
        nmaxpv = options["nmaxpv"] or _PIVOTS_PER_PAIR * max(len(self.lcp.weights), 1)
        term = self._solve_lcp(0.0)
        while term is Term.BLOCKED:
            try:
                term = self._solve_lcp(options["gamma"], nmaxpv)
            except PivotLimit as limit:
                self.tableau = limit.tableau
                self._record(
                    Node(self.tableau), "NMAXPV", Decision.DEFERRED, f"given up after {nmaxpv} pivots"
                )
                if self.truncated:
                    return Reason.HEURISTIC
                term = self._solve_lcp(max(options["gamma_bar"], options["gamma"]))
        if self.bound == math.inf:
            return Reason.SOLVED
        if self.truncated:
            return Reason.HEURISTIC
        if gap == OPTIONS["gap"].default:
            return Reason.EPSILON
        precision = self.job.precision
        while not self.unbounded and self.cost - self.bound > precision.tolerated(self.cost):
            self._solve_lcp(precision.share_at(self.cost) * _JUST_INSIDE)
        return Reason.SOLVED

    def _solve_lcp(self, gamma: float, nmax: float = math.inf) -> Term | None:
        """Steps 1 and 2, with λ from (8). None is TERM = 3: the LCP has no solution.

        Where (8) asks for no measurable progress, as at a cost of 0, any better point will do.
        """
        step = resolution = 0.0
        if self.point is not None:
            step, resolution = (
                gamma * abs(self.cost) / self.lcp.system.cost_scale,
                self._resolution(self.point),
            )
        self.ceiling = self.level - max(step, resolution)
        self.lcps += 1
        start = self.tableau.copy()
        self.lcp.release(start)
        start.upper[-1] = self.ceiling
        self.pivoter.limit = self.pivoter.pivots + nmax
        node = Enumeration(self.pivoter, self._record, self.level - resolution).solve(start)
        self.pivoter.limit = math.inf
        if node is None:
            self.bound = max(self.bound, self._as_cost(self.ceiling) if step > resolution else self.cost)
            return None
        return self._improve(node)

    def _improve(self, node: Node) -> Term:
        """Apply MAXVAR to a solution of the LCP, and take what it finds as the incumbent."""
        self.tableau = node.tableau
        term = self.pivoter.maxvar(self.tableau)
        point, level = self.job.tidy(self.lcp.point(self.tableau)), float(self.tableau.values[-1])
        if level >= self.level or self.tableau.excess().any() or not self.job.is_bilevel_feasible(point):
            raise NumericalFailure
        self.point, self.cost, self.level = point, self.job.cost(point), level
        self.pivots_to_incumbent = self.pivoter.pivots
        self.unbounded = term is Term.UNBOUNDED
        if term is Term.GLOBAL:
            self.bound = self.cost
        if self.unbounded:
            self._record(node, "MAXVAR", Decision.UNBOUNDED, "a ray of complementary solutions")
        else:
            self._record(node, "MAXVAR", Decision.SOLVED, f"TERM = {term.value}")
        return term

    def _resolution(self, point: Floats) -> float:
        """The least difference in level that is more than rounding."""
        system = self.lcp.system
        weights = np.abs(system.primal.cost)
        return LCP_RESOLUTION * float(
            weights @ np.abs(point / system.scale_factors) + weights[weights > 0].min(initial=1.0)
        )

    def _as_cost(self, level: float) -> float:
        return level * self.lcp.system.cost_scale + self.job.sign * self.job.model.objective.constant

    def _record(self, node: Node, step: str, decision: Decision, note: str) -> int:
        job = self.job
        self.nodes += 1
        job.report(self.nodes, self.cost, self.bound)
        if not job.trace:
            return self.nodes
        ceiling = job.in_own_sense(self._as_cost(self.ceiling))
        if not node.path:
            note = f"LCP {self.lcps}{'' if ceiling is None else f', lambda = {ceiling:.8g}'}: {note}"
        details = {
            "lcps": self.lcps,
            "lambda": ceiling,
            "pivots": self.pivoter.pivots,
            "pivots_to_incumbent": self.pivots_to_incumbent,
        }
        fixings = {branch.name: branch.shown for branch in node.path}
        number, incumbent = job.trace.count + 1, job.in_own_sense(self.cost)
        job.trace.record(
            Subproblem(number, node.parent, fixings, None, step, decision, incumbent, {}, note, details)
        )
        return number
