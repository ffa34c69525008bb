"""One measured run of blc or of SCIP."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import blc
from blc.model import Model

GAP = 1e-6

_SCIP_PROOFS = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}


@dataclass(frozen=True)
class Run:
    status: str
    objective: float | None
    nodes: int
    seconds: float

    @property
    def finished(self) -> bool:
        return self.status in ("optimal", "infeasible", "unbounded")


def run_blc(model: Model, time_limit: float) -> Run:
    """The time covers all of `blc.solve`: reformulation, search and the check of the point."""
    start = time.perf_counter()
    result = blc.solve(model, time_limit=time_limit, gap=GAP, threads=1)
    seconds = time.perf_counter() - start
    if result.reason == "interrupted":
        raise KeyboardInterrupt
    return Run(result.status.value, result.objective, result.nodes, seconds)


def run_scip(model: Model, time_limit: float) -> Run:
    """The time covers `optimize()` alone, not the building of the KKT system."""
    # Imported here, so that SCIP's library does not count towards blc's memory.
    from benchmarks.scip_kkt import kkt_model

    scip = kkt_model(model)
    scip.setParams({"limits/time": time_limit, "limits/gap": GAP})
    start = time.perf_counter()
    scip.optimize()
    seconds = time.perf_counter() - start
    if scip.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    status = _SCIP_PROOFS.get(scip.getStatus(), "feasible" if scip.getNSols() else "unknown")
    objective = scip.getObjVal() if status in ("optimal", "feasible") else None
    return Run(status, objective, scip.getNTotalNodes(), seconds)


def peak_megabytes(path: Path, time_limit: float) -> float:
    """The peak resident memory of a fresh process that reads and solves the instance. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_solve_and_measure, path, time_limit).result()


def _solve_and_measure(path: Path, time_limit: float) -> float:
    run_blc(blc.read(path), time_limit)
    # Not getrusage: a child's ru_maxrss starts at its parent's.
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6
