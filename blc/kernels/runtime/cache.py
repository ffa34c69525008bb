"""Where compiled kernels are kept."""

import contextlib
import functools
import hashlib
import importlib.util
import itertools
import os
import platform
import sys
import tempfile
from pathlib import Path

_KERNELS = Path(__file__).parents[1]


@functools.cache
def folder() -> Path:
    """A folder of its own for each state of the sources: Numba does not see a change in a callee's file."""
    numba = importlib.util.find_spec("numba")
    sources = [*sorted(_KERNELS.rglob("*.py")), _KERNELS.parent / "tolerances.py"]
    sources += [Path(numba.origin)] if numba and numba.origin else []
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    key = hashlib.sha256(repr((stamps, sys.version, _processor())).encode()).hexdigest()[:16]
    with contextlib.suppress(OSError):
        chosen = _root() / f"kernels-{key}"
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


def _root() -> Path:
    import platformdirs

    return Path(os.environ.get("BLC_CACHE_DIR") or platformdirs.user_cache_dir("blc"))
