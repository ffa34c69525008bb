"""The ESLP algorithm of section 3.3, and its procedure WALK.

Step 0 finds a rational point, fixes the indexes that stand alone in a subset, and walks the network G^0.
Step 1 walks the networks that begin with the subsets below Ro, the highest level at which that walk turned
back. A walk goes depth first, solves LPR(z, T) for the indexes T of the path so far, and turns back when

(i) the face T has no point,
(ii) the point found is in the inducible region and the best so far, or
(iii) the point found is no better than the best so far.
"""

import math
from dataclasses import dataclass, field

from blc.engines.clock import Stopped
from blc.model import Floats, Reason
from blc.model.subproblem import Decision, Subproblem
from blc.passes.systems.standard_form import standard_form
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.eslp.faces import Descent, Faces
from blc.solvers.papers.eslp.networks import Indexes, Network, first_network, index_names, later_networks
from blc.tolerances import OBJECTIVE_RESOLUTION

_MOST_REMEMBERED_NUMBERS = 20_000_000
_NUMBERS_PER_NODE = 200


def solve(job: Job) -> Outcome:
    search, reason = _Search(job), Reason.HEURISTIC
    try:
        search.run()
    except Stopped:
        reason = job.clock.reason
    return Outcome("eslp", search.point, nodes=search.nodes, reason=reason)


@dataclass(eq=False)
class _Node:
    """A face whose LPs have been solved. Many paths may lead to it."""

    number: int
    face: Indexes
    descent: Descent | None
    decision: Decision
    expanded: set[tuple[int, int]] = field(default_factory=set)
    """The networks and levels at which a walk has gone on from here."""


class _Search:
    def __init__(self, job: Job) -> None:
        self._job, self._form = job, standard_form(job.model)
        self._faces, self._names = Faces(job, self._form), index_names(self._form)
        self._known: dict[frozenset[int], _Node] = {}
        self._capacity = _MOST_REMEMBERED_NUMBERS // (_NUMBERS_PER_NODE + 8 * len(self._form.directions.T))
        self._network = 0
        self._best: Floats | None = None
        self._cost = math.inf
        self.point: Floats | None = None
        self.nodes = 0

    def run(self) -> None:
        self._start()
        forced, first = first_network(self._form)
        root = self._visit(forced, None)
        # A stationary point of a quadratic says too little to end the whole search.
        if root.descent is not None and (self._faces.quadratic or root.decision is Decision.BRANCHED):
            depth = self._walk(root, first)
            for network in later_networks(first, depth):
                self._network += 1
                self._walk(root, network)

    def _start(self) -> None:
        """z^0: the follower's response to the smallest x, if the leader's rows allow it."""
        z = self._faces.smallest_choice()
        if z is not None and (response := self._faces.response(z)):
            self._offer(response[0])

    def _walk(self, root: _Node, network: Network) -> int:
        """WALK(G, z). Returns Ro."""
        highest_turn = len(network)
        stack: list[tuple[_Node, int, int]] = []
        self._expand(root, 0, network, stack)
        while stack:
            self._job.clock.check()
            parent, index, level = stack.pop()
            node = parent if index in parent.face else self._visit((*parent.face, index), parent)
            if node is root or self._is_open(node):
                self._expand(node, level, network, stack)
            else:
                highest_turn = min(highest_turn, level)
        return highest_turn

    def _is_open(self, node: _Node) -> bool:
        branched = node.decision is Decision.BRANCHED
        return branched and node.descent is not None and self._improves(node.descent.cost)

    def _expand(self, node: _Node, level: int, network: Network, stack: list[tuple[_Node, int, int]]) -> None:
        if (self._network, level) in node.expanded:
            return
        node.expanded.add((self._network, level))
        if level < len(network):
            stack.extend((node, index, level + 1) for index in reversed(network[level]))
        elif node.descent is not None and (response := self._faces.response(node.descent.z)):
            # The path has ended at a point that is not rational. With the follower's multipliers at its x,
            # LLP(w, T) of (2.4) is an LP over a face whose points all are.
            self._visit(response[1], node, "the follower's own face")

    def _visit(self, face: Indexes, parent: _Node | None, origin: str = "") -> _Node:
        key = frozenset(face)
        if key in self._known:
            return self._known[key]
        above = parent.descent.z if parent and parent.descent else None
        descent = self._faces.descend(face, [z for z in (above, self._best) if z is not None])
        step, decision = self._decide(descent)
        self.nodes += 1
        if len(self._known) >= self._capacity:
            self._known.clear()
        node = self._known[key] = _Node(self.nodes, face, descent, decision)
        self._job.report(self.nodes, self._cost, -math.inf)
        if self._job.trace:
            self._record(node, parent, step, origin)
        return node

    def _decide(self, descent: Descent | None) -> tuple[str, Decision]:
        if descent is None:
            return "i", Decision.INFEASIBLE
        if not self._improves(descent.cost):
            return "iii", Decision.PRUNED
        if self._offer(descent.z) and math.isfinite(descent.cost):
            return "ii", Decision.SOLVED
        return "walk", Decision.BRANCHED

    def _improves(self, cost: float) -> bool:
        if self.point is None:
            return True
        constant = self._job.sign * self._job.model.objective.constant
        return cost < self._cost - OBJECTIVE_RESOLUTION * abs(self._cost - constant)

    def _offer(self, z: Floats) -> bool:
        """Keep z if it is an improving rational solution. The check solves LP_2(x)."""
        point = self._job.tidy(self._faces.lift(z))
        cost = self._job.cost(point)
        if not (self._improves(cost) and self._job.is_bilevel_feasible(point)):
            return False
        self._best, self.point, self._cost = z, point, cost
        return True

    def _record(self, node: _Node, parent: _Node | None, step: str, origin: str) -> None:
        job = self._job
        job.trace.record(
            Subproblem(
                node.number,
                parent.number if parent else None,
                {self._names[index]: 1 for index in node.face},
                job.in_own_sense(node.descent.cost) if node.descent else None,
                step,
                node.decision,
                job.in_own_sense(self._cost),
                note=origin,
                details={"network": self._network},
            )
        )
