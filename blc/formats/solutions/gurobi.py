"""Gurobi's `.sol`, with a name and a value on each line, and its JSON, which leaves out zeros."""

import re
from typing import Any

from blc.files.typography import DASHES
from blc.formats.solutions.listing import Document, Entry, Listing

START = re.compile(rf"#|\S+\s+[-+{DASHES}]?\.?\d\S*$")
_OBJECTIVE = re.compile(r"#\s*Objective value\s*=\s*(\S+)")


def read(document: Document) -> Listing:
    entries, objective = [], None
    for at, line in document.lines:
        if claim := _OBJECTIVE.match(line):
            objective = document.objective(claim[1], at)
            document.expect_final_newline()
        elif not line.startswith("#"):
            entries.append(document.entry(at, line))
    return Listing("Gurobi", document.values(entries), objective)


def read_json(document: Document, data: dict[str, Any]) -> Listing:
    info, variables = data.get("SolutionInfo", {}), data.get("Vars", [])
    if not isinstance(info, dict) or not isinstance(variables, list):
        raise document.error('"SolutionInfo" must be an object, and "Vars" a list')
    if info.get("SolCount") in (0, "0") or not (variables or "ObjVal" in info):
        raise document.no_solution(str(info.get("Status", "not given")).removesuffix(".0"))
    values = document.values(_entry(document, variable) for variable in variables)
    return Listing("Gurobi JSON", values, document.objective(info.get("ObjVal")), omits_zeros=True)


def _entry(document: Document, variable: object) -> Entry:
    if not isinstance(variable, dict) or not isinstance(variable.get("VarName"), str):
        raise document.error('each of "Vars" needs a "VarName"; write the file without tags')
    return Entry(variable["VarName"], variable.get("X"))
