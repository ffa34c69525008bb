"""The back end that runs tasks on this machine, one at a time so that they do not slow each other."""

from collections.abc import Generator, Iterable

from blc.bench.records import ERROR, Run
from blc.bench.task import Task, run_task, warm_up
from blc.cluster.worker import Crashed, Overdue, Worker
from blc.model import Status

_PREPARATION_SECONDS = 600.0
_GRACE_SECONDS = 2.0
_GRACE_SHARE = 0.1


def run_locally(tasks: Iterable[Task]) -> Generator[Run, None, None]:
    """One run for each task, whatever happens to it."""
    worker: Worker | None = None
    warm: set[str] = set()
    try:
        for task in tasks:
            worker = worker or Worker()
            allowed = task.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
            try:
                if task.column.label not in warm:
                    worker.call(warm_up, task.column, _PREPARATION_SECONDS, _PREPARATION_SECONDS)
                    warm.add(task.column.label)
                yield worker.call(run_task, task, _PREPARATION_SECONDS, allowed)
            except (Overdue, Crashed) as failure:
                worker.close()
                worker, warm = None, set()
                if isinstance(failure, Overdue):
                    yield task.record(Status.UNKNOWN.value, reason="killed", seconds=allowed)
                else:
                    yield task.record(ERROR, reason="crashed", message=str(failure).partition("\n")[0])
    finally:
        if worker is not None:
            worker.close()
