"""When a solve goes over to compiled kernels. A small model never waits for them."""

import logging
import time
import warnings

from blc.engines.clock import Clock
from blc.errors import BlcWarning
from blc.kernels.runtime import cache
from blc.kernels.runtime.builds import BUILDS, Build
from blc.solvers.core.budget import SECOND, Budget
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve

_SECONDS_TO_LOAD = 0.1
_POLL_SECONDS = 0.05
_COMPILING = "Compiling the search for this machine. This happens once and takes about half a minute."
_COMPILING_EACH_TIME = (
    "Compiling the search for this process only, because the cache cannot be written. "
    "Set BLC_CACHE_DIR to a folder that can be, and it happens only once."
)
_told: set[str] = set()
WORK_OF_A_SMALL_MODEL = 0.18 * SECOND
"""A model that needs less on HiGHS is not worth a compile."""
_WORK_OF_LOADING = 0.04 * SECOND
_WORK_OF_LOADING_MORE = 0.01 * SECOND  # most of the first load is that of the linker
_VARIABLES_OF_A_TINY_MODEL = 12  # its nodes are much cheaper than they are charged


def when_loaded(job: Job, build: Build, method: str, on_kernels: Solve, otherwise: Solve) -> Outcome:
    while not is_ready(build, job.clock):
        if build.obstacle:
            return otherwise(job)
        if job.clock.expired:
            return Outcome(method, reason=job.clock.reason)
        if build.failed:
            build.load()
        time.sleep(_POLL_SECONDS)
    return on_kernels(job)


def either_way(job: Job, build: Build, head_start: float, on_highs: Solve, on_kernels: Solve) -> Outcome:
    """Begin on HiGHS unless the kernels are loaded, and start again on them if the model needs more work."""
    if build.loaded or (not head_start and is_ready(build, job.clock)):
        return on_kernels(job)
    if_cached = head_start
    if len(job.model.variables) > _VARIABLES_OF_A_TINY_MODEL:
        is_first = not any(other.loaded for other in BUILDS)
        if_cached = min(head_start, _WORK_OF_LOADING if is_first else _WORK_OF_LOADING_MORE)
    with job.limited_to(_UntilLoaded(if_cached, head_start - if_cached, job, build)):
        first = on_highs(job)
    is_due = first.hands_on and build.loaded and not job.must_stop
    return job.merge(first, on_kernels(job)) if is_due else first


class _UntilLoaded(Budget):
    """It looks into the cache only once `work` is spent, since finding the folder takes an import of LLVM."""

    def __init__(self, work: float, more_if_uncached: float, job: Job, build: Build) -> None:
        super().__init__(work, job.budget)
        self._more = more_if_uncached
        self._build = build
        self._clock = job.clock

    def _is_used_up(self) -> bool:
        if self._more > 0 and super()._is_used_up() and not self._build.cached:
            self._left += self._more
            self._more = 0.0
        return super()._is_used_up() and is_ready(self._build, self._clock)


def is_worth_loading(build: Build, job: Job, least_variables: int) -> bool:
    """Whether the kernels are at hand. A smaller model takes them only if they are loaded already."""
    return build.loaded or (len(job.model.variables) >= least_variables and is_ready(build, job.clock))


def is_ready(build: Build, clock: Clock) -> bool:
    """Kernels that are cached get loaded, and others get compiled in the background."""
    if build.cached and clock.remaining > _SECONDS_TO_LOAD:
        build.load()
    elif (
        not (build.loaded or build.cached or build.obstacle or clock.expired)
        and build.start()
        and _is_news(_COMPILING)
    ):
        notice = _COMPILING if cache.is_writable() else _COMPILING_EACH_TIME
        logging.getLogger("blc").info(notice)
    if build.obstacle and _is_news("obstacle"):
        message = f"the compiled search cannot be loaded ({build.obstacle}), so a slower one runs"
        warnings.warn(message, BlcWarning, stacklevel=2)
    return build.loaded


def _is_news(topic: str) -> bool:
    is_new = topic not in _told
    _told.add(topic)
    return is_new
