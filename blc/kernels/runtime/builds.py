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
_BUILDS_FOR_ONE_PROCESS = 3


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

    def start(self, *others: "Build") -> bool:
        """Have another process compile; true the first time. It outlives a short solve, for the next."""
        first, self._asked = not self._asked, True
        if self._child is None and not (self.obstacle or self._someone_is_building()):
            code = (
                f"import sys, pathlib; sys.path[:] = {sys.path!r}; from {__package__} import builds, cache; "
                f"cache.folder = lambda: pathlib.Path({str(cache.folder())!r}); "
                f"builds.Build.serve({[build._module for build in (self, *others)]!r})"
            )
            quiet = subprocess.DEVNULL
            try:
                for build in (self, *others):
                    build._mark("building").touch()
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

    @staticmethod
    def serve(modules: list[str]) -> None:
        """Compile for others, and keep showing them that this process is alive."""
        builds = list(map(Build, modules))

        def beat() -> None:
            while True:
                for build in builds:
                    build._mark("building").touch()
                time.sleep(_HEARTBEAT_SECONDS)

        threading.Thread(target=beat, daemon=True).start()
        for build in builds:
            build.load()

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
BUILDS = (INTEGER_SEARCH, PAIR_SEARCH, PACKING, KNAPSACK, FLIPS, RESPONSES, ROUTES, PRICES)


def load_all() -> None:
    missing = [build for build in BUILDS if not build.cached]
    # Most share the simplex method, which each process compiles once. So a few processes gain the most.
    if len(missing) > _BUILDS_FOR_ONE_PROCESS and (os.cpu_count() or 1) > 1:
        others = missing[_BUILDS_FOR_ONE_PROCESS:]
        others[0].start(*others[1:])
    for build in [*missing, *BUILDS]:
        build.finish()
