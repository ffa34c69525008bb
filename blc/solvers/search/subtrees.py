"""Subtrees that are searched away from their tree: on a thread, in a helper process, or on a cluster."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from blc.engines.clock import Clock, Stopped
from blc.engines.work import Budget
from blc.model import Floats
from blc.solvers.core.job import Job
from blc.solvers.search.tree import Findings, Tree


class Search(Protocol):
    """A tree, and the handler that closes a node of it or pushes what is left of the node."""

    @property
    def tree(self) -> Tree[Any]: ...

    @property
    def explore(self) -> Callable[[Any], None]: ...


class PlainSearch(NamedTuple):
    tree: Tree[Any]
    explore: Callable[[Any], None]


@dataclass(frozen=True)
class Problem:
    """What stays the same from one task to the next."""

    make_job: Callable[[Clock], Job]
    make_search: Callable[[Job], Search]
    """Its search checks each point at once, as it cannot start again."""


@dataclass(frozen=True)
class Task:
    nodes: list[Any]
    """The best bound comes first."""
    seconds: float
    """No plunge but the first begins after so long."""
    time_left: float
    point: Floats | None
    ceiling: float
    open_elsewhere: int


class Searcher:
    """Carries out tasks one at a time. It shares no tableau, HiGHS object or point checker with another."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._job = problem.make_job(clock)
        self._make_search = problem.make_search
        self._search: Search | None = None

    def search(self, task: Task) -> Findings | None:
        """None if the time has run out before it could begin."""
        job = self._job
        job.clock.reset(task.time_left)
        job.want_below(task.ceiling)
        if task.point is not None:
            job.incumbent.offer(task.point, check=False)
        try:
            self._search = self._search or self._make_search(job)
        except Stopped:
            return None
        tree = self._search.tree
        tree.begin_as_part(task.nodes, task.open_elsewhere)
        nodes_before = tree.nodes
        known = tree.cost
        plunges = 0
        end = job.clock.elapsed + task.seconds
        with Budget() as budget, contextlib.suppress(Stopped):
            while tree.goes_on:
                tree.explore_best(self._search.explore)
                plunges += 1
                if job.clock.elapsed >= end or tree.cost < known:  # the others should hear of a new point
                    break
        return replace(tree.findings(), nodes=tree.nodes - nodes_before, plunges=plunges, work=budget.spent)


class Searchers(threading.local):
    """A searcher for each thread that asks."""

    def __init__(self, problem: Problem, within: Clock | None = None) -> None:
        self._searcher = Searcher(problem, Clock(within=within))

    def __call__(self, task: Task) -> Findings | None:
        return self._searcher.search(task)
