"""Subtrees that are searched away from their tree, on another thread or another machine."""

import contextlib
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from blc.engines.clock import Clock, Stopped
from blc.model import Floats, Model
from blc.passes.pair_system import PairSystem
from blc.solvers.job import Job
from blc.solvers.search.tree import Findings, Node, Tree

Explore = Callable[[Node], None]
Explorers = Callable[[Tree], tuple[Explore, Explore]]
"""Gives the compiled explorer of a tree, and the one for the nodes that it hands over."""


def explorer_of(tree: Tree, explorers: Explorers) -> Explore:
    compiled, fallback = explorers(tree)
    return lambda node: (fallback if node.troubled else compiled)(node)


@dataclass(frozen=True)
class Problem:
    """What stays the same from one order to the next."""

    model: Model
    options: Mapping[str, Any]
    system: PairSystem
    explorers: Explorers


@dataclass(frozen=True)
class Order:
    nodes: list[Node]
    """The best bound comes first."""
    seconds: float
    """No plunge but the first begins after so long."""
    time_left: float
    point: Floats | None
    cost: float
    cutoff: float
    open_elsewhere: int


class Searcher:
    """Carries out orders one at a time. It shares no tableau, HiGHS object or point checker with another."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._tree = _Branch(Job(problem.model, problem.options, clock), problem.system, careful=True)
        self._explorers = problem.explorers
        self._explore: Explore | None = None

    def search(self, order: Order) -> Findings:
        tree, clock = self._tree, self._tree.job.clock
        tree.take(order)
        plunges = 0
        with contextlib.suppress(Stopped):
            self._explore = self._explore or explorer_of(tree, self._explorers)
            end = clock.elapsed + order.seconds
            while tree.goes_on:
                self._explore(tree.pop())
                plunges += 1
                if clock.elapsed >= end or tree.cost < order.cost:  # the others should hear of a new point
                    break
        return tree.findings(order.cost, plunges)


class Searchers(threading.local):
    """A searcher for each thread that asks."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._searcher = Searcher(problem, clock)

    def search(self, order: Order) -> Findings:
        return self._searcher.search(order)


class _Branch(Tree):
    """A part of a larger tree. It checks each point at once, as it cannot start again."""

    _open_elsewhere = 0
    _nodes_told = 0
    _own_point: Floats | None = None
    _own_cost = math.inf

    def __len__(self) -> int:
        """Of the whole tree, by which explorers choose the length of a plunge."""
        return super().__len__() + self._open_elsewhere

    def take(self, order: Order) -> None:
        self._open.clear()
        self._open_elsewhere, self._nodes_told = order.open_elsewhere, self.nodes
        if order.cost < self.cost:
            self.point, self.cost = order.point, order.cost
        self.cutoff = min(self.cutoff, order.cutoff)
        for node in order.nodes:
            self.push(node)

    def offer(self, scaled_point: Floats, check: bool) -> bool:
        before = self.cost
        passed = super().offer(scaled_point, check)
        if self.cost < before:
            self._own_point, self._own_cost = scaled_point.copy(), self.cost
        return passed

    def findings(self, known_cost: float, plunges: int) -> Findings:
        """The point may be of an earlier order, whose findings were lost: it has pruned here all the same."""
        point = self._own_point if self._own_cost < known_cost else None
        left = [node for _, _, node in self._open]
        floor = min(self._floor, self._unresolved)
        return Findings(left, plunges, self.nodes - self._nodes_told, point, floor, self.unbounded)
