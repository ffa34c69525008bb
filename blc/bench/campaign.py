"""Make the runs that a results file does not hold yet, saving each as it ends."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

from blc.bench.local import run_locally
from blc.bench.records import ERROR, Run, read_runs, write_runs
from blc.bench.report import Report
from blc.bench.task import Task
from blc.files import PathLike

BackEnd = Callable[[Sequence[Task]], Generator[Run, None, None]]
"""Yields one run for each task, in any order."""


def run_campaign(
    tasks: Sequence[Task],
    output: PathLike | None,
    progress: Callable[[int, int], None],
    back_end: BackEnd = run_locally,
) -> Report:
    runs = {} if output is None else {run.key: run for run in read_runs(output)}
    wanted = {task.record(ERROR).key: task for task in tasks}
    missing = [task for key, task in wanted.items() if key not in runs or runs[key].status == ERROR]

    def save(done: int) -> None:
        if output is not None and missing:
            write_runs(output, runs.values())
        progress(len(wanted) - len(missing) + done, len(wanted))

    save(0)  # a file that cannot be written shows before the first run
    with contextlib.closing(back_end(missing)) as finished:
        for done, run in enumerate(finished, 1):
            runs[run.key] = run
            save(done)
    # An earlier command may have spelled the path otherwise.
    return Report(tuple(replace(runs[key], instance=task.instance) for key, task in wanted.items()))
