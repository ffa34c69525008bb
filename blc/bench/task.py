"""One instance under one column. Tasks, runs and these functions can be pickled, so they can run anywhere."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from blc.bench.columns import Column
from blc.bench.ledger import failure_status
from blc.bench.peers import mibs_on_own_files
from blc.bench.records import Run
from blc.engines.peer import PeerResult
from blc.errors import BlcError
from blc.files import format_of
from blc.formats.exchange import read_exchange
from blc.generators.table import generate
from blc.language.reader import read_model
from blc.model import Model, Reason, Result

_WARM_UP_SECONDS = 1.0


@dataclass(frozen=True)
class Task:
    instance: str
    column: Column
    time_limit: float
    fingerprint: str = ""

    def record(self, status: str, **facts: Any) -> Run:
        return Run(
            self.instance, self.column.label, self.time_limit, status, fingerprint=self.fingerprint, **facts
        )


def run_task(task: Task, started: Callable[[], None] = lambda: None) -> Run:
    """`started` is called once the model has been read. Bad input gives a run that says so."""
    try:
        path = task.instance
        model = read_model(path, None) if format_of(path) == "blv" else read_exchange(path, None)
        started()
        return run_model(task, model)
    except BlcError as error:
        return task.record(failure_status(error), message=str(error).partition("\n")[0])


def run_model(task: Task, model: Model) -> Run:
    answer: PeerResult | Result | None = None
    if task.column.solver == "mibs":
        answer = mibs_on_own_files(Path(task.instance), model, task.time_limit)
    answer = answer or task.column.solve(model, task.time_limit)
    if answer.reason is Reason.INTERRUPTED:
        raise KeyboardInterrupt
    run = task.record(answer.status.value, reason=answer.reason.value, sense=model.objective.sense.value)
    return replace(
        run, objective=answer.objective, bound=answer.bound, nodes=int(answer.nodes), seconds=answer.seconds
    )


def warm_up(column: Column, started: Callable[[], None] = lambda: None) -> None:
    """Load and compile what the column needs, so that no run pays for it."""
    if column.solver in ("auto", "compiled"):
        from blc.kernels.runtime.builds import load_all

        load_all()
    started()
    if column.solver != "mibs":  # a program starts afresh each time
        with contextlib.suppress(BlcError):
            model = generate("hocking", 0, {"leader": 2, "follower": 2, "rows": 2, "continuous": True})
            column.solve(model, _WARM_UP_SECONDS)
            column.solve(generate("hocking", 0, {"leader": 2, "follower": 2, "rows": 2}), _WARM_UP_SECONDS)
