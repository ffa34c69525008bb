"""One tree, many searchers: the best open nodes are lent out, and what is left of them comes back."""

import contextlib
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
_NODES_FOR_A_SECOND = 2_000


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
    lent: dict[Hashable, list[Node]] = {}
    clock = tree.job.clock
    try:
        while not (tree.unbounded or clock.expired) and (room := crew.room()):
            while len(lent) < room and not tree.finished:
                order = _next_order(tree, room, crew.seconds)
                lent[None] = order.nodes  # in case it cannot be sent
                ticket = crew.send(order)
                lent[ticket] = lent.pop(None)
            bound = min((nodes[0].bound for nodes in lent.values()), default=math.inf)
            if tree.finished and bound >= tree.cutoff:
                break
            tree.report(bound)
            if not _take_back(tree, crew, lent):
                return False
        grace = Clock(_GRACE_SECONDS)
        while lent and clock.expired and not grace.expired:
            _take_back(tree, crew, lent)
        return True
    finally:
        for nodes in lent.values():
            for node in nodes:
                tree.push(node)


def _next_order(tree: Tree, room: int, seconds: float) -> Order:
    if len(tree) < room:  # others are waiting for nodes
        seconds = 0.0
    count = min(len(tree) // (2 * room), int(_NODES_FOR_A_SECOND * seconds))
    nodes = [tree.pop() for _ in range(max(count, 1))]
    return Order(nodes, seconds, tree.job.clock.remaining, tree.point, tree.cost, tree.cutoff, len(tree))


def _take_back(tree: Tree, crew: Crew, lent: dict[Hashable, list[Node]]) -> bool:
    """Wait a moment for findings. False if their point fails the check."""
    with contextlib.suppress(queue.Empty):
        ticket = crew.ended.get(timeout=_POLL_SECONDS)
        if ticket in lent:
            if not tree.absorb(crew.findings(ticket)):
                return False
            del lent[ticket]
    return True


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
