"""The search on HiGHS: for small models, which must not wait for the compiler, for large sparse ones, and
for the nodes that the compiled search hands over. It alone may call a model unbounded.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp, LpSolution
from blc.engines.mip import solve_scaled_mip
from blc.model import Floats
from blc.model.subproblem import Decision
from blc.passes.systems.pair_system import variable_of, with_bound_changes
from blc.solvers import tuning
from blc.solvers.search.log import Log
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FEASIBILITY

BoundChange = tuple[int, float]
Branching = tuple[BoundChange, BoundChange]


class SparseExplorer:
    def __init__(self, tree: SystemTree) -> None:
        self._tree = tree
        self._system = system = tree.system
        self._size = system.primal.size
        self._sides = variable_of(system.changes)
        self._signs = system.signs
        self._log = Log(tree) if tree.job.trace else None
        self._examined = 0
        self._reached = -math.inf
        """The bound of the node in hand, which outlives a stop in the middle of it."""

    @cached_property
    def _primal(self) -> Lp:
        return Lp(self._system.primal, self._tree.job.clock)

    @cached_property
    def _dual(self) -> Lp:
        return Lp(self._system.dual, self._tree.job.clock)

    def explore(self, node: Node) -> None:
        """Follow first children for a while. What is left goes back to the tree."""
        tree = self._tree
        for _ in range(1 if node.failed else tuning.FEW_NODES):
            try:
                bound, step, branching = self._examine(node)
            except Stopped:
                node = replace(node, bound=max(node.bound, self._reached))
                break
            except NumericalFailure:
                bound, step, branching = node.bound, "trouble", self._undecided_pair(self._bounds(node))
                if branching is None:
                    tree.close(bound)
            number = None
            if self._log:
                decision = Decision.BRANCHED if branching else _closing_decision(step, bound)
                number = self._log.record(
                    node.changes,
                    node.values,
                    node.parent,
                    bound,
                    (step, decision),
                    branching and branching[0],
                )
            if branching is None:
                return
            tree.push(node.child(*branching[1], bound, number))
            node = node.child(*branching[0], bound, number)
            tree.report(bound)
        tree.push(node)

    def _bounds(self, node: Node) -> Floats:
        """Lower and upper bounds of the primal's and the dual's variables."""
        return with_bound_changes(self._system.first_bounds, node.changes, node.values)

    def _examine(self, node: Node) -> tuple[float, str, Branching | None]:
        """The bound, the step that decided the node, and the branching unless it is closed."""
        tree, bounds = self._tree, self._bounds(node)
        self._reached = node.bound
        tree.job.clock.check()
        tree.nodes += 1
        relaxed = _usable(self._relaxed(bounds))
        bound = self._reached = max(node.bound, relaxed.objective)
        if bound >= tree.cutoff:
            tree.close(bound)
            return bound, "bound", None
        self._leave_relaxed_point(relaxed.values[: self._system.primal.columns])
        multipliers = self._closest_multipliers(relaxed.values, bounds)
        if multipliers.verdict is Verdict.INFEASIBLE:
            return bound, "dual", None
        excess = self._system.excess(np.concatenate([relaxed.values, multipliers.values]), bounds)
        branching = self._most_broken_pair(excess)
        if relaxed.verdict is Verdict.UNBOUNDED:
            return bound, "ray", branching or self._settle_ray(excess, bounds)
        fractional = self._most_fractional(relaxed.values, bounds)
        if fractional and self._system.is_runaway(node.depth):
            return bound, "mip", self._decide_pairs_then_solve(bounds)
        if fractional or branching:
            if not fractional:
                self._try_face(relaxed.values, excess, bounds)
            return bound, "branch", fractional or branching
        self._take_point(relaxed.values[: self._system.primal.columns], bound)
        return bound, "point", None

    def _relaxed(self, bounds: Floats) -> LpSolution:
        return self._primal.solve_relaxation(*bounds[:, : self._size])

    def _leave_relaxed_point(self, point: Floats) -> None:
        if point.size:
            self._tree.note_relaxed(point)

    def _take_point(self, point: Floats, bound: float) -> None:
        if not self._tree.offer(point, check=True):
            raise NumericalFailure

    def _closest_multipliers(self, values: Floats, bounds: Floats) -> LpSolution:
        system, split = self._system, self._system.split
        slack = system.excess(np.concatenate([values, np.zeros(system.dual.size)]), bounds)[:split, 0]
        weights = np.zeros(system.dual.size)
        weights[self._sides[:split, 1] - self._size] = slack * system.weights[:split] * self._signs[:split, 1]
        weights /= np.abs(weights).max(initial=1e-300)
        columns = system.dual.columns
        cost = weights[:columns] + self._dual.transposed @ weights[columns:]
        lower, upper = bounds[:, self._size :]
        solution = self._dual.solve(lower, upper, cost)
        if solution.verdict in (Verdict.UNBOUNDED, Verdict.FAILED):  # rounding; any multipliers will do
            solution = self._dual.solve(lower, upper)
        return _usable(solution)

    def _pair(self, pair: int, first: int = 0) -> Branching:
        sides = list(
            zip(self._system.changes[pair].tolist(), self._system.values[pair].tolist(), strict=True)
        )
        return sides[first], sides[1 - first]

    def _most_broken_pair(self, excess: Floats) -> Branching | None:
        products = excess.prod(axis=1) * self._system.weights
        if not products.any():
            return None
        pair = int(products.argmax())
        return self._pair(pair, 0 if pair < self._system.split else int(excess[pair].argmin()))

    def _undecided_pair(self, bounds: Floats) -> Branching | None:
        far = np.where(self._signs > 0, bounds[1, self._sides], bounds[0, self._sides])
        undecided = (self._signs * (far - self._system.values) > FEASIBILITY).all(axis=1)
        return self._pair(int(undecided.argmax())) if undecided.any() else None

    def _most_fractional(self, values: Floats, bounds: Floats) -> Branching | None:
        integers, steps = self._system.integers, self._system.steps
        counts = np.clip(values[integers], *bounds[:, integers]) / steps
        distance = np.abs(counts - np.round(counts))
        distance[distance * steps <= FEASIBILITY] = 0.0
        if not distance.any():
            return None
        at = int(distance.argmax())
        below = math.floor(counts[at])
        down, up = (
            (2 * int(integers[at]) + 1, below * steps[at]),
            (2 * int(integers[at]), (below + 1) * steps[at]),
        )
        return (down, up) if counts[at] - below < 0.5 else (up, down)

    def _face(self, excess: Floats, bounds: Floats) -> Floats:
        """The primal's bounds on a face where every pair holds, with the multipliers as they are."""
        system, split = self._system, self._system.split
        wanted = np.zeros(excess.shape, bool)
        wanted[:split, 0] = excess[:split, 1] > 0
        wanted[np.arange(split, len(excess)), excess[split:].argmin(axis=1)] = True
        return with_bound_changes(bounds, system.changes[wanted], system.values[wanted])[:, : self._size]

    def _try_face(self, values: Floats, excess: Floats, bounds: Floats) -> None:
        self._examined += 1
        if self._tree.job.incumbent.point is not None and self._examined % tuning.NODES_BETWEEN_SIDE_STEPS:
            return
        face, integers, steps = self._face(excess, bounds), self._system.integers, self._system.steps
        integral = np.round(values[integers] / steps) * steps
        face[:, integers] = np.maximum(face[0, integers], integral), np.minimum(face[1, integers], integral)
        solution = self._primal.solve(*face)
        if solution.verdict is Verdict.OPTIMAL:
            self._tree.offer(solution.values[: self._system.primal.columns], check=True)

    def _settle_ray(self, excess: Floats, bounds: Floats) -> Branching | None:
        """All pairs hold along a ray. The model is unbounded if the ray's face has a point that passes."""
        if self._solve_face(self._face(excess, bounds)) is Verdict.UNBOUNDED:
            return None
        return self._decide_pairs_then_solve(bounds)

    def _decide_pairs_then_solve(self, bounds: Floats) -> Branching | None:
        """Branch on any pair that is undecided. With none left, the node is a MIP."""
        branching = self._undecided_pair(bounds)
        if branching is None and self._solve_face(bounds[:, : self._size]) is Verdict.FAILED:
            raise NumericalFailure
        return branching

    def _solve_face(self, face: Floats) -> Verdict:
        tree, system = self._tree, self._system
        integer = np.zeros(system.primal.columns, bool)
        integer[system.integers] = True
        program = replace(system.primal, lower=face[0], upper=face[1])
        solution = solve_scaled_mip(program, integer, system.scale_factors, tree.job.clock)
        if solution.point is None:
            return solution.verdict
        if solution.verdict is Verdict.UNBOUNDED:
            return Verdict.UNBOUNDED if tree.offer_ray(solution.point) else Verdict.FAILED
        return solution.verdict if tree.offer(solution.point, check=True) else Verdict.FAILED


def _closing_decision(step: str, bound: float) -> Decision:
    if step == "bound":
        return Decision.INFEASIBLE if bound == math.inf else Decision.PRUNED
    return {"dual": Decision.INFEASIBLE, "trouble": Decision.DEFERRED}.get(step, Decision.SOLVED)


def _usable(solution: LpSolution) -> LpSolution:
    if solution.verdict is Verdict.FAILED:
        raise NumericalFailure
    return solution
