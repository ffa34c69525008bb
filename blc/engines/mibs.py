"""MibS 1.2, run as a program, with its solution read off its log."""

import re
import shutil
import subprocess
import time
from pathlib import Path

from blc.engines.peer import PeerResult
from blc.errors import BlcError, OptionError
from blc.model import Reason, Status

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"
# The solution's own line comes first: it has more digits.
_COSTS = (rf"^Cost = {_NUMBER}", rf"^Alps0260I Best solution found had quality {_NUMBER}")
_NODES = r"^Alps026[45]I Number of nodes (?:fully )?processed:?\s*(\d+)"
_COMPLETED, _INFEASIBLE, _TIME_LIMIT = "Alps0208I", "Alps0202I", "Alps0230I"


def find_mibs() -> str:
    program = shutil.which("mibs")
    if program is None:
        raise OptionError("the column mibs needs a program named mibs on the PATH")
    return str(Path(program).absolute())


def solve_with_mibs(mps: Path, aux: Path, time_limit: float) -> PeerResult:
    """The leader must minimise, with no constant. The caller ends a MibS that overstays its limit."""
    command = [find_mibs(), "-Alps_instance", str(mps), "-MibS_auxiliaryInfoFile", str(aux)]
    start = time.perf_counter()
    done = subprocess.run(
        [*command, "-Alps_timeLimit", f"{time_limit:g}"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=mps.parent,
        text=True,
        errors="replace",
    )
    solution = None if done.returncode else read_log(done.stdout, time.perf_counter() - start)
    if solution is None:
        last_line = done.stdout.strip().rpartition("\n")[2]
        raise BlcError(f"mibs ended with status {done.returncode} and no solution: {last_line}")
    return solution


def read_log(log: str, seconds: float) -> PeerResult | None:
    """None if the log does not say how the search ended."""
    costs = [float(found[-1]) for pattern in _COSTS if (found := re.findall(pattern, log, re.MULTILINE))]
    cost = costs[0] if costs else None
    nodes = int([0, *re.findall(_NODES, log, re.MULTILINE)][-1])
    if _TIME_LIMIT in log:
        status = Status.UNKNOWN if cost is None else Status.FEASIBLE
        return PeerResult(status, Reason.TIME_LIMIT, cost, None, nodes, seconds)
    if _INFEASIBLE in log:
        return PeerResult(Status.INFEASIBLE, Reason.SOLVED, None, None, nodes, seconds)
    if _COMPLETED in log and cost is not None:
        return PeerResult(Status.OPTIMAL, Reason.SOLVED, cost, cost, nodes, seconds)
    return None
