"""A MIP handed to any solver that PuLP finds. It runs in a process of its own, which can be stopped."""

import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSolution
from blc.errors import OptionError, UnsupportedError
from blc.model import Flags, Program

_WORKER = Path(__file__).with_name("pulp_worker.py")
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.6
_VERDICTS = {
    "Optimal": Verdict.OPTIMAL,
    "GapLimit": Verdict.OPTIMAL,
    "Infeasible": Verdict.INFEASIBLE,
    "Stopped": Verdict.STOPPED,
    "TimeLimit": Verdict.STOPPED,
}


def require_solver(solver: str, clock: Clock) -> None:
    if solver.lower() == "highs":
        return
    available = _ask_worker({"solver": solver}, clock).get("available")
    if available is not None:
        raise OptionError(f"PuLP finds no solver {solver!r} here; available are {', '.join(available)}")


def solve_externally(
    program: Program, integer: Flags, solver: str, clock: Clock, gap: float, threads: int
) -> MipSolution:
    """The program must not be unbounded: through PuLP, that cannot be told from infeasible."""
    request = _describe(program, integer) | {
        "solver": solver,
        "gap": gap,
        "threads": threads,
        "deadline": time.time() + clock.remaining,
    }
    reply = _ask_worker(request, clock)
    if "error" in reply and not clock.expired:
        raise UnsupportedError(f"the solver {solver} failed: {reply['error']}")
    verdict = _VERDICTS.get(reply.get("status", "Stopped"), Verdict.FAILED)
    if reply.get("values") is None:
        return MipSolution(Verdict.FAILED if verdict is Verdict.OPTIMAL else verdict)
    point = np.array(reply["values"], float)
    cost = float(program.cost @ point)
    proven = cost - gap * abs(cost) if verdict is Verdict.OPTIMAL else -np.inf
    return MipSolution(verdict, point, proven)


def _describe(program: Program, integer: Flags) -> dict[str, Any]:
    n, matrix = program.columns, program.matrix
    lower, upper = program.lower.tolist(), program.upper.tolist()
    indices, weights = matrix.indices.tolist(), matrix.data.tolist()
    spans = enumerate(itertools.pairwise(matrix.indptr.tolist()), n)
    return {
        "columns": list(zip(lower[:n], upper[:n], integer.tolist(), strict=True)),
        "cost": program.cost.tolist(),
        "rows": [(indices[a:b], weights[a:b], lower[row], upper[row]) for row, (a, b) in spans],
    }


def _ask_worker(request: dict[str, Any], clock: Clock) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="blc-", ignore_cleanup_errors=True) as folder:
        asked, replied = Path(folder, "request.json"), Path(folder, "reply.json")
        asked.write_text(json.dumps(request))
        with asked.open() as stdin, replied.open("w") as stdout:
            worker = subprocess.Popen(
                [sys.executable, "-P", _WORKER],
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"TMPDIR": folder},
                start_new_session=True,
            )
        try:
            _wait(worker, clock)
            if clock.interrupted:
                _signal(worker, gently=True)
            _wait(worker, Clock(_GRACE_SECONDS))
        finally:
            _signal(worker, gently=False)
            worker.wait()
        try:
            return dict(json.loads(replied.read_text()))
        except ValueError:
            return {"error": f"its process ended with status {worker.returncode}"}


def _wait(worker: "subprocess.Popen[bytes]", clock: Clock) -> None:
    while worker.poll() is None and not clock.expired:
        time.sleep(_POLL_SECONDS)


def _signal(worker: "subprocess.Popen[bytes]", gently: bool) -> None:
    """Signal the solver that the worker has started too."""
    if worker.poll() is not None:
        return
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            worker.kill()
        else:
            os.killpg(worker.pid, signal.SIGINT if gently else signal.SIGKILL)
