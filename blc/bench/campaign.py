"""Make the runs that a results file does not hold yet, saving each as it ends."""

from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from dataclasses import replace

from blc.bench.ledger import complete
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
    def save(runs: Iterable[Run]) -> None:
        if output is not None:
            write_runs(output, runs)

    wanted: dict[Hashable, Task] = {task.record(ERROR).key: task for task in tasks}
    runs = complete(wanted, [] if output is None else read_runs(output), back_end, save, progress)
    # An earlier command may have spelled the path otherwise.
    return Report(
        tuple(replace(run, instance=task.instance) for run, task in zip(runs, wanted.values(), strict=True))
    )
