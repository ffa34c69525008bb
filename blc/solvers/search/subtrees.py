"""Subtrees that are searched away from their tree, on another thread or another machine."""

import contextlib
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from blc.engines.clock import Clock, Stopped
from blc.engines.work import Budget
from blc.model import Floats, Model
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.job import Job
from blc.solvers.core.precision import Precision
from blc.solvers.search.system_tree import Findings, Node, SystemTree

Explore = Callable[[Node], None]


@dataclass(frozen=True)
class Handler:
    """What a class of model gives the search: two ways to explore the nodes of a tree."""

    on_kernels: Callable[[SystemTree], Explore]
    on_highs: Callable[[SystemTree], Explore] | None
    """It stands in until the kernels are loaded, and takes the nodes at which they fail."""

    def explorer(self, tree: SystemTree, on_highs: Explore | None = None) -> Explore:
        compiled = self.on_kernels(tree)
        if on_highs is None:
            on_highs = self.on_highs(tree) if self.on_highs else lambda node: tree.close(node.bound)
        return lambda node: (on_highs if node.failed else compiled)(node)


@dataclass(frozen=True)
class Problem:
    """What stays the same from one task to the next."""

    model: Model
    options: Mapping[str, Any]
    system: PairSystem
    handler: Handler
    precision: Precision


@dataclass(frozen=True)
class Task:
    nodes: list[Node]
    """The best bound comes first."""
    seconds: float
    """No plunge but the first begins after so long."""
    time_left: float
    point: Floats | None
    open_elsewhere: int


class Searcher:
    """Carries out tasks one at a time. It shares no tableau, HiGHS object or point checker with another."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        job = Job(problem.model, problem.options, clock)
        job.precision = problem.precision
        self._tree = _Branch(job, problem.system, careful=True)
        self._handler = problem.handler
        self._explore: Explore | None = None

    def search(self, task: Task) -> Findings:
        tree, clock = self._tree, self._tree.job.clock
        tree.take(task)
        plunges, known = 0, tree.cost
        with Budget() as budget, contextlib.suppress(Stopped):
            self._explore = self._explore or self._handler.explorer(tree)
            end = clock.elapsed + task.seconds
            while tree.goes_on:
                tree.explore_best(self._explore)
                plunges += 1
                if clock.elapsed >= end or tree.cost < known:  # the others should hear of a new point
                    break
        return tree.findings(plunges, budget.spent)


class Searchers(threading.local):
    """A searcher for each thread that asks."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._searcher = Searcher(problem, clock)

    def search(self, task: Task) -> Findings:
        return self._searcher.search(task)


class _Branch(SystemTree):
    """A part of a larger tree. It checks each point at once, as it cannot start again."""

    _open_elsewhere = 0
    _nodes_told = 0

    def __len__(self) -> int:
        """Of the whole tree, by which explorers choose the length of a plunge."""
        return super().__len__() + self._open_elsewhere

    def take(self, task: Task) -> None:
        self._open.clear()
        self._open_elsewhere, self._nodes_told = task.open_elsewhere, self.nodes
        if task.point is not None:
            self.job.incumbent.offer(task.point, check=False)
        for node in task.nodes:
            self.push(node)

    def findings(self, plunges: int, work: float) -> Findings:
        """The point may be of an earlier task, whose findings were lost: it has pruned here all the same."""
        left, point = [node for _, _, node in self._open], self.job.incumbent.point
        return Findings(
            left, plunges, self.nodes - self._nodes_told, work, point, self._floor, self.unbounded
        )
