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

import numpy as np

from blc import user_cache

_KERNELS = Path(__file__).parents[1]


@functools.cache
def folder() -> Path:
    """One for each text of the sources, release of the compiler and kind of processor.

    Paths and dates do not count, so a new installation of the same release finds the kernels compiled.
    """
    sources = [*sorted(_KERNELS.rglob("*.py")), _KERNELS.parent / "tolerances.py"]
    texts = hashlib.sha256(b"\0".join(path.read_bytes() for path in sources)).digest()
    releases = [_release(package) for package in ("numba", "llvmlite")]
    key = user_cache.key_of(texts, releases, np.__version__, sys.version, _processor())
    with contextlib.suppress(OSError):
        chosen = user_cache.root() / f"kernels-{key}"
        chosen.mkdir(parents=True, exist_ok=True)
        if os.access(chosen, os.W_OK):
            return chosen
    return Path(tempfile.mkdtemp(prefix="blc-kernels-"))


def _release(package: str) -> object:
    """What tells its releases apart, without the wait for importing it."""
    found = importlib.util.find_spec(package)
    if not (found and found.origin):
        return None
    try:
        return Path(found.origin).with_name("_version.py").read_bytes()
    except OSError:
        return found.origin, os.stat(found.origin).st_mtime_ns


def _processor() -> object:
    """The code is compiled for it. Hosts with the same one, such as containers, can share a folder."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as facts:
        first = itertools.takewhile(str.strip, facts)
        return [line for line in first if line.startswith(("model name", "flags", "Features", "CPU part"))]
    return platform.machine(), platform.processor()
