"""Kernels are compiled without holding up a solve."""

import contextlib
import importlib
import os
from typing import TYPE_CHECKING

from blc.kernels.runtime import cache

if TYPE_CHECKING:
    from filelock import BaseFileLock

    from blc.kernels.runtime.background import PrivateCompiler, SharedCompiler

_BUILDS_FOR_ONE_PROCESS = 3


class Build:
    """The compiled form of one module of kernels, which must offer `prime()`."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._mark = f"{module}.ready"
        self._compiler: SharedCompiler | PrivateCompiler | None = None
        self._asked = False
        self._cannot_start = False
        self.loaded = False
        switched_off = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
        self.obstacle = "NUMBA_DISABLE_JIT is set" if switched_off else None
        """Why the kernels cannot be loaded."""

    @property
    def cached(self) -> bool:
        self._has_compiler_ended()  # a private one hands its code over then
        return cache.has(self._mark)

    @property
    def failed(self) -> bool:
        return (self._has_compiler_ended() or self._cannot_start) and not self.cached

    def load(self) -> None:
        """Make the kernels callable, compiling them here if the cache does not hold them."""
        if not (self.loaded or self.obstacle):
            try:
                importlib.import_module(self._module).prime()
            except Exception as error:  # Numba, or the lack of it, may fail in any way
                self.obstacle = f"{type(error).__name__}: {error}".splitlines()[0]
                return
            self.loaded = True
            if not self.cached:
                cache.store(self._mark, b"")

    def finish(self) -> None:
        """Load the kernels, once any process that is compiling them is done."""
        with contextlib.ExitStack() as turn:
            if not (self.loaded or self.obstacle or self.cached) and cache.is_writable():
                with contextlib.suppress(OSError):  # without the lock, the work is at worst done twice
                    turn.enter_context(self._lock())
            self.load()

    def start(self, *others: "Build") -> bool:
        """Have another process compile, unless one is at it; true the first time."""
        is_first = not self._asked
        self._asked = True
        if self._compiler is None and not (self.obstacle or self._cannot_start):
            try:
                self._launch([build._module for build in (self, *others)])
            except OSError:
                self._cannot_start = True
        return is_first

    def wait(self) -> None:
        """For the end of the process that `start` began."""
        if self._compiler is not None:
            self._compiler.wait()

    def _launch(self, modules: list[str]) -> None:
        from blc.kernels.runtime.background import PrivateCompiler, SharedCompiler

        if not cache.is_writable():
            self._compiler = PrivateCompiler(f"import {__name__} as it; it.serve_the_parent({modules!r})")
        elif not self._is_being_compiled():
            self._compiler = SharedCompiler(f"import {__name__} as it; it.serve({modules!r})")

    def _has_compiler_ended(self) -> bool:
        return self._compiler is not None and self._compiler.has_ended()

    def _is_being_compiled(self) -> bool:
        from filelock import Timeout

        try:
            with self._lock().acquire(blocking=False):
                return False
        except OSError as error:
            return isinstance(error, Timeout)

    def _lock(self) -> "BaseFileLock":
        """Whoever compiles holds it. The system releases it when that process ends."""
        from filelock import FileLock  # slow to import, and not needed once the cache is filled

        return FileLock(cache.folder() / f"{self._module}.lock")


def serve(modules: list[str]) -> None:
    """What the second process does."""
    for module in modules:
        Build(module).finish()


def serve_the_parent(modules: list[str]) -> None:
    from blc.kernels.runtime.background import for_the_parent

    with for_the_parent():
        serve(modules)


PAIR_SEARCH = Build("blc.kernels.pairs.tree")
KNAPSACK = Build("blc.kernels.integer.knapsack")
INTEGER_SEARCH = Build("blc.kernels.integer.tree")
PACKING = Build("blc.kernels.packing.tree")
FLIPS = Build("blc.kernels.leader.enumeration")
ROUTES = Build("blc.kernels.leader.routes")
PRICES = Build("blc.kernels.prices.walk")
RESPONSES = Build("blc.kernels.pairs.optimum")
CELLS = Build("blc.kernels.leader.cells")
BUILDS = (INTEGER_SEARCH, PAIR_SEARCH, PACKING, KNAPSACK, FLIPS, PRICES, ROUTES, RESPONSES, CELLS)


def load_all() -> None:
    missing = [build for build in BUILDS if not build.cached]
    others = missing[_BUILDS_FOR_ONE_PROCESS:]
    # Most share the simplex method, which each process compiles once. So a few processes gain the most.
    if others and (os.cpu_count() or 1) > 1 and cache.is_writable():
        others[0].start(*others[1:])
    for build in [*missing, *BUILDS]:
        build.finish()
    for build in missing:
        build.wait()
