"""The search for integer and mixed followers on HiGHS alone, best first and with a MIP at each node.

It serves small models, which must not wait for the compiler, large sparse ones, continuous linking variables,
unbounded relaxations, and the subtrees that the compiled search hands over.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipAnswer, MipSettings
from blc.model import Floats, Model, Program
from blc.model.views import pair_sides, relaxation
from blc.solvers.integer.highs_branching import Disjunction, Inequalities
from blc.solvers.integer.highs_findings import Findings
from blc.solvers.integer.highs_follower import Follower, NoOptimum
from blc.solvers.integer.highs_programs import Slice, Trouble, improving_ray, settle, with_fixed, with_rows
from blc.solvers.job import Job, Outcome
from blc.solvers.trace import Decision, Subproblem

_NAME = "sparse"
_TOLERANCE = 1e-9
_LEEWAY = 1e-4
_LEVELS_BETWEEN_DIRECTIONS = 3


def search_on_highs(
    job: Job,
    within: Model | None = None,
    cutoff: float = math.inf,
    enough: Callable[[int], bool] = lambda nodes: False,
) -> Outcome:
    """The best point with a `job.cost` below `cutoff`. With none, the bound is at least `cutoff`.

    `within` is a single-level model over the same variables: the relaxation, with tighter bounds and further
    rows. It confines the leader, not the followers. `enough(nodes)` stops the search as a time limit would.
    """
    return _Search(job, job.model if within is None else within, cutoff).run(enough)


@dataclass(eq=False, slots=True)
class _Node:
    path: tuple[tuple[Disjunction, int], ...]
    bound: float
    parent: int | None = None
    """Its number in the trace."""


@dataclass(frozen=True)
class _Ending:
    step: str
    decision: Decision
    disjunction: Disjunction | None = None


class _Search:
    def __init__(self, job: Job, within: Model, cutoff: float) -> None:
        model = job.model
        self._job, self._findings = job, Findings(job, cutoff)
        self._integer = model.variables.integer
        self._constant = job.sign * model.objective.constant
        sides, constants = pair_sides(model)
        self._sides_are_zero = Inequalities.closed(sides, -constants)
        base = replace(relaxation(within), cost=relaxation(model).cost)
        self._base = with_rows(base, Inequalities.closed(-sides, constants))
        confined = replace(within.variables, integer=self._integer)
        self._followers = [Follower(model, owner, confined, job.clock) for owner in model.followers]
        self._linking = np.unique([j for f in self._followers for j in f.linking.tolist()]).astype(np.int64)
        self._completed: set[int] = set()
        self._nodes = 0
        self._newest_first = itertools.count(0, -1)
        self._open: list[tuple[float, int, _Node]] = []

    def run(self, enough: Callable[[int], bool]) -> Outcome:
        findings, node = self._findings, _Node((), -math.inf)
        try:
            while findings.could_gain(node.bound):
                if enough(self._nodes):
                    raise Stopped
                if self._visit(node) is Decision.UNBOUNDED:
                    return Outcome(_NAME, nodes=self._nodes, unbounded=True)
                node = heapq.heappop(self._open)[2] if self._open else _Node((), math.inf)
                self._report(node)
        except Stopped:
            return Outcome(
                _NAME, findings.best_point(), self._bound(node), self._nodes, self._job.clock.reason
            )
        except NoOptimum:
            return Outcome(_NAME, bound=math.inf, nodes=self._nodes)
        findings.floor = min(findings.floor, node.bound)
        point, bound, reason = findings.conclusion()
        return Outcome(_NAME, point, bound, self._nodes, reason)

    def _bound(self, active: _Node) -> float:
        findings, waiting = self._findings, self._open[0][0] if self._open else math.inf
        return min(active.bound, waiting, findings.floor, findings.unresolved, findings.cost)

    def _report(self, active: _Node) -> None:
        self._job.report(self._nodes, self._findings.cost, self._bound(active))

    def _visit(self, node: _Node) -> Decision:
        findings = self._findings
        try:
            ending = self._examine(node)
        except Trouble:
            ending = _Ending("trouble", Decision.DEFERRED)
            findings.unresolved = min(findings.unresolved, node.bound)
        self._nodes += 1
        number = self._record(node, ending) if self._job.trace else None
        if ending.disjunction is None:
            findings.floor = min(findings.floor, node.bound)
            return ending.decision
        for branch in range(len(ending.disjunction.options)):
            child = _Node((*node.path, (ending.disjunction, branch)), node.bound, number)
            heapq.heappush(self._open, (child.bound, next(self._newest_first), child))
        return ending.decision

    def _examine(self, node: _Node) -> _Ending:
        """Decide the node, and raise its bound."""
        job, findings = self._job, self._findings
        parts = [part for disjunction, branch in node.path for part in disjunction.branch(branch)]
        rows = Inequalities.stacked([self._sides_are_zero[:0], *parts])
        program = with_rows(self._base, rows)
        answer = self._relax(node, program)
        if answer.point is None:
            return _Ending("bound", Decision.INFEASIBLE if node.bound == math.inf else Decision.PRUNED)
        point = job.tidy(answer.point)
        if answer.verdict is Verdict.UNBOUNDED:
            return self._examine_ray(node, program, point)
        part = Slice(self._base, rows, self._integer, point, job.clock)
        node.bound = job.cost(point) - part.shortfall
        if not findings.could_gain(node.bound, attainable=not part.shortfall):
            return _Ending("bound", Decision.PRUNED)
        disjunction = self._broken_pair(point) or self._refutation(node, point, not rows.margins.any())
        if disjunction is not None and not _repeats(node, disjunction):
            return _Ending("branch", Decision.BRANCHED, disjunction)
        # A point that survives its disjunction is within HiGHS's tolerance of it, so the check decides.
        self._keep(point, part, node.bound)
        return _Ending("point", Decision.SOLVED)

    def _relax(self, node: _Node, program: Program) -> MipAnswer:
        """Solve the node's MIP. Without a point, the node's bound rises to the cutoff or beyond."""
        cutoff = self._findings.cutoff
        ceiling = cutoff + _LEEWAY * (abs(cutoff - self._constant) + np.abs(program.cost).max(initial=0.0))
        if math.isfinite(ceiling):
            costs = sparse.csr_array(program.cost[None, :])
            program = with_rows(program, Inequalities.closed(costs, np.array([ceiling - self._constant])))
        is_closed = not any(disjunction.options.margins[branch] for disjunction, branch in node.path)

        def watch(live: MipAnswer) -> None:
            if is_closed:
                node.bound = max(node.bound, min(live.bound + self._constant, ceiling))
            self._report(node)

        answer = settle(program, self._integer, self._job.clock, MipSettings(watch=watch))
        if answer.point is None:
            node.bound = ceiling
        return answer

    def _examine_ray(self, node: _Node, program: Program, point: Floats) -> _Ending:
        """Refute the far points of an improving ray. If nothing does, they are all bilevel feasible."""
        ray = improving_ray(program, self._job.clock)
        if ray is None:
            raise Trouble
        refutations = (follower.against_direction(point, ray) for follower in self._followers)
        disjunction = self._broken_pair(point, ray) or next(filter(None, refutations), None)
        if disjunction is None and self._job.passes(point):
            return _Ending("ray", Decision.UNBOUNDED)
        if disjunction is None or _repeats(node, disjunction):
            raise Trouble
        return _Ending("ray", Decision.BRANCHED, disjunction)

    def _broken_pair(self, point: Floats, ray: Floats | None = None) -> Disjunction | None:
        names, sides = self._job.model.pairs.names, self._sides_are_zero
        if not names:
            return None
        values = np.asarray(sides.matrix @ point) - sides.upper
        sizes = np.asarray(abs(sides.matrix) @ (np.abs(point) + 1.0))
        excess = values / np.where(sizes > 0, sizes, 1.0)
        if ray is not None:
            excess += np.asarray(sides.matrix @ ray) > _TOLERANCE * np.asarray(
                abs(sides.matrix) @ np.abs(ray)
            )
        smaller = excess.reshape(2, -1).min(axis=0)
        pair = int(smaller.argmax())
        if smaller[pair] <= _TOLERANCE:
            return None
        return Disjunction(names[pair], sides[np.array([pair, len(names) + pair])], sides[:0])

    def _refutation(self, node: _Node, point: Floats, is_closed: bool) -> Disjunction | None:
        """A disjunction against the follower with the most to gain, if any would leave the point."""
        replies = [follower.reply(point) for follower in self._followers]
        regrets = [f.regret(point, reply) for f, reply in zip(self._followers, replies, strict=True)]
        if not any(regrets):
            return None
        self._complete(point, replies, is_closed)
        worst = int(np.argmax(regrets))
        follower, disjunction = self._followers[worst], None
        if follower.may_regress and (len(node.path) + 1) % _LEVELS_BETWEEN_DIRECTIONS == 0:
            disjunction = follower.against_direction(point)
        return disjunction or follower.against_reply(point, replies[worst])

    def _complete(self, point: Floats, replies: list[Floats], is_closed: bool) -> None:
        """Offer the best point that has these values of the linking variables."""
        key = hash(point[self._linking].tobytes())
        if key in self._completed:
            return
        self._completed.add(key)
        optimal = [
            Inequalities.closed(follower.cost_row, follower.cost_row @ reply)
            for follower, reply in zip(self._followers, replies, strict=True)
        ]
        program = with_rows(with_fixed(self._base, self._linking, point), Inequalities.stacked(optimal))
        try:
            best = settle(program, self._integer, self._job.clock).point
        except Trouble:
            return
        if best is not None:
            self._findings.offer(best, attained=is_closed or bool(self._integer[self._linking].all()))

    def _keep(self, point: Floats, part: Slice, infimum: float) -> None:
        """Keep a node's best point, away from the strict rows so that looser tolerances accept it too."""
        findings = self._findings
        deeper = part.deepest(0.5 * self._job.gap * abs(infimum) if part.shortfall else 0.0)
        for candidate in [point] if deeper is None else [deeper, point]:
            if (
                findings.offer_approach(candidate, infimum)
                if part.shortfall
                else findings.offer(candidate, True)
            ):
                return
        raise Trouble

    def _record(self, node: _Node, ending: _Ending) -> int:
        job, number = self._job, self._job.trace.count + 1
        fixings = {
            f"branch{depth}({disjunction.subject})": float(branch)
            for depth, (disjunction, branch) in enumerate(node.path, start=1)
        }
        bound, incumbent = job.in_own_sense(node.bound), job.in_own_sense(self._findings.cost)
        note = "" if ending.disjunction is None else f"on {ending.disjunction.subject}"
        job.trace.record(
            Subproblem(
                number, node.parent, fixings, bound, ending.step, ending.decision, incumbent, note=note
            )
        )
        return number


def _repeats(node: _Node, disjunction: Disjunction) -> bool:
    return any(disjunction.repeats(earlier) for earlier, _ in node.path)
