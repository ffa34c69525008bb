"""Nonlinear models, beside SCIP on their KKT conditions: `python -m benchmarks.nonlinear [FOLDER]`.

Each `.blv` file in the folder has `# expect: optimal VALUE` in its head. By default they are those of the
tests.
"""

import argparse
import math
import re
import statistics
import time
import warnings
from pathlib import Path

import blc
from blc.bench.peers import PEERS
from blc.tolerances import NONLINEAR_GAP

_AGREEMENT = 2e-3
_OWN_MODELS = Path(__file__).parents[1] / "tests" / "nonlinear" / "models"


def verdict(status: str, objective: float | None, optimum: float) -> str:
    if status not in ("optimal", "infeasible", "unbounded"):
        return "open"
    agrees = objective is not None and abs(objective - optimum) <= _AGREEMENT * max(abs(optimum), 1.0)
    return "proven" if agrees else "wrong"


def timed(solver: str, model: blc.Model, optimum: float, limit: float) -> tuple[str, float]:
    began = time.perf_counter()
    try:
        if solver == "blc":
            result = blc.solve(model, time_limit=limit, threads=1, diagnose=False)
            status, objective = result.status, result.objective
        else:
            answer = PEERS["scip"].solve(model, time_limit=limit, gap=NONLINEAR_GAP)
            status, objective = answer.status, answer.objective
    except blc.UnsupportedError:
        return "refused", math.nan
    return verdict(status, objective, optimum), time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=_OWN_MODELS)
    parser.add_argument("--time-limit", type=float, default=10.0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", blc.BlcWarning)
    runs: dict[str, list[tuple[str, float]]] = {"blc": [], "scip": []}
    for path in sorted(arguments.folder.glob("*.blv")):
        if head := re.search("# expect: optimal (.*)", path.read_text(encoding="utf-8")):
            for solver, found in runs.items():
                found.append(timed(solver, blc.read(path), float(head[1]), arguments.time_limit))
            cells = (f"{solver} {found[-1][0]:8}{found[-1][1]:6.2f} s" for solver, found in runs.items())
            print(f"{path.stem:26}", *cells, sep="   ", flush=True)
    for solver, found in runs.items():
        counts = (
            f"{sum(it == word for it, _ in found)} {word}" for word in ("proven", "wrong", "open", "refused")
        )
        median = statistics.median([seconds for word, seconds in found if word == "proven"] or [math.nan])
        print(f"{solver}: {', '.join(counts)}; the median proof takes {median:.2f} s")


if __name__ == "__main__":
    main()
