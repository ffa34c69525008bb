"""Other solvers, run on a written file.

Each returns the optimum, or None if the model is infeasible, and leaves its own solution file at
`solution_of(path)`. A solver that is missing skips the test, except in CI, where that fails it.
"""

import importlib.util
import os
import re
import shutil
import subprocess

import highspy
import pytest

_MAXIMISING = "OBJSENSE\n    MAX\n"


def solution_of(path):
    return path.with_suffix(".sol")


def highs(path, style=0, **options):
    solver = highspy.Highs()
    solver.silent()
    for name, value in options.items():
        solver.setOptionValue(name, value)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    solver.writeSolution(str(solution_of(path)), style)
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    assert status == highspy.HighsModelStatus.kOptimal, status
    return solver.getObjectiveValue()


def scip(path):
    solver = importlib.import_module("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    # As docs/reference/formats.md advises for indicator rows.
    if "_if_tight" in path.read_text(encoding="utf-8"):
        solver.setParam("misc/allowstrongdualreds", False)
    solver.optimize()
    if solver.getStatus() == "infeasible":
        solution_of(path).write_text(
            "solution status: infeasible\nno solution available\n"
        )  # as its shell does
        return None
    assert solver.getStatus() == "optimal", solver.getStatus()
    solver.writeBestSol(str(solution_of(path)))
    return solver.getObjVal()


def cbc(path, *flags):
    sense = ["-max"] if _MAXIMISING in path.read_text(encoding="utf-8") else []
    log = _run("cbc", path, *sense, *flags, "-solve", "-solution", solution_of(path))
    assert "invalid" not in log.lower()  # CBC replaces all names if it dislikes one
    status = solution_of(path).read_text().splitlines()[0]
    if "infeasible" in status.lower():
        return None
    assert status.startswith("Optimal"), status
    return float(status.split()[-1])


def glpk(path):
    text, sense, given = path.read_text(encoding="utf-8"), [], path
    if _MAXIMISING in text:  # as docs/reference/formats.md advises
        sense, given = ["--max"], path.with_suffix(".glpk")
        given.write_text(text.replace(_MAXIMISING, ""), encoding="utf-8")
    form, exact = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".raw")
    log = _run("glpsol", form, given, *sense, "-o", solution_of(path), "-w", exact)
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return None
    assert re.search("Status: +(INTEGER )?OPTIMAL", exact.read_text()), log
    return float(re.search(r"^s .*", exact.read_text(), re.MULTILINE)[0].split()[-1])


def _run(program, *arguments):
    _require(program, shutil.which(program))
    done = subprocess.run([program, *arguments], capture_output=True, text=True, check=True, timeout=60)
    return done.stdout


def _require(name, found):
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")
