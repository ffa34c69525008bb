"""Where compiled kernels are kept."""

import functools
import hashlib
import importlib.util
import os
import sys
from pathlib import Path

import numpy as np

from blc import user_cache

_KERNELS = Path(__file__).parents[1]

held: dict[str, bytes] = {}
"""The files that were made for this process, by name. It has them even if the folder cannot be written."""


def has(name: str) -> bool:
    return name in held or os.path.exists(folder() / name)


def stored(name: str) -> bytes | None:
    return held.get(name) or user_cache.stored(folder() / name)


def store(name: str, contents: bytes) -> None:
    held[name] = contents
    user_cache.store(folder() / name, contents)


def is_writable() -> bool:
    """The folder is made if it is missing."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder(), os.W_OK)


@functools.cache
def folder() -> Path:
    """One for each text of the sources, release of the compiler and kind of processor.

    Paths and dates do not count, so a new installation of the same release finds the kernels compiled.
    """
    sources = [*sorted(_KERNELS.rglob("*.py")), _KERNELS.parent / "tolerances.py"]
    texts = hashlib.sha256(b"\0".join(path.read_bytes() for path in sources)).digest()
    releases = [_release(package) for package in ("numba", "llvmlite")]
    key = user_cache.key_of(texts, releases, np.__version__, sys.version, _processor())
    return user_cache.root() / f"kernels-{key}"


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
    """What Numba compiles for: the host as LLVM sees it, unless Numba's settings name another processor."""
    try:
        from llvmlite import binding
    except (ImportError, OSError):  # then no kernel loads, and the attempt says why
        return None
    try:
        of_host = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every system
        of_host = ""
    name = os.environ.get("NUMBA_CPU_NAME", binding.get_host_cpu_name())
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name.lower() == "generic" else of_host)
    return binding.get_process_triple(), name, features, os.environ.get("NUMBA_ENABLE_AVX")
