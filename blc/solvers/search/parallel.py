"""One tree, many searchers: the best open nodes are dispatched, and what is left of them comes back."""

import contextlib
import math
import queue
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, Protocol

from blc.cluster.helpers import Helpers
from blc.cluster.worker import Crashed
from blc.engines.clock import Clock
from blc.engines.work import Budget, spend
from blc.solvers import tuning
from blc.solvers.search.resources import helpers_worth
from blc.solvers.search.subtrees import Problem, Search, Searchers, Task
from blc.solvers.search.tree import Findings, Tree

_UNSENT = object()


class WorkerPool(Protocol):
    """Those who carry out tasks. A task that is sent has a ticket, which comes back in `ended`."""

    seconds: float
    """For a task: long beside the time that sending it takes."""
    ended: "queue.SimpleQueue[Any]"

    def room(self) -> int:
        """How many tasks keep everyone busy; 0 if nobody is there."""

    def send(self, task: Task) -> Hashable: ...

    def findings(self, ticket: Any) -> Findings | None: ...


def share_out(tree: Tree[Any], workers: WorkerPool, explore: Callable[[Any], None] | None = None) -> bool:
    """Search until the end, the time limit, or the loss of all workers. False if a point failed the check.

    With `explore`, this thread searches too. However it ends, each subtree is then either accounted for or
    open in the tree again.
    """
    in_flight, clock = _InFlight(tree, workers), tree.job.clock
    kept_here = 0 if explore is None else 1
    try:
        while not (tree.unbounded or tree.job.must_stop) and (room := workers.room()):
            while len(in_flight) < room and len(tree) > kept_here and not tree.finished:
                in_flight.dispatch(room)
            tree.bound_elsewhere = in_flight.bound
            if tree.finished and tree.bound_elsewhere >= tree.cutoff:
                break
            if explore is not None and not tree.finished:
                tree.explore_best(explore)
            tree.report(math.inf)
            if not in_flight.take_back(waits=explore is None or tree.finished):
                return False
        grace = Clock(tuning.GRACE_SECONDS)
        while len(in_flight) and clock.expired and not grace.expired:
            in_flight.take_back(waits=True)
        return True
    finally:
        in_flight.recall()
        tree.bound_elsewhere = math.inf


class _InFlight:
    """The nodes that are out, by the ticket of their task."""

    def __init__(self, tree: Tree[Any], workers: WorkerPool) -> None:
        self._tree, self._workers = tree, workers
        self._dispatched: dict[Hashable, list[Any]] = {}
        self._batch = 1

    def __len__(self) -> int:
        return len(self._dispatched)

    @property
    def bound(self) -> float:
        return min((nodes[0].bound for nodes in self._dispatched.values()), default=math.inf)

    def dispatch(self, room: int) -> None:
        tree, job = self._tree, self._tree.job
        seconds = self._workers.seconds if len(tree) >= room else 0.0  # others are waiting for nodes
        count = max(min(len(tree) // (2 * room), self._batch), 1)
        nodes = self._dispatched[_UNSENT] = [tree.pop() for _ in range(count)]
        task = Task(nodes, seconds, job.clock.remaining, job.incumbent.point, job.ceiling, len(tree))
        ticket = self._workers.send(task)
        self._dispatched[ticket] = self._dispatched.pop(_UNSENT)

    def take_back(self, waits: bool) -> bool:
        """All findings that have come. False if a point fails the check."""
        ended = self._workers.ended
        with contextlib.suppress(queue.Empty):
            ticket = ended.get(waits, tuning.POLL_SECONDS)
            while ticket not in self._dispatched or self._absorb(ticket):
                ticket = ended.get_nowait()
            return False
        return True

    def _absorb(self, ticket: Hashable) -> bool:
        findings = self._workers.findings(ticket)
        if findings is None:
            for node in self._dispatched.pop(ticket):
                self._tree.push(node)
            return True
        if not self._tree.absorb(findings):
            return False
        del self._dispatched[ticket]
        # Hardly more nodes than a task gets through, or the best ones would wait in it and hold the bound.
        self._batch = findings.plunges + 1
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
        future = self._pool.submit(self._searchers, task)
        future.add_done_callback(self.ended.put)
        return future

    def findings(self, ticket: "Future[Findings | None]") -> Findings | None:
        return ticket.result()


def search_on_threads(tree: Tree[Any], problem: Problem, count: int) -> None:
    """No thread outlives the call."""
    clock = Clock(within=tree.job.clock)
    with ThreadPoolExecutor(count, "blc-search") as pool:
        try:
            share_out(tree, _Threads(pool, count, Searchers(problem, clock)))
        finally:
            clock.reset(0.0)


class _Processes:
    """More are hired as the search goes on."""

    seconds = 0.1

    def __init__(self, helpers: Helpers[Task, Findings | None], worthwhile: Callable[[], int]) -> None:
        self._helpers = helpers
        self._worthwhile = worthwhile
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def room(self) -> int:
        helpers = self._helpers
        if helpers.hired < self._worthwhile():
            helpers.hire()
        return 2 * len(helpers.ready)  # one runs while the next is on its way

    def send(self, task: Task) -> Hashable:
        future = self._helpers.submit(task)
        future.add_done_callback(self.ended.put)
        return future

    def findings(self, ticket: "Future[Findings | None]") -> Findings | None:
        return ticket.result()


def search_beside_helpers(search: Search, problem: Problem, budget: Budget) -> None:
    """`budget` counts the search's work. If a helper fails, the rest of the tree is left open."""
    tree = search.tree
    with Helpers(partial(Searchers, problem)) as helpers, contextlib.suppress(Crashed):
        workers = _Processes(helpers, lambda: helpers_worth(tree.job, budget.spent))
        tree.search(search.explore, lambda: workers.room() > 0)
        share_out(tree, workers, search.explore)
