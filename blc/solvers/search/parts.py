"""Models that do not depend on each other, solved here, beside helpers on other cores, or on a cluster.

A part is mostly Python, which threads cannot share. So each helper is a process.
"""

import contextlib
import math
import pickle
import queue
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, wait
from functools import cached_property
from typing import Any, NamedTuple, Self

from blc.cluster.worker import Crashed, Worker
from blc.engines.clock import Clock, Stopped
from blc.engines.work import SECOND, Budget, spend
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.machine import usable_cores
from blc.model import Model, Reason
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve

_POLL_SECONDS = 0.02
_WORK_OF_A_PLAN = 0.015 * SECOND
_WORK_WORTH_A_HELPER = SECOND  # one takes about half a second to start

_Solved = tuple[Outcome, float]
"""With its work."""


class _Part(NamedTuple):
    model: Model
    options: Mapping[str, Any]
    solved: "Future[_Solved | None]"
    """None if its helper was lost."""


class PartSolver:
    """No helper outlives its `with`."""

    def __init__(self, job: Job, solve: Solve) -> None:
        self._job = job
        self._solve = solve
        self._stack = contextlib.ExitStack()
        self._waiting: queue.SimpleQueue[_Part | None] = queue.SimpleQueue()
        self._helpers = 0
        self._work = 0.0
        self._count = 0
        """Of the parts that were solved here."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for _helper in range(self._helpers):
            self._waiting.put(None)
        self._stack.close()

    def solved(self, models: list[Model], gap: float) -> list[Outcome]:
        """Raises `Stopped` if the job must stop first."""
        job = self._job
        alone = {"threads": 1, "cluster": None, "trace": None, "node_limit": None}
        options = {**job.options, **alone, "gap": gap}
        if job.options["cluster"]:
            send = self._cluster.submit
            parts = [_Part(it, options, send(_solved, self._solve, it, options, None)) for it in models]
        else:
            parts = [_Part(model, options, Future()) for model in models]
            self._share_out(parts)
        outcomes = [self._awaited(part) for part in parts]
        if job.must_stop:
            raise Stopped
        return outcomes

    def _share_out(self, parts: list[_Part]) -> None:
        """What no helper takes is solved here."""
        for part in parts:
            self._waiting.put(part)
        with contextlib.suppress(queue.Empty):
            while next_part := self._waiting.get_nowait():
                outcome, work = _solved(self._solve, next_part.model, next_part.options, self._job.clock)
                next_part.solved.set_result((outcome, 0.0))
                self._work += work
                self._count += 1
                self._hire()

    def _hire(self) -> None:
        """A helper would compile the kernels again, unless they are at hand."""
        job, left = self._job, self._waiting.qsize()
        if job.is_nonlinear or job.must_stop or not (PAIR_SEARCH.loaded and PAIR_SEARCH.cached):
            return
        worthwhile = self._work * (1 + left / self._count) // _WORK_WORTH_A_HELPER
        while self._helpers < min((job.options["threads"] or usable_cores()) - 1, left, worthwhile):
            self._helpers += 1
            worker = Worker()
            thread = threading.Thread(target=self._help, args=(worker,), name="blc-search", daemon=True)
            thread.start()
            self._stack.callback(thread.join)
            self._stack.callback(worker.close)

    def _help(self, worker: Worker) -> None:
        """It takes no part before its process is ready."""
        part = None
        try:
            worker.call(_get_ready, self._pickled_solve, math.inf, math.inf)
            while part := self._waiting.get():
                remaining = self._job.clock.remaining
                options = {**part.options, "time_limit": remaining if remaining < math.inf else None}
                task = self._pickled_solve, part.model, options
                part.solved.set_result(worker.call(_carry_out, task, math.inf, math.inf))
        except (Crashed, ValueError):  # the latter comes of a closed pipe
            if part:
                part.solved.set_result(None)

    @cached_property
    def _pickled_solve(self) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(self._solve))

    @cached_property
    def _cluster(self) -> Executor:
        from blc.cluster.connection import connected

        client = self._stack.enter_context(connected(self._job.options["cluster"]))
        executor: Executor = client.get_executor(pure=False)
        self._stack.callback(executor.shutdown, wait=False)
        return executor

    def _awaited(self, part: _Part) -> Outcome:
        while not wait([part.solved], _POLL_SECONDS).done:
            spend(0.0)
            if self._job.must_stop:
                raise Stopped
        if (found := part.solved.result()) is None:
            return _solved(self._solve, part.model, part.options, self._job.clock)[0]
        spend(found[1])
        return found[0]


def _get_ready(solve: bytes, started: Callable[[], None]) -> None:
    pickle.loads(solve)
    PAIR_SEARCH.load()


def _carry_out(task: tuple[bytes, Model, Mapping[str, Any]], started: Callable[[], None]) -> _Solved:
    solve, model, options = task
    return _solved(pickle.loads(solve), model, options, None)


def _solved(solve: Solve, model: Model, options: Mapping[str, Any], clock: Clock | None) -> _Solved:
    """Without a clock, it runs in another process."""
    part = Job(model, options, clock or Clock(options["time_limit"]))
    with Budget() as budget:
        spend(_WORK_OF_A_PLAN)
        outcome = part.unless_stopped("auto", lambda: solve(part))
    if (
        outcome.point is not None
        and not outcome.is_checked
        and not part.is_bilevel_feasible(outcome.point, Clock())
    ):
        return Outcome(outcome.method, nodes=outcome.nodes, reason=Reason.NUMERICAL), budget.spent
    return outcome, budget.spent
