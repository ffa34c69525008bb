"""Models that do not depend on each other, solved one after the other, on threads, or on a cluster."""

import contextlib
from collections.abc import Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import cached_property
from typing import Any, Self

from blc.engines.clock import Clock, Stopped
from blc.engines.work import SECOND, Budget, spend
from blc.machine import usable_cores
from blc.model import Model, Reason
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve

_POLL_SECONDS = 0.05
_WORK_OF_A_PLAN = 0.015 * SECOND
_WORK_WORTH_A_THREAD = 0.15 * SECOND


class PartSolver:
    """No thread outlives its `with`."""

    def __init__(self, job: Job, solve: Solve) -> None:
        self._job = job
        self._solve = solve
        self._is_slow = False
        self._stack = contextlib.ExitStack()
        self._clock = Clock(within=job.clock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.reset(0.0)
        self._stack.close()

    def solved(self, models: list[Model], gap: float) -> list[Outcome]:
        """Raises `Stopped` if the job must stop first."""
        job = self._job
        options = {
            **job.options,
            "gap": gap,
            "threads": 1,
            "cluster": None,
            "trace": None,
            "node_limit": None,
        }
        outcomes: list[Outcome] = []
        while len(outcomes) < len(models) and not (
            self._is_worth_sending and len(outcomes) < len(models) - 1
        ):
            outcome, work = _solved(self._solve, models[len(outcomes)], options, job.clock)
            self._is_slow |= work > _WORK_WORTH_A_THREAD
            outcomes.append(outcome)
        if self._is_worth_sending and self._executor:
            clock = None if job.options["cluster"] else self._clock
            rest = models[len(outcomes) :]
            outcomes += map(
                self._awaited,
                [self._executor.submit(_solved, self._solve, it, options, clock) for it in rest],
            )
        if job.must_stop:
            raise Stopped
        return outcomes

    @property
    def _is_worth_sending(self) -> bool:
        """A quick part is mostly Python, which threads cannot share."""
        return bool(self._is_slow or self._job.options["cluster"]) and self._executor is not None

    @cached_property
    def _executor(self) -> Executor | None:
        options = self._job.options
        if options["cluster"]:
            from blc.cluster.connection import connected

            client = self._stack.enter_context(connected(options["cluster"]))
            executor: Executor = client.get_executor(pure=False)
        elif (threads := options["threads"] or usable_cores()) > 1:
            executor = ThreadPoolExecutor(threads, "blc-search")
        else:
            return None
        self._stack.callback(executor.shutdown, wait=not options["cluster"])
        return executor

    def _awaited(self, task: "Future[tuple[Outcome, float]]") -> Outcome:
        while not wait([task], _POLL_SECONDS).done:
            spend(0.0)
            if self._job.must_stop:
                raise Stopped
        outcome, work = task.result()
        spend(work)
        return outcome


def _solved(
    solve: Solve, model: Model, options: Mapping[str, Any], clock: Clock | None
) -> tuple[Outcome, float]:
    """And its work. Without a clock, it runs on another machine."""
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
