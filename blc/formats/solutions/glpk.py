"""The report that `glpsol -o` writes."""

import re
from collections.abc import Iterator

from blc.formats.solutions.listing import Document, Entry, Listing

START = re.compile("(c )?Problem:|s (mip|bas|ipt) [0-9]+ [0-9]+ ")
_WITH_POINT = {"OPTIMAL", "FEASIBLE", "INTEGER OPTIMAL", "INTEGER NON-OPTIMAL"}
_MARKS = {"*", "B", "NL", "NU", "NF", "NS"}
_OBJECTIVE = re.compile(r"(?<!\S)(\S+) \(M..imum\)$")


def read(document: Document) -> Listing:
    lines = document.lines
    if not lines[0][1].startswith("Problem:"):
        raise document.error(
            "glpsol -w writes no names, so its values cannot be matched; use -o", lines[0][0]
        )
    at, line = lines[document.find("Status:")]
    if (status := line.partition(":")[2].strip()) not in _WITH_POINT:
        raise document.no_solution(status, at)
    document.find("End of output")
    at, line = lines[document.find("Objective:")]
    claim = _OBJECTIVE.search(line)
    objective = document.objective(claim[1] if claim else line, at)
    return Listing("GLPK", document.values(_columns(document)), objective, digits=6)


def _columns(document: Document) -> Iterator[Entry]:
    lines = iter(document.lines[document.find("No. Column name") + 2 :])
    for at, line in lines:
        words = line.split()
        if not words[0].isdigit():
            return
        if len(words) == 2:  # a long name has a line to itself
            words += next(lines, (at, ""))[1].split()
        numbers = [word for word in words[2:] if word not in _MARKS]
        if not numbers:
            raise document.error("expected a number, a name and a value", at)
        yield Entry(words[1], numbers[0], at)
