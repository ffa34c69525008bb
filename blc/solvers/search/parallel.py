"""One tree, many searchers: the best open nodes are dispatched, and what is left of them comes back."""

import math
import queue
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from blc.engines.clock import Clock
from blc.engines.work import spend
from blc.solvers.search.subtrees import Problem, Searchers, Task
from blc.solvers.search.system_tree import Findings, Node, SystemTree

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.25
_SPARE_NODES = 1.25
_UNSENT = object()


class WorkerPool(Protocol):
    """Those who carry out tasks. A task that is sent has a ticket, which comes back in `ended`."""

    seconds: float
    """For a task: long beside the time that sending it takes."""
    ended: "queue.SimpleQueue[Any]"

    def room(self) -> int:
        """How many tasks keep everyone busy; 0 if nobody is there."""

    def send(self, task: Task) -> Hashable: ...

    def findings(self, ticket: Any) -> Findings: ...


def share_out(tree: SystemTree, workers: WorkerPool) -> bool:
    """Search until the end, the time limit, or the loss of all workers. False if a point failed the check.

    However it ends, each subtree is then either accounted for or open in the tree again.
    """
    in_flight, clock = _InFlight(tree, workers), tree.job.clock
    try:
        while not (tree.unbounded or tree.job.must_stop) and (room := workers.room()):
            while len(in_flight) < room and not tree.finished:
                in_flight.dispatch(room)
            if tree.finished and in_flight.bound >= tree.cutoff:
                break
            tree.report(in_flight.bound)
            if not in_flight.take_back():
                return False
        grace = Clock(_GRACE_SECONDS)
        while len(in_flight) and clock.expired and not grace.expired:
            in_flight.take_back()
        return True
    finally:
        in_flight.recall()


class _InFlight:
    """The nodes that are out, by the ticket of their task."""

    def __init__(self, tree: SystemTree, workers: WorkerPool) -> None:
        self._tree, self._workers = tree, workers
        self._dispatched: dict[Hashable, list[Node]] = {}
        self._batch = 1

    def __len__(self) -> int:
        return len(self._dispatched)

    @property
    def bound(self) -> float:
        return min((nodes[0].bound for nodes in self._dispatched.values()), default=math.inf)

    def dispatch(self, room: int) -> None:
        tree = self._tree
        seconds = self._workers.seconds if len(tree) >= room else 0.0  # others are waiting for nodes
        count = max(min(len(tree) // (2 * room), self._batch), 1)
        nodes = self._dispatched[_UNSENT] = [tree.pop() for _ in range(count)]
        task = Task(nodes, seconds, tree.job.clock.remaining, tree.job.incumbent.point, len(tree))
        ticket = self._workers.send(task)
        self._dispatched[ticket] = self._dispatched.pop(_UNSENT)

    def take_back(self) -> bool:
        """Wait a moment for findings. False if their point fails the check."""
        try:
            ticket = self._workers.ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return True
        if ticket in self._dispatched:
            findings = self._workers.findings(ticket)
            if not self._tree.absorb(findings):
                return False
            del self._dispatched[ticket]
            # Few more nodes than a task gets through, or the best ones would wait in it and hold the bound.
            self._batch = math.ceil(_SPARE_NODES * findings.plunges)
            spend(findings.work)
        return True

    def recall(self) -> None:
        while self._dispatched:
            for node in self._dispatched.popitem()[1]:
                self._tree.push(node)


class _Threads:
    seconds = 0.05

    def __init__(self, pool: ThreadPoolExecutor, count: int, searchers: Searchers) -> None:
        self._pool, self._count, self._searchers = pool, count, searchers
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def room(self) -> int:
        return self._count + 1  # one waits, so that no thread does

    def send(self, task: Task) -> Hashable:
        future = self._pool.submit(self._searchers.search, task)
        future.add_done_callback(self.ended.put)
        return future

    def findings(self, ticket: Future[Findings]) -> Findings:
        return ticket.result()


def search_on_threads(tree: SystemTree, problem: Problem, count: int) -> None:
    """No thread outlives the call."""
    clock = Clock(within=tree.job.clock)
    with ThreadPoolExecutor(count, "blc-search") as pool:
        try:
            share_out(tree, _Threads(pool, count, Searchers(problem, clock)))
        finally:
            clock.reset(0.0)
