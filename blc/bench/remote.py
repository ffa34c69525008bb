"""The back end that runs tasks on a Dask cluster, whose workers must see the instances at the same paths."""

import contextlib
import os
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path

from blc.bench.instances import fingerprint
from blc.bench.local import run_locally
from blc.bench.records import ERROR, Run
from blc.bench.task import Task
from blc.cluster.pool import run_on_cluster


def run_remotely(address: str, tasks: Sequence[Task]) -> Generator[Run, None, None]:
    given = {os.path.abspath(task.instance): task.instance for task in tasks}
    anywhere = [replace(task, instance=os.path.abspath(task.instance)) for task in tasks]
    with contextlib.closing(run_on_cluster(address, run_on_worker, anywhere)) as finished:
        for task, run in finished:
            yield replace(run, instance=given[task.instance])


def run_on_worker(task: Task) -> Run:
    """In a process of its own, as on one machine, so that a run that hangs or crashes spares the worker."""
    if fingerprint(Path(task.instance)) != task.fingerprint:
        return task.record(ERROR, message=f"a worker has no file {task.instance}, or a different one")
    (run,) = run_locally([task])
    return run
