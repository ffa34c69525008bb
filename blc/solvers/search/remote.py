"""The workers of a Dask cluster as the worker pool of a search."""

import functools
import pickle
import queue
import uuid
import warnings
from collections.abc import Hashable
from typing import Any

from blc.cluster.connection import ClusterError, count_threads
from blc.cluster.pool import TASKS_FOR_A_THREAD, answer_of, submit
from blc.engines.clock import Clock
from blc.errors import BlcWarning
from blc.solvers import tuning
from blc.solvers.search.parallel import share_out
from blc.solvers.search.subtrees import Problem, Search, Searchers, Task
from blc.solvers.search.tree import Findings
from blc.version import __version__


def search_on_cluster(search: Search, problem: Problem, client: Any) -> None:
    """Workers may come and go. If the cluster fails, this warns and leaves the rest of the tree open."""
    tree = search.tree
    try:
        workers = _Workers(client, problem)
        while tree.goes_on:
            if not workers.room():
                warnings.warn("the cluster has no workers; searching here meanwhile", BlcWarning, 1)
                tree.search(search.explore, lambda: workers.room() > 0)
            elif not share_out(tree, workers):
                raise ClusterError("a point from the cluster failed the check")
    except ClusterError as error:
        warnings.warn(f"{error}; the search goes on without the cluster", BlcWarning, 1)


class _Workers:
    seconds = 0.4

    def __init__(self, client: Any, problem: Problem) -> None:
        import cloudpickle

        self._client = client
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # The result of a task, unlike scattered data, is made again if its worker is lost.
        self._problem = submit(client, queue.SimpleQueue(), bytes, cloudpickle.dumps(problem))
        self._name = uuid.uuid4().hex
        self._threads = 0
        self._head_count = Clock(0.0)

    def room(self) -> int:
        if self._head_count.expired:
            self._threads = count_threads(self._client)
            self._head_count.reset(tuning.SECONDS_BETWEEN_REPORTS)
        return TASKS_FOR_A_THREAD * self._threads

    def send(self, task: Task) -> Hashable:
        # As bytes, or Dask would look into every node for tasks.
        given = __version__, self._name, self._problem, pickle.dumps(task)
        ticket: Hashable = submit(self._client, self.ended, carry_out, *given)
        return ticket

    def findings(self, ticket: Any) -> Findings | None:
        findings: Findings | None = pickle.loads(answer_of(ticket))
        return findings


def carry_out(version: str, name: str, problem: bytes, pickled_task: bytes) -> bytes:
    """What a worker runs. Another version might number a node's bound changes otherwise."""
    if version != __version__:
        raise ClusterError(f"a worker has blc {__version__}, and this machine has {version}")
    return pickle.dumps(_searchers(name, problem)(pickle.loads(pickled_task)))


@functools.lru_cache(tuning.PROBLEMS_KEPT)
def _searchers(name: str, problem: bytes) -> Searchers:
    """`name` keeps two solves of one model apart."""
    return Searchers(pickle.loads(problem))
