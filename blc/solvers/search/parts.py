"""Models that do not depend on each other, solved here, beside helper processes, or on a cluster."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, NamedTuple, Self

from blc.cluster.helpers import Helpers
from blc.cluster.worker import Crashed
from blc.engines.clock import Clock, Stopped
from blc.engines.work import Budget, spend
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import Model, Reason
from blc.solvers import tuning
from blc.solvers.core.job import ALONE, Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.solvers.search.resources import cluster_of, helpers_worth

_Solved = tuple[Outcome, float]
"""With its work."""


class _Part(NamedTuple):
    model: Model
    options: Mapping[str, Any]


class PartSolver:
    """No helper outlives its `with`."""

    def __init__(self, job: Job, solve: Solve) -> None:
        self._job = job
        self._solve = solve
        self._helpers = Helpers(partial(_ready_for_parts, solve))
        client = cluster_of(job)
        self._cluster = None if client is None else client.get_executor(pure=False)
        self._work = 0.0
        self._count = 0
        """Of the parts that were solved here."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._helpers.__exit__()
        if self._cluster is not None:
            self._cluster.shutdown(wait=False)

    def solved(self, models: list[Model], gap: float) -> list[Outcome]:
        """Raises `Stopped` if the job must stop first."""
        job = self._job
        options = {**job.options, **ALONE, "gap": gap, "time_limit": job.clock.remaining}
        parts = [_Part(model, options) for model in models]
        if self._cluster is not None:
            futures = [self._cluster.submit(_solved, self._solve, part) for part in parts]
        else:
            futures = [self._helpers.submit(part) for part in parts]
            self._work_here()
        outcomes = list(map(self._awaited, parts, futures))
        if job.must_stop:
            raise Stopped
        return outcomes

    def _work_here(self) -> None:
        """On what no helper takes."""
        job, helpers = self._job, self._helpers
        while waiting := helpers.take_back():
            outcome, work = _solved(self._solve, waiting[0], job.clock)
            waiting[1].set_result((outcome, 0.0))
            self._work += work
            self._count += 1
            worthwhile = helpers_worth(job, self._work * (1 + helpers.backlog / self._count))
            while helpers.hired < min(worthwhile, helpers.backlog) and not job.must_stop:
                helpers.hire()

    def _awaited(self, part: _Part, future: "Future[_Solved]") -> Outcome:
        while not wait([future], tuning.POLL_SECONDS).done:
            spend(0.0)
            if self._job.must_stop:
                raise Stopped
        try:
            outcome, work = future.result()
        except Crashed:
            return _solved(self._solve, part, self._job.clock)[0]
        spend(work)
        return outcome


def _ready_for_parts(solve: Solve) -> Callable[[_Part], _Solved]:
    PAIR_SEARCH.load()
    return partial(_solved, solve)


def _solved(solve: Solve, part: _Part, clock: Clock | None = None) -> _Solved:
    """Without a clock, it runs in another process."""
    job = Job(part.model, part.options, clock or Clock(part.options["time_limit"]))
    with Budget() as budget:
        spend(tuning.WORK_OF_A_PLAN)
        outcome = job.unless_stopped("auto", lambda: solve(job))
    point = outcome.point
    if point is not None and not outcome.is_checked and not job.is_bilevel_feasible(point, Clock()):
        return Outcome(outcome.method, nodes=outcome.nodes, reason=Reason.NUMERICAL), budget.spent
    return outcome, budget.spent
