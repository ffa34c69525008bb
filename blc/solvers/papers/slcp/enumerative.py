"""The hybrid enumerative method of section 3: find a solution of LCP(λ), or show that there is none."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.model.subproblem import Decision
from blc.solvers.papers.slcp.lcp import BoundChange
from blc.solvers.papers.slcp.pivoting import Pivoter
from blc.solvers.papers.slcp.tableau import Tableau

_MOST_ABANDONED = 50


@dataclass(frozen=True)
class Node:
    tableau: Tableau
    parent: int | None = None
    path: tuple[BoundChange, ...] = ()
    pairs: tuple[int, ...] = ()
    """Those with a side fixed on the path."""


Recorder = Callable[[Node, str, Decision, str], int]
"""Takes a node with the step that decided it, the decision and a note. Gives the node its number."""


class Enumeration:
    """One search of the tree of figure 1, depth first. A solution must have an objective below `cutoff`."""

    def __init__(self, pivoter: Pivoter, record: Recorder, cutoff: float) -> None:
        self.lcp = pivoter.lcp
        self.pivoter = pivoter
        self.record = record
        self.cutoff = cutoff
        self._abandoned = 0

    def solve(self, start: Tableau) -> Node | None:
        """The first complementary node, which is left for the caller to record."""
        root = Node(start)
        waiting = [root] if self._generate(root) else []
        while waiting and self._abandoned < _MOST_ABANDONED:
            node = waiting.pop()
            if not node.tableau.entries.size:
                node.tableau.rebuild()
            if not self._products(node).any() and not self._is_below_cutoff(node):
                self.record(node, "lambda", Decision.PRUNED, "nothing here is better than the incumbent")
            elif (children := self._branch(node)) is None:
                return node
            else:
                for child in children[:-1]:
                    child.tableau.shelve()
                waiting += children
        if self._abandoned:
            raise NumericalFailure
        return None

    def _generate(self, node: Node) -> bool:
        """Minimise the node's variable. If it reaches zero, go on to a local star minimum."""
        if not self.pivoter.make_feasible(node.tableau):
            note = (
                "its variable cannot reach zero" if node.path else "the linear constraints have no solution"
            )
            self.record(node, "phase 2" if node.path else "phase 1", Decision.INFEASIBLE, note)
            return False
        self.pivoter.reduce_products(node.tableau)
        return True

    def _is_below_cutoff(self, node: Node) -> bool:
        """Where the gain on the incumbent may be owed to a tolerance, the node's own LP must decide."""
        tableau = node.tableau
        doubtful = tableau.values[-1] >= self.cutoff or self.lcp.leans_on_tolerance(tableau.values)
        if doubtful and (ray := self.pivoter.minimise(tableau)):
            tableau.lower[-1] = tableau.values[-1] - 1 - abs(tableau.values[-1])
            tableau.apply(tableau.ratio_test(ray.column, ray.direction, bland=False))
            tableau.lower[-1] = -np.inf
        return bool(tableau.values[-1] < self.cutoff)

    def _products(self, node: Node) -> np.ndarray:
        products = self.lcp.products(node.tableau.values)
        products[list(node.pairs)] = 0.0
        return products

    def _branch(self, node: Node) -> list[Node] | None:
        """The feasible children, with the most nearly complementary last; None if the node is a solution."""
        products = self._products(node)
        if products.any():
            pair = int(products.argmax())
            branches, node = self.lcp.pair_branches(pair), replace(node, pairs=(*node.pairs, pair))
        elif not (branches := self.lcp.integer_branches(node.tableau.values)):
            return None
        if self.lcp.system.is_runaway(len(node.path)):
            self._abandoned += 1
            self.record(node, "depth", Decision.DEFERRED, "branching on integers does not end")
            return []
        note = " or ".join(f"{branch.name} = {branch.shown:g}" for branch in branches)
        number = self.record(node, "Al-Khayyal", Decision.BRANCHED, note)
        children = []
        for branch in branches:
            child = Node(node.tableau.copy(), number, (*node.path, branch), node.pairs)
            branch.impose(child.tableau)
            if self._generate(child):
                children.append(child)
        return sorted(children, key=self._distance, reverse=True)

    def _distance(self, node: Node) -> tuple[int, float, float]:
        products, integers = self._products(node), node.tableau.values[self.lcp.integers]
        # Among equals, staying near the origin keeps unbounded integers from running away.
        return int(np.count_nonzero(products)), float(products.sum()), float(np.abs(integers).sum())
