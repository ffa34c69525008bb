"""Helper processes, for work in Python, which threads cannot share."""

import contextlib
import math
import pickle
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from blc.cluster.worker import Crashed, Worker

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_in_this_helper: list[Callable[[Any], Any]] = []


class Helpers(Generic[Task, Answer]):
    """Each calls `prepare` once, and then gives the function that it returns whichever tasks are waiting.

    The task of a helper that is lost ends with `Crashed`. No helper outlives the `with`.
    """

    def __init__(self, prepare: Callable[[], Callable[[Task], Answer]]) -> None:
        self._prepare = prepare
        self._stack = contextlib.ExitStack()
        self._waiting: queue.SimpleQueue[tuple[Task, Future[Answer]] | None] = queue.SimpleQueue()
        self.hired = 0
        self.ready: set[Worker] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for _helper in range(self.hired):
            self._waiting.put(None)
        self._stack.close()

    @property
    def backlog(self) -> int:
        return self._waiting.qsize()

    def hire(self) -> None:
        self.hired += 1
        with contextlib.suppress(OSError):  # the caller does what no helper takes
            worker = Worker()
            thread = threading.Thread(
                target=self._serve, args=(worker, self._pickled), name="blc-search", daemon=True
            )
            self._stack.callback(worker.close)
            thread.start()
            self._stack.callback(thread.join)
            self._stack.callback(worker.kill)

    def submit(self, task: Task) -> "Future[Answer]":
        future: Future[Answer] = Future()
        self._waiting.put((task, future))
        return future

    def take_back(self) -> "tuple[Task, Future[Answer]] | None":
        """A task that no helper has begun."""
        try:
            return self._waiting.get_nowait()
        except queue.Empty:
            return None

    @cached_property
    def _pickled(self) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(self._prepare))

    def _serve(self, worker: Worker, prepare: bytes) -> None:
        waiting = None
        try:
            worker.call(_get_ready, prepare, math.inf, math.inf)
            self.ready.add(worker)
            while waiting := self._waiting.get():
                waiting[1].set_result(worker.call(_carry_out, waiting[0], math.inf, math.inf))
        except Crashed as crash:
            self.ready.discard(worker)
            if waiting:
                waiting[1].set_exception(crash)


def _get_ready(prepare: bytes, started: Callable[[], None]) -> None:
    _in_this_helper.append(pickle.loads(prepare)())


def _carry_out(task: Any, started: Callable[[], None]) -> Any:
    return _in_this_helper[0](task)
