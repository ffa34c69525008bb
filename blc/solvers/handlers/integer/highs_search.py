"""The search for integer and mixed followers on HiGHS alone, best first and with a MIP at each node.

It serves small models, which must not wait for the compiler, large sparse ones, continuous linking variables,
unbounded relaxations, and the subtrees that the compiled search hands over.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.mip import MipSettings, MipSolution
from blc.model import Floats, Model, Program
from blc.model.subproblem import Decision, Subproblem
from blc.model.views import pair_sides, relaxation
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.integer.highs_branching import Disjunction, Inequalities
from blc.solvers.handlers.integer.highs_follower import Follower, NoOptimum
from blc.solvers.handlers.integer.highs_programs import Slice, improving_ray, settle, with_fixed, with_rows
from blc.solvers.handlers.integer.highs_tree import InfimumTree, Node
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.subtrees import PlainSearch, Search
from blc.tolerances import CLEAR_FACTOR, CUTOFF_LEEWAY, FEASIBILITY

_NAME = "sparse"


def on_highs(job: Job, within: Model | None = None, cutoff: float = math.inf) -> Outcome:
    """Only points are sought whose cost, without the constant, is below `cutoff`.

    `within` is a single-level model over the same variables: the high-point relaxation, with tighter bounds
    and further rows. It confines the leader, not the followers.
    """
    make = partial(_search, job.model if within is None else within, cutoff)
    search = None
    try:
        search_with_help(search := make(job), make)
    except NoOptimum:
        return Outcome(_NAME, bound=math.inf, nodes=search.tree.nodes if search else 0)
    return search.tree.outcome(_NAME)


def _search(within: Model, cutoff: float, job: Job) -> Search:
    tree = InfimumTree(job, cutoff)
    return PlainSearch(tree, _Explorer(tree, within).explore)


@dataclass(frozen=True)
class _Ending:
    step: str
    decision: Decision
    disjunction: Disjunction | None = None


class _Explorer:
    def __init__(self, tree: InfimumTree, within: Model) -> None:
        job, model = tree.job, tree.job.model
        self._job, self._tree = job, tree
        self._integer = model.variables.integer
        sides, constants = pair_sides(model)
        self._sides_are_zero = Inequalities.closed(sides, -constants)
        base = replace(relaxation(within), cost=relaxation(model).cost)
        self._base = with_rows(base, Inequalities.closed(-sides, constants))
        confined = replace(within.variables, integer=self._integer)
        self._followers = [Follower(job.oracle, owner, confined) for owner in model.followers]
        self._linking = np.unique([j for f in self._followers for j in f.linking.tolist()]).astype(np.int64)
        self._completed: set[int] = set()

    def explore(self, node: Node) -> None:
        tree = self._tree
        try:
            ending = self._examine(node)
        except Stopped:
            tree.push(node)
            return
        except NumericalFailure:
            ending, tree.unresolved = _Ending("trouble", Decision.DEFERRED), min(tree.unresolved, node.bound)
        tree.nodes += 1
        tree.unbounded = ending.decision is Decision.UNBOUNDED
        number = self._record(node, ending) if self._job.trace else None
        if ending.disjunction is None:
            tree.close(node.bound)
            return
        for branch in range(len(ending.disjunction.options)):
            tree.push(Node((*node.path, (ending.disjunction, branch)), node.bound, number))

    def _examine(self, node: Node) -> _Ending:
        """Decide the node, and raise its bound."""
        job, tree = self._job, self._tree
        parts = [part for disjunction, branch in node.path for part in disjunction.branch(branch)]
        rows = Inequalities.stacked([self._sides_are_zero[:0], *parts])
        program = with_rows(self._base, rows)
        solution = self._relax(node, program)
        if solution.point is None:
            return _Ending("bound", Decision.INFEASIBLE if node.bound == math.inf else Decision.PRUNED)
        point = job.tidy(solution.point)
        if solution.verdict is Verdict.UNBOUNDED:
            return self._examine_ray(node, program, point)
        part = Slice(self._base, rows, self._integer, point, job.clock)
        node.bound = tree.terms(point) - part.shortfall
        if not tree.could_gain(node.bound, attainable=not part.shortfall):
            return _Ending("bound", Decision.PRUNED)
        disjunction = self._broken_pair(point) or self._refutation(node, point, not rows.margins.any())
        if disjunction is not None and not _repeats(node, disjunction):
            return _Ending("branch", Decision.BRANCHED, disjunction)
        # A point that survives its disjunction is within HiGHS's tolerance of it, so the check decides.
        self._keep(point, part, node.bound)
        return _Ending("point", Decision.SOLVED)

    def _relax(self, node: Node, program: Program) -> MipSolution:
        """Solve the node's MIP. Without a point, the node's bound rises to the cutoff or beyond."""
        cutoff = self._tree.cutoff
        ceiling = cutoff + CUTOFF_LEEWAY * (abs(cutoff) + np.abs(program.cost).max(initial=0.0))
        if math.isfinite(ceiling):
            costs = sparse.csr_array(program.cost[None, :])
            program = with_rows(program, Inequalities.closed(costs, np.array([ceiling])))
        is_closed = not any(disjunction.options.margins[branch] for disjunction, branch in node.path)

        def watch(live: MipSolution) -> None:
            if is_closed:
                node.bound = max(node.bound, min(live.bound, ceiling))
            self._tree.report(node.bound)

        solution = settle(program, self._integer, self._job.clock, MipSettings(watch=watch))
        if solution.point is None:
            node.bound = ceiling
        return solution

    def _examine_ray(self, node: Node, program: Program, point: Floats) -> _Ending:
        """Refute the far points of an improving ray. If nothing does, they are all bilevel feasible."""
        ray = improving_ray(program, self._job.clock)
        if ray is None:
            raise NumericalFailure
        refutations = (follower.against_ray(point, ray) for follower in self._followers)
        disjunction = self._broken_pair(point, ray) or next(filter(None, refutations), None)
        if disjunction is None and self._job.is_bilevel_feasible(point):
            return _Ending("ray", Decision.UNBOUNDED)
        if disjunction is None or _repeats(node, disjunction):
            raise NumericalFailure
        return _Ending("ray", Decision.BRANCHED, disjunction)

    def _broken_pair(self, point: Floats, ray: Floats | None = None) -> Disjunction | None:
        names, sides = self._job.model.pairs.names, self._sides_are_zero
        if not names:
            return None
        values = np.asarray(sides.matrix @ point) - sides.upper
        sizes = np.asarray(abs(sides.matrix) @ (np.abs(point) + 1.0))
        excess = values / np.where(sizes > 0, sizes, 1.0)
        if ray is not None:
            excess += np.asarray(sides.matrix @ ray) > FEASIBILITY * np.asarray(
                abs(sides.matrix) @ np.abs(ray)
            )
        smaller = excess.reshape(2, -1).min(axis=0)
        pair = int(smaller.argmax())
        if smaller[pair] <= FEASIBILITY:
            return None
        return Disjunction(names[pair], sides[np.array([pair, len(names) + pair])], sides[:0])

    def _refutation(self, node: Node, point: Floats, is_closed: bool) -> Disjunction | None:
        """A disjunction against the follower with the most to gain, if any would leave the point."""
        responses = [follower.response(point) for follower in self._followers]
        regrets = [f.regret(point, response) for f, response in zip(self._followers, responses, strict=True)]
        if not any(regrets):
            return None
        self._complete(point, responses, is_closed)
        worst = int(np.argmax(regrets))
        follower, disjunction = self._followers[worst], None
        if follower.may_regress and (len(node.path) + 1) % tuning.FEW_ROUNDS == 0:
            disjunction = follower.against_direction(point)
        return disjunction or follower.against_response(point, responses[worst])

    def _complete(self, point: Floats, responses: list[Floats], is_closed: bool) -> None:
        """Offer the best point that has these values of the linking variables."""
        key = hash(point[self._linking].tobytes())
        if key in self._completed:
            return
        self._completed.add(key)
        optimal = [
            Inequalities.closed(follower.cost_row, follower.cost_row @ response)
            for follower, response in zip(self._followers, responses, strict=True)
        ]
        program = with_rows(with_fixed(self._base, self._linking, point), Inequalities.stacked(optimal))
        try:
            best = settle(program, self._integer, self._job.clock).point
        except NumericalFailure:
            return
        if best is not None:
            self._tree.offer(best, attained=is_closed or bool(self._integer[self._linking].all()))

    def _keep(self, point: Floats, part: Slice, infimum: float) -> None:
        """Keep a node's best point, away from the strict rows so that looser tolerances accept it too."""
        tree = self._tree
        allowed = 0.5 * self._job.precision.tolerated(tree.unscaled(infimum))
        deeper = part.deepest(allowed if part.shortfall else 0.0)
        for candidate in [point] if deeper is None else [deeper, point]:
            if tree.offer_approach(candidate, infimum) if part.shortfall else tree.offer(candidate, True):
                return
        # So near to a strict row, the check may be unable to tell on which side the point lies.
        further = part.deepest(CLEAR_FACTOR * allowed) if part.shortfall else None
        if further is None or not tree.offer_approach(further, infimum):
            raise NumericalFailure

    def _record(self, node: Node, ending: _Ending) -> int:
        job, tree, number = self._job, self._tree, self._job.trace.count + 1
        best = tree.best_point()
        fixings = {
            f"branch{depth}({disjunction.subject})": float(branch)
            for depth, (disjunction, branch) in enumerate(node.path, start=1)
        }
        bound, incumbent = (
            tree.in_own_sense(node.bound),
            None if best is None else job.model.objective.value(best),
        )
        note = "" if ending.disjunction is None else f"on {ending.disjunction.subject}"
        job.trace.record(
            Subproblem(
                number, node.parent, fixings, bound, ending.step, ending.decision, incumbent, note=note
            )
        )
        return number


def _repeats(node: Node, disjunction: Disjunction) -> bool:
    return any(disjunction.repeats(earlier) for earlier, _ in node.path)
