"""The help that a job may have: other cores, and the cluster of the solve that it is a part of."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from blc.errors import OptionError, warn_caller
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.machine import usable_cores
from blc.solvers import tuning
from blc.solvers.core.job import Job


@dataclass
class _Cluster:
    client: Any
    is_asked_for: bool = False


_CLUSTER: ContextVar[_Cluster | None] = ContextVar("cluster", default=None)


@contextlib.contextmanager
def with_any_cluster(job: Job) -> Iterator[None]:
    """Connects once, for the job and for all the models that it solves on its way."""
    if job.options["cluster"] is None:
        yield
        return
    if job.trace:
        raise OptionError("a search that is traced or explained runs on one thread, so it takes no cluster")
    from blc.cluster.connection import connected

    with connected(job.options["cluster"]) as client:
        token = _CLUSTER.set(cluster := _Cluster(client))
        try:
            yield
        finally:
            _CLUSTER.reset(token)
    if not cluster.is_asked_for and job.route:
        warn_caller(f"the cluster was not used: auto chose {job.route[-1]}, which sends out no work")


def cluster_of(job: Job) -> Any:
    """The Dask client, or None. A part that is to be solved on one thread has none."""
    cluster = _CLUSTER.get()
    if cluster is None or (job.options["threads"] == 1 and not job.options["cluster"]):
        return None
    cluster.is_asked_for = True
    return cluster.client


def threads_of(job: Job) -> int:
    return 1 if job.trace else int(job.options["threads"] or usable_cores())


def helpers_worth(job: Job, work: float) -> int:
    """How many processes should share so much work. Without kernels at hand, each would compile them."""
    count = int(min(threads_of(job) - 1, work // tuning.WORK_WORTH_A_HELPER))
    return count if count and PAIR_SEARCH.cached else 0
