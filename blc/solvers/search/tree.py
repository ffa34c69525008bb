"""The open nodes and the bound of a best-first branch and bound, whatever its nodes are."""

import contextlib
import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from blc.engines.clock import Clock, Stopped
from blc.model import Floats
from blc.solvers.core.job import Job, Outcome
from blc.tolerances import GAP_OF_A_TREE, ITERATED_SUM_ERROR, SHARE_OF_A_STEP


class Bounded(Protocol):
    @property
    def bound(self) -> float: ...


AnyNode = TypeVar("AnyNode", bound=Bounded)


@dataclass(frozen=True)
class Findings:
    """What came of subtrees that were searched elsewhere."""

    left: list[Any]
    nodes: int
    point: Floats | None
    floor: float
    """The least bound of all that was closed."""
    unbounded: bool
    notes: Any
    plunges: int = 0
    work: float = 0.0


class Tree(Generic[AnyNode]):
    """Costs and bounds lack the objective's constant, and are divided by `cost_scale`.

    The objective's values differ by multiples of `cost_step`, unless that is 0.
    """

    def __init__(self, job: Job, cost_scale: float = 1.0, cost_step: float = 0.0) -> None:
        self.job = job
        self.nodes = 0
        self.unbounded = False
        self.notes: set[Hashable] = set()
        """What an explorer has noticed in some node, wherever that was searched."""
        self.bound_elsewhere = math.inf
        """Of the subtrees that are being searched by others."""
        self._open_elsewhere = 0
        self._cost_scale, self._cost_step = cost_scale, cost_step
        self._constant = job.sign * job.model.objective.constant
        products = job.model.objective.products
        self._is_quadratic = bool((products.first == products.second).any())
        self._floor = math.inf
        self._cutoff = math.inf, math.inf
        self._open: list[tuple[float, int, AnyNode]] = []
        self._newest_first = itertools.count(0, -1)

    def __len__(self) -> int:
        """Of the whole tree, even if this is a part. Explorers choose the length of a plunge by it."""
        return len(self._open) + self._open_elsewhere

    @property
    def cost(self) -> float:
        return min(self.job.incumbent.terms, self.job.ceiling - self._constant) / self._cost_scale

    @property
    def cutoff(self) -> float:
        """Only points below this are wanted."""
        cost = self.cost
        if cost != self._cutoff[0]:
            allowed = GAP_OF_A_TREE * self.job.precision.tolerated(self.job.best_cost) / self._cost_scale
            margin = max(allowed, self._resolution(), SHARE_OF_A_STEP * self._cost_step)
            self._cutoff = cost, cost - margin if cost < math.inf else cost
        return self._cutoff[1]

    @property
    def best_open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    @property
    def finished(self) -> bool:
        return self.unbounded or self.best_open_bound >= self.cutoff

    @property
    def goes_on(self) -> bool:
        return not (self.finished or self.job.must_stop)

    def search(self, explore: Callable[[AnyNode], None], enough: Callable[[], bool] = lambda: False) -> None:
        """`explore` closes a node, or pushes what is left of it."""
        while self.goes_on and not enough():
            self.explore_best(explore)
            self.report(self.best_open_bound)

    def explore_best(self, explore: Callable[[AnyNode], None]) -> None:
        """A node that the clock cuts short stays open, or the bound would pass over it."""
        node = self.pop()
        try:
            explore(node)
        except Stopped:
            self.push(node)
            raise

    @contextlib.contextmanager
    def aside(self, node: AnyNode) -> Iterator[None]:
        """Meanwhile this is the only open node. Points that are found count, and bounds do not."""
        kept = self._open, self._floor
        self._floor, self._open = self._bound(), []
        self.push(node)
        try:
            yield
        finally:
            self._open, self._floor = kept

    def push(self, node: AnyNode) -> None:
        if node.bound >= self.cutoff:
            self.close(node.bound)
        else:
            heapq.heappush(self._open, (node.bound, next(self._newest_first), node))

    def pop(self) -> AnyNode:
        """The open node with the best bound."""
        return heapq.heappop(self._open)[2]

    def close(self, bound: float) -> None:
        """Record a node that is pruned, or that no engine can settle. Its bound stays in the result."""
        self._floor = min(self._floor, bound)

    def begin_as_part(self, nodes: list[AnyNode], open_elsewhere: int) -> None:
        """These nodes of a larger tree become the only open ones."""
        self._open.clear()
        self._open_elsewhere = open_elsewhere
        for node in nodes:
            self.push(node)

    def findings(self) -> Findings:
        """The point may be of earlier findings that were lost: it has pruned here all the same."""
        left = [node for _, _, node in self._open]
        point = self.job.incumbent.point
        return Findings(left, self.nodes, point, self._floor, self.unbounded, frozenset(self.notes))

    def absorb(self, findings: Findings) -> bool:
        """Take in all of the findings, or none if their point fails the check: it has pruned nodes."""
        if findings.point is not None and not self.job.incumbent.offer(findings.point, Clock()):
            return False
        if not self._absorb_notes(findings.notes):
            return False
        self.nodes += findings.nodes
        self.unbounded |= findings.unbounded
        self.close(findings.floor)
        for node in findings.left:
            self.push(node)
        return True

    def _absorb_notes(self, notes: Any) -> bool:
        self.notes |= notes
        return True

    def unscaled(self, cost: float) -> float:
        """A cost as `Job.cost` counts it."""
        return cost * self._cost_scale + self._constant

    def scaled(self, cost: float) -> float:
        return (cost - self._constant) / self._cost_scale

    def in_own_sense(self, cost: float) -> float | None:
        return self.job.in_own_sense(self.unscaled(cost))

    def report(self, active_bound: float) -> None:
        self.job.report(self.nodes, self.unscaled(self.cost), self.unscaled(min(self._bound(), active_bound)))

    def outcome(self, method: str) -> Outcome:
        bound, best = self._bound(), self.job.incumbent
        is_known = best.point is not None or max(bound, self.cost) < math.inf
        is_closed = is_known and bound >= self.cost - 2 * self._resolution()
        outcome = Outcome(
            method,
            best.point,
            self.job.best_cost if is_closed else self.unscaled(bound),
            self.nodes,
            unbounded=self.unbounded,
        )
        return outcome if self.finished else self.job.cut_short(outcome)

    def _bound(self) -> float:
        bound = min(self.best_open_bound, self._floor, self.bound_elsewhere)
        step = self._cost_step
        if step and math.isfinite(bound):
            return max(bound, math.ceil(bound / step - 0.5 * (1 - SHARE_OF_A_STEP)) * step)
        return bound

    def _resolution(self) -> float:
        unit, size = self._cost_scale, abs(self.cost)
        if not self._is_quadratic:
            return self.job.precision.rounding(unit * (1 + size)) / unit
        # Multiplying out a square leaves a large constant, which must not widen the tolerance.
        whole = abs(self.unscaled(self.cost)) / unit
        terms = min(1.0, 1 / unit) + min(size, whole)
        return self.job.precision.rounding(unit * terms) / unit + ITERATED_SUM_ERROR * size
