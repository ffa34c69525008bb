"""When a search goes over from HiGHS to the compiled kernels. That changes its speed, and never its route.

The work that a process does without some kernels is added up. They are loaded once that exceeds the work of
loading them, and are compiled in the background once it exceeds that of a small model.
"""

import logging
import time
import warnings
from collections import defaultdict

from blc.engines.clock import Clock
from blc.engines.work import SECOND, Budget
from blc.errors import BlcWarning
from blc.kernels.runtime import cache
from blc.kernels.runtime.builds import Build
from blc.model import LEADER, Model
from blc.solvers import tuning

_COMPILING = "Compiling the search for this machine. This happens once and takes about half a minute."
_COMPILING_EACH_TIME = (
    "Compiling the search for this process only, because the cache cannot be written. "
    "Set BLC_CACHE_DIR to a folder that can be, and it happens only once."
)
_told: set[str] = set()
_work_without: dict[Build, float] = defaultdict(float)


def has_kernels(build: Build, clock: Clock, likely_work: float = 0.0) -> bool:
    """`likely_work` is what the caller will do without them."""
    if build.loaded:
        return True
    work = _work_without[build] + likely_work
    # Even a look into the cache takes an import of LLVM.
    if work < tuning.WORK_OF_LOADING or (work < tuning.SIDE_STEP and not build.cached):
        return False
    return _is_ready(build, clock)


def likely_search(model: Model) -> float:
    """The least work of a search on HiGHS, in which a node with integer followers is a MIP or two."""
    variables = model.variables
    integers = int((variables.integer & (variables.owner != LEADER)).sum())
    return SECOND * (0.001 * len(variables) + 0.003 * integers)


class StandIn(Budget):
    """For work in the place of some kernels. It is used up as soon as they are at hand."""

    worth = 1 / 30  # they would have needed that share of it

    def __init__(self, build: Build, clock: Clock) -> None:
        super().__init__()
        self._build = build
        self._clock = clock

    def __exit__(self, *reasons: object) -> None:
        _work_without[self._build] += self.spent
        super().__exit__(*reasons)

    def is_used_up(self) -> bool:
        return has_kernels(self._build, self._clock, self.spent)


def waits_for(build: Build, clock: Clock) -> bool:
    """Whether they are loaded in the end. Raises `Stopped` if the clock runs out first."""
    while not (_is_ready(build, clock) or build.obstacle):
        clock.check()
        if build.failed:
            build.load()
        time.sleep(tuning.POLL_SECONDS)
    return build.loaded


def _is_ready(build: Build, clock: Clock) -> bool:
    """Kernels that are cached get loaded, and others get compiled in the background."""
    if build.cached and clock.remaining > tuning.LEAST_SECONDS:
        build.load()
    elif not (build.loaded or build.cached or build.obstacle or clock.expired):
        is_started = build.start()
        if is_started and _is_news(_COMPILING):
            logging.getLogger("blc").info(_COMPILING if cache.is_writable() else _COMPILING_EACH_TIME)
    if build.obstacle and _is_news("obstacle"):
        message = f"the compiled search cannot be loaded ({build.obstacle}), so a slower one runs"
        warnings.warn(message, BlcWarning, stacklevel=2)
    return build.loaded


def _is_news(topic: str) -> bool:
    is_new = topic not in _told
    _told.add(topic)
    return is_new
