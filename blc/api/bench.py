"""`blc.benchmark`: instances by methods."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from blc.api.arguments import expect_function, expect_path, one_or_several
from blc.bench.campaign import BackEnd, run_campaign
from blc.bench.columns import parse_column
from blc.bench.instances import find_instances, fingerprint
from blc.bench.ledger import check_name
from blc.bench.local import run_locally
from blc.bench.records import Run
from blc.bench.remote import run_remotely
from blc.bench.report import Report
from blc.bench.task import Task
from blc.errors import OptionError
from blc.files import PathLike

__all__ = ["DEFAULT_SECONDS", "Report", "Run", "benchmark"]

DEFAULT_SECONDS = 60.0


def benchmark(
    instances: PathLike | Iterable[PathLike],
    methods: str | Iterable[str] = "auto",
    *,
    time_limit: float = DEFAULT_SECONDS,
    output: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    cluster: str | None = None,
) -> Report:
    """Run each method on each instance, and compare their answers.

    Args:
        instances: Model files, folders or globs.
        methods: Methods with their options, such as `hjs:rule=BR5`, or the peers `scip`, `big-m` and `mibs`.
        time_limit: The seconds for each run.
        output: A CSV file that gains each run. The runs that it holds are not made again.
        progress: A function that is told how many runs are done, and of how many.
        cluster: The address of a Dask scheduler, or `local`, to run them side by side.

    Returns:
        The `runs`, a `summary` for each method, and the `disagreements`.
    """
    if not isinstance(time_limit, int | float) or not 0 < time_limit < math.inf:
        raise OptionError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    expect_path("output", output, optional=True)
    expect_function("progress", progress)
    check_name(output)
    columns = [parse_column(label) for label in one_or_several("methods", methods)]
    paths = find_instances(one_or_several("instances", instances))
    digests = {str(path): fingerprint(path) for path in paths}
    tasks = [Task(path, column, float(time_limit), digests[path]) for path in digests for column in columns]
    back_end: BackEnd = run_locally if cluster is None else partial(run_remotely, cluster)
    return run_campaign(tasks, output, progress or (lambda done, total: None), back_end)
