"""Kernels are compiled without holding up a solve."""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from blc.kernels.runtime import cache

_HEARTBEAT_SECONDS = 1.0


class Build:
    """The compiled form of one module of kernels, which must offer `prime()`."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._child: subprocess.Popen[bytes] | None = None
        self._asked = False
        self._cannot_start = False
        self.loaded = False
        switched_off = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
        self.obstacle = "NUMBA_DISABLE_JIT is set" if switched_off else None
        """Why the kernels cannot be loaded."""

    @property
    def cached(self) -> bool:
        return self._mark("ready").exists()

    @property
    def failed(self) -> bool:
        ended = self._child is not None and self._child.poll() is not None
        return (ended or self._cannot_start) and not self.cached

    def load(self) -> None:
        """Make the kernels callable, compiling them here if the cache does not hold them."""
        if not (self.loaded or self.obstacle):
            try:
                importlib.import_module(self._module).prime()
            except Exception as error:  # Numba, or the lack of it, may fail in any way
                self.obstacle = f"{type(error).__name__}: {error}".splitlines()[0]
                return
            self.loaded = True
            with contextlib.suppress(OSError):
                self._mark("ready").touch()

    def finish(self) -> None:
        """Load the kernels, once any process that is compiling them is done."""
        while (
            not (self.loaded or self.cached or self.failed or self.obstacle) and self._someone_is_building()
        ):
            time.sleep(0.1)
        self.load()

    def start(self) -> bool:
        """Have another process compile; true the first time. It outlives a short solve, for the next."""
        first, self._asked = not self._asked, True
        if self._child is None and not (self.obstacle or self._someone_is_building()):
            code = (
                f"import sys, pathlib; sys.path[:] = {sys.path!r}; from {__package__} import builds, cache; "
                f"cache.folder = lambda: pathlib.Path({str(cache.folder())!r}); "
                f"builds.Build({self._module!r}).serve()"
            )
            quiet = subprocess.DEVNULL
            try:
                self._mark("building").touch()
                self._child = subprocess.Popen(
                    [sys.executable, "-c", code],
                    stdin=quiet,
                    stdout=quiet,
                    stderr=quiet,
                    start_new_session=True,
                )
            except OSError:
                self._cannot_start = True
        return first

    def serve(self) -> None:
        """Compile for others, and keep showing them that this process is alive."""

        def beat() -> None:
            while True:
                self._mark("building").touch()
                time.sleep(_HEARTBEAT_SECONDS)

        threading.Thread(target=beat, daemon=True).start()
        self.load()

    def _someone_is_building(self) -> bool:
        try:
            return time.time() - self._mark("building").stat().st_mtime < 5 * _HEARTBEAT_SECONDS
        except OSError:
            return False

    def _mark(self, state: str) -> Path:
        return cache.folder() / f"{self._module}.{state}"


PAIR_SEARCH = Build("blc.kernels.pairs.tree")
KNAPSACK = Build("blc.kernels.integer.knapsack")
INTEGER_SEARCH = Build("blc.kernels.integer.tree")
PACKING = Build("blc.kernels.packing.tree")
FLIPS = Build("blc.kernels.leader.enumeration")
ROUTES = Build("blc.kernels.leader.routes")
PRICES = Build("blc.kernels.prices.walk")
RESPONSES = Build("blc.kernels.leader.responses")
BUILDS = (INTEGER_SEARCH, PAIR_SEARCH, KNAPSACK, PACKING, FLIPS, RESPONSES, ROUTES, PRICES)


def load_all() -> None:
    missing = [build for build in BUILDS if not build.cached]
    # Most share the simplex method, which one process compiles only once. Others need a core each to gain.
    for build in missing[1:] if (os.cpu_count() or 1) >= len(missing) else ():
        build.start()
    for build in [*missing, *BUILDS]:
        build.finish()
