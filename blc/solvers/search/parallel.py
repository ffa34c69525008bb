"""One tree, many searchers: the best open nodes are lent out, and what is left of them comes back."""

import math
import queue
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from blc.engines.clock import Clock
from blc.solvers.search.subtrees import Order, Problem, Searchers
from blc.solvers.search.tree import Findings, Node, Tree

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.25
_SPARE_NODES = 1.25
_UNSENT = object()


class Crew(Protocol):
    """Those who carry out orders. An order that is sent has a ticket, which comes back in `ended`."""

    seconds: float
    """For an order: long beside the time that sending it takes."""
    ended: "queue.SimpleQueue[Any]"

    def room(self) -> int:
        """How many orders keep everyone busy; 0 if nobody is there."""

    def send(self, order: Order) -> Hashable: ...

    def findings(self, ticket: Any) -> Findings: ...


def share_out(tree: Tree, crew: Crew) -> bool:
    """Search until the end, the time limit, or the loss of the whole crew. False if a point failed the check.

    However it ends, each subtree is then either accounted for or open in the tree again.
    """
    loans, clock = _Loans(tree, crew), tree.job.clock
    try:
        while not (tree.unbounded or clock.expired) and (room := crew.room()):
            while len(loans) < room and not tree.finished:
                loans.lend(room)
            if tree.finished and loans.bound >= tree.cutoff:
                break
            tree.report(loans.bound)
            if not loans.take_back():
                return False
        grace = Clock(_GRACE_SECONDS)
        while len(loans) and clock.expired and not grace.expired:
            loans.take_back()
        return True
    finally:
        loans.recall()


class _Loans:
    """The nodes that are out, by the ticket of their order."""

    def __init__(self, tree: Tree, crew: Crew) -> None:
        self._tree, self._crew = tree, crew
        self._lent: dict[Hashable, list[Node]] = {}
        self._batch = 1

    def __len__(self) -> int:
        return len(self._lent)

    @property
    def bound(self) -> float:
        return min((nodes[0].bound for nodes in self._lent.values()), default=math.inf)

    def lend(self, room: int) -> None:
        tree = self._tree
        seconds = self._crew.seconds if len(tree) >= room else 0.0  # others are waiting for nodes
        count = max(min(len(tree) // (2 * room), self._batch), 1)
        nodes = self._lent[_UNSENT] = [tree.pop() for _ in range(count)]
        order = Order(nodes, seconds, tree.job.clock.remaining, tree.point, tree.cost, tree.cutoff, len(tree))
        ticket = self._crew.send(order)
        self._lent[ticket] = self._lent.pop(_UNSENT)

    def take_back(self) -> bool:
        """Wait a moment for findings. False if their point fails the check."""
        try:
            ticket = self._crew.ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return True
        if ticket in self._lent:
            findings = self._crew.findings(ticket)
            if not self._tree.absorb(findings):
                return False
            del self._lent[ticket]
            # Few more nodes than an order gets through, or the best ones would wait in it and hold the bound.
            self._batch = math.ceil(_SPARE_NODES * findings.plunges)
        return True

    def recall(self) -> None:
        while self._lent:
            for node in self._lent.popitem()[1]:
                self._tree.push(node)


class _Threads:
    seconds = 0.05

    def __init__(self, pool: ThreadPoolExecutor, count: int, searchers: Searchers) -> None:
        self._pool, self._count, self._searchers = pool, count, searchers
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def room(self) -> int:
        return self._count + 1  # one waits, so that no thread does

    def send(self, order: Order) -> Hashable:
        future = self._pool.submit(self._searchers.search, order)
        future.add_done_callback(self.ended.put)
        return future

    def findings(self, ticket: Future[Findings]) -> Findings:
        return ticket.result()


def search_on_threads(tree: Tree, problem: Problem, count: int) -> None:
    """No thread outlives the call."""
    clock = Clock(within=tree.job.clock)
    with ThreadPoolExecutor(count, "blc-search") as pool:
        try:
            share_out(tree, _Threads(pool, count, Searchers(problem, clock)))
        finally:
            clock.reset(0.0)
