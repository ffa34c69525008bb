"""When a solve goes over to compiled kernels. A small model never waits for them."""

import logging
import time
from collections.abc import Callable

from blc.engines.clock import Clock
from blc.kernels.cache import Build
from blc.model import Reason
from blc.solvers.job import Job, Outcome

_SECONDS_TO_LOAD = 0.2
_POLL_SECONDS = 0.05
_COMPILING = "Compiling the search for this machine. This happens once and takes about half a minute."

OnHighs = Callable[[Callable[[int], bool]], Outcome]
"""A search that stops once the function that it is given says that so many nodes are enough."""


def when_loaded(job: Job, build: Build, method: str, on_kernels: Callable[[], Outcome]) -> Outcome:
    while not _ready(build, job.clock):
        if job.clock.expired:
            return Outcome(method, reason=job.clock.reason)
        if build.failed:
            build.load()
        time.sleep(_POLL_SECONDS)
    return on_kernels()


def either_way(
    job: Job, build: Build, few_nodes: float, on_highs: OnHighs, on_kernels: Callable[[], Outcome]
) -> Outcome:
    """Begin on HiGHS unless the kernels are loaded, and start again on them if the model proves to need them.

    Counting nodes and starting again, rather than watching the time and going on, keeps runs repeatable.
    """
    if build.loaded:
        return on_kernels()
    first = on_highs(lambda nodes: nodes >= few_nodes and _ready(build, job.clock))
    if not build.loaded or job.clock.expired or first.reason is Reason.SOLVED:
        return first
    return job.merge(first, on_kernels())


def _ready(build: Build, clock: Clock) -> bool:
    if build.cached and clock.remaining > _SECONDS_TO_LOAD:
        build.load()
    elif not (build.loaded or build.cached or clock.expired) and build.start():
        logging.getLogger("blc").info(_COMPILING)
    return build.loaded
