"""Where compiled kernels are kept."""

import contextlib
import functools
import hashlib
import importlib.util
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
    key = hashlib.sha256(repr((stamps, sys.version, platform.node())).encode()).hexdigest()[:16]
    with contextlib.suppress(OSError):
        chosen = _root() / f"kernels-{key}"
        chosen.mkdir(parents=True, exist_ok=True)
        if os.access(chosen, os.W_OK):
            return chosen
    return Path(tempfile.mkdtemp(prefix="blc-kernels-"))


def _root() -> Path:
    import platformdirs

    return Path(os.environ.get("BLC_CACHE_DIR") or platformdirs.user_cache_dir("blc"))
