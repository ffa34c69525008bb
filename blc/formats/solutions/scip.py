"""SCIP's `.sol`, and MIPLIB's variant of it, which begins `=obj=`. Both list only nonzeros."""

import re

from blc.formats.solutions.listing import Document, Listing

START = re.compile("solution status:|objective value:|no solution available|=obj=|=infeas=")
_OBJECTIVE = re.compile("objective value:|=obj=")
_COST = re.compile(r"\s\(obj:[^()]*\)$")


def read(document: Document) -> Listing:
    lines, status = document.lines, None
    if lines[0][1].startswith("solution status:"):
        status, lines = lines[0][1].partition(":")[2].strip(), lines[1:]
    if lines and lines[0][1].startswith(("no solution available", "=infeas=")):
        raise document.no_solution(status or lines[0][1], lines[0][0])
    if not lines or not (label := _OBJECTIVE.match(lines[0][1])):
        raise document.cut_short("the objective value")
    (first, heading), *body = lines
    objective = document.objective(heading[label.end() :].strip(), first)
    entries = [document.entry(at, _COST.sub("", line)) for at, line in body if not line.startswith("#")]
    document.expect_final_newline()
    return Listing("SCIP", document.values(entries), objective, omits_zeros=True)
