"""The memory that a solve takes."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import blc


def peak_megabytes(path: Path, time_limit: float) -> float:
    """The peak resident memory of a fresh process that reads and solves the instance. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_solve_and_measure, path, time_limit).result()


def _solve_and_measure(path: Path, time_limit: float) -> float:
    blc.solve(blc.read(path), time_limit=time_limit, threads=1)
    # Not getrusage: a child's ru_maxrss starts at its parent's.
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6
