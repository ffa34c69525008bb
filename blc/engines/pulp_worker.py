"""The process that runs a solver through PuLP 3 or 4: one JSON request in, one JSON reply out.

It is run as a script and imports nothing of blc, so that it starts quickly.
"""

import inspect
import json
import math
import os
import signal
import sys
import threading
import time
import warnings
from typing import Any

import pulp

_ALIASES = {
    "cbc": ("COIN_CMD", "PULP_CBC_CMD"),
    "glpk": ("GLPK_CMD", "PYGLPK"),
    "scip": ("SCIP_PY", "SCIP_CMD"),
    "highs": ("HiGHS", "HiGHS_CMD"),
    "gurobi": ("GUROBI", "GUROBI_CMD"),
    "cplex": ("CPLEX_PY", "CPLEX_CMD"),
    "xpress": ("XPRESS_PY", "XPRESS"),
}
_GUROBI_NUMERIC = 12
_STOP = threading.Event()


def _is_available(name: str) -> bool:
    try:
        return bool(getattr(pulp, name)(msg=False).available())
    except Exception:  # a solver that is absent may fail in any way
        return False


def _find(wanted: str) -> str | None:
    names = _ALIASES.get(wanted.lower()) or [n for n in pulp.listSolvers() if n.lower() == wanted.lower()]
    return next(filter(_is_available, names), None)


def _available() -> list[str]:
    short = {name: alias for alias, names in _ALIASES.items() for name in names}
    return sorted({short.get(name, name) for name in pulp.listSolvers() if _is_available(name)})


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _build(request: dict[str, Any]) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("blc", pulp.LpMinimize)
    new_variable = getattr(problem, "add_variable", None) or pulp.LpVariable
    expression = getattr(pulp.LpAffineExpression, "from_list", None) or pulp.LpAffineExpression
    columns = [
        new_variable(f"x{j}", _finite(lower), _finite(upper), "Integer" if integer else "Continuous")
        for j, (lower, upper, integer) in enumerate(request["columns"])
    ]
    # PuLP drops a variable that nothing mentions, and a row without one.
    one = new_variable("one", 1, 1, "Continuous")
    problem += expression([*zip(columns, request["cost"], strict=True), (one, 0.0)])
    for indices, weights, lower, upper in request["rows"]:
        terms = [(columns[j], weight) for j, weight in zip(indices, weights, strict=True)] or [(one, 0.0)]
        if lower == upper:
            problem += expression(terms) == lower
        if lower != upper and math.isfinite(lower):
            problem += expression(terms) >= lower
        if lower != upper and math.isfinite(upper):
            problem += expression(terms) <= upper
    return problem, columns


def _solver(name: str, request: dict[str, Any], seconds: float) -> Any:
    wanted = {"msg": False, "gapRel": request["gap"], "gapAbs": 0.0, "threads": request["threads"]}
    if math.isfinite(seconds):
        wanted["timeLimit"] = max(1, int(seconds)) if "GLPK" in name else seconds
    if name == "HiGHS":
        import highspy

        def interrupt(_kind: object, _message: object, _out: object, data_in: Any, _data: object) -> None:
            data_in.user_interrupt = _STOP.is_set()

        wanted["callbackTuple"] = interrupt, None
        wanted["callbacksToActivate"] = [highspy.cb.HighsCallbackType.kCallbackMipInterrupt]
    if request["threads"] == 1 and name in _ALIASES["cbc"] + _ALIASES["scip"]:  # their serial code
        del wanted["threads"]
    kind = getattr(pulp, name)
    known = inspect.signature(kind.__init__).parameters
    settings = {key: value for key, value in wanted.items() if key in known}
    if name == "GUROBI":  # PuLP 3 takes a gap of 0 for none, and passes on only Gurobi's own names
        settings |= {"MIPGap": request["gap"], "MIPGapAbs": 0.0, "Threads": request["threads"]}
    return kind(**settings)


def _status_under_pulp_3(name: str, problem: Any, answer: int) -> tuple[str, bool]:
    """It says "Optimal" of some runs that were cut short, and "Not Solved" of others that have a point."""
    if name == "GUROBI" and answer == pulp.LpStatusNotSolved:
        failed = problem.solverModel.Status == _GUROBI_NUMERIC
        return "Failed" if failed else "Stopped", problem.solverModel.SolCount > 0
    if name == "SCIP_PY" and problem.solverModel.getStatus() == "gaplimit":
        return "GapLimit", True
    is_cut_short = problem.sol_status == pulp.LpSolutionIntegerFeasible
    return "Stopped" if is_cut_short else pulp.LpStatus[answer], answer == pulp.LpStatusOptimal


def _solve(request: dict[str, Any]) -> dict[str, Any]:
    name = _find(request["solver"])
    if name is None:
        return {"available": _available()}
    if "columns" not in request:
        return {}
    problem, columns = _build(request)
    seconds, began = max(request["deadline"] - time.time(), 0.01), time.time()
    solver = _solver(name, request, seconds)
    answer = problem.solve(solver)
    if isinstance(answer, int):
        status, has_point = _status_under_pulp_3(name, problem, answer)
    else:
        status, has_point = answer.status.name, answer.has_solution
    limit = getattr(solver, "timeLimit", None) or math.inf
    if _STOP.is_set() or time.time() - began >= 0.95 * min(seconds, limit):
        status = "Stopped"
    values = [column.varValue or 0.0 for column in columns] if has_point else None
    return {"status": status, "values": values}


def main() -> None:
    signal.signal(signal.SIGINT, lambda *_: _STOP.set())
    warnings.simplefilter("ignore")
    with os.fdopen(os.dup(1), "w") as reply:
        os.dup2(2, 1)  # whatever a solver prints must not get into the reply
        try:
            json.dump(_solve(json.load(sys.stdin)), reply)
        except Exception as error:
            json.dump({"error": f"{type(error).__name__}: {error}"}, reply)


if __name__ == "__main__":
    main()
