"""Where compiled kernels are kept."""

import contextlib
import functools
import importlib.util
import itertools
import os
import platform
import sys
import tempfile
from pathlib import Path

from blc import user_cache

_KERNELS = Path(__file__).parents[1]


@functools.cache
def folder() -> Path:
    """A folder of its own for each state of the sources, each version of Numba and each kind of processor."""
    numba = importlib.util.find_spec("numba")
    sources = [*sorted(_KERNELS.rglob("*.py")), _KERNELS.parent / "tolerances.py"]
    sources += [Path(numba.origin)] if numba and numba.origin else []
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    key = user_cache.key_of(stamps, sys.version, _processor())
    with contextlib.suppress(OSError):
        chosen = user_cache.root() / f"kernels-{key}"
        chosen.mkdir(parents=True, exist_ok=True)
        if os.access(chosen, os.W_OK):
            return chosen
    return Path(tempfile.mkdtemp(prefix="blc-kernels-"))


def _processor() -> object:
    """The code is compiled for it. Hosts with the same one, such as containers, can share a folder."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as facts:
        first = itertools.takewhile(str.strip, facts)
        return [line for line in first if line.startswith(("model name", "flags", "Features", "CPU part"))]
    return platform.machine(), platform.processor()
