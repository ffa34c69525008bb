"""The open nodes and the best point of a search. Costs and bounds here are those of the scaled primal."""

import heapq
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from blc.engines.clock import Clock
from blc.model import Floats, Reason
from blc.passes.pair_system import PairSystem
from blc.solvers.job import Job, Outcome

if TYPE_CHECKING:
    from blc.solvers.search.log import Log

_ROUNDING = 1e-9
_SHORT_SEARCH_SECONDS = 1.0
_SHARE_OF_GAP = 0.9
_SHARE_OF_STEP = 0.999


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """A subtree: the restrictions that lead to it, and a proven bound."""

    keys: NDArray[np.int32]
    values: Floats
    bound: float
    depth: int
    troubled: bool = False
    """The compiled search could not deal with it."""
    parent: int | None = None
    """Its number in the trace."""

    def child(self, key: int, value: float, bound: float, parent: int | None) -> "Node":
        keys, values = np.append(self.keys, np.int32(key)), np.append(self.values, value)
        return Node(keys, values, bound, self.depth + 1, parent=parent)


@dataclass(frozen=True)
class Findings:
    """What came of subtrees that were searched elsewhere."""

    left: list[Node]
    plunges: int
    nodes: int
    scaled_point: Floats | None
    floor: float
    """The least bound of all that was closed."""
    unbounded: bool


class Tree:
    def __init__(self, job: Job, system: PairSystem, careful: bool = False) -> None:
        self.job = job
        self.system = system
        self.row_names = job.model.rows.names
        self._careful = careful
        self.nodes = 0
        self.point: Floats | None = None
        self.cost = math.inf
        self.cutoff = math.inf
        """Only points below this are wanted."""
        self.unbounded = False
        self._floor = math.inf
        self._unresolved = math.inf
        self._constant = job.sign * job.model.objective.constant
        self._open: list[tuple[float, int, Node]] = []
        self._newest_first = itertools.count(0, -1)
        if not system.has_crossed_bounds:
            self.push(Node(np.zeros(0, np.int32), np.zeros(0), -math.inf, 0))

    def __len__(self) -> int:
        return len(self._open)

    @cached_property
    def log(self) -> "Log | None":
        if not self.job.trace:
            return None
        from blc.solvers.search.log import Log

        return Log(self)

    @property
    def best_open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    @property
    def finished(self) -> bool:
        return self.unbounded or self.best_open_bound >= self.cutoff

    @property
    def goes_on(self) -> bool:
        return not (self.finished or self.job.clock.expired)

    @property
    def checks_kernels(self) -> bool:
        """Whether the points of the kernels, which have passed the scaled rows, get the full check at once.

        A short search leaves that to its last point. In a long one the check may be long too, and must
        not come after the time limit.
        """
        return self._careful or self.job.clock.elapsed > _SHORT_SEARCH_SECONDS

    def push(self, node: Node) -> None:
        if node.bound >= self.cutoff:
            self.pruned(node.bound)
        else:
            heapq.heappush(self._open, (node.bound, next(self._newest_first), node))

    def pop(self) -> Node:
        """The open node with the best bound."""
        return heapq.heappop(self._open)[2]

    def pruned(self, bound: float) -> None:
        self._floor = min(self._floor, bound)

    def give_up(self, bound: float) -> None:
        """Record a node that no engine can settle. Its bound stays in the result."""
        self._unresolved = min(self._unresolved, bound)

    def cost_of(self, scaled_point: Floats) -> float:
        return float(self.system.primal.cost @ scaled_point)

    def offer(self, scaled_point: Floats, check: bool) -> bool:
        """Take a point as the incumbent if it is better. False if it fails the check."""
        job, system, point = self.job, self.system, self._models_point(scaled_point)
        cost = self.cost_of(scaled_point)
        if cost < self.cost:
            if check and not job.passes(point):
                return False
            allowed = _SHARE_OF_GAP * job.gap * abs(self.unscaled(cost)) / system.cost_unit
            self.point, self.cost = point, cost
            self.cutoff = min(
                self.cutoff, cost - max(allowed, self._rounding(), _SHARE_OF_STEP * system.cost_step)
            )
        return True

    def offer_ray(self, scaled_point: Floats) -> bool:
        """Take the model as unbounded if this point of a face with an improving ray passes the check."""
        self.unbounded = self.job.passes(self._models_point(scaled_point))
        return self.unbounded

    def absorb(self, findings: Findings) -> bool:
        """Take in all of the findings, or none if their point fails the check: it has pruned nodes."""
        point = findings.scaled_point
        if point is not None and self.cost_of(point) < self.cost:
            if not self.job.passes(self._models_point(point), Clock()):
                return False
            self.offer(point, check=False)
        self.nodes += findings.nodes
        self.unbounded |= findings.unbounded
        self.pruned(findings.floor)
        for node in findings.left:
            self.push(node)
        return True

    def unscaled(self, cost: float) -> float:
        """A cost as `Job.cost` counts it."""
        return cost * self.system.cost_unit + self._constant

    def scaled(self, cost: float) -> float:
        return (cost - self._constant) / self.system.cost_unit

    def in_own_sense(self, cost: float) -> float | None:
        return self.job.in_own_sense(self.unscaled(cost))

    def report(self, active_bound: float) -> None:
        self.job.report(self.nodes, self.unscaled(self.cost), self.unscaled(min(self._bound(), active_bound)))

    def outcome(self, method: str) -> Outcome:
        bound = self._bound()
        if self.point is not None and bound >= self.cost - 2 * self._rounding():
            proven = self.job.cost(self.point)
        else:
            proven = self.unscaled(bound)
        reason = Reason.SOLVED if self.finished else self.job.clock.reason
        return Outcome(method, self.point, proven, self.nodes, reason, self.unbounded)

    def _models_point(self, scaled_point: Floats) -> Floats:
        """The system may be that of a form, whose first variables are the model's."""
        return self.job.tidy((scaled_point * self.system.units)[: len(self.job.model.variables)])

    def _bound(self) -> float:
        bound, step = min(self.best_open_bound, self._floor, self._unresolved), self.system.cost_step
        if step and math.isfinite(bound):
            return max(bound, math.ceil(bound / step - 0.5 * (1 - _SHARE_OF_STEP)) * step)
        return bound

    def _rounding(self) -> float:
        return _ROUNDING * (1 + abs(self.cost))
