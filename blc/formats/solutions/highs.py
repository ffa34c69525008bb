"""HiGHS's solution files, in the styles raw (0), pretty (1) and sparse (4)."""

import re

from blc.formats.solutions.listing import Document, Entry, Listing

RAW_START = re.compile("Model status$")
PRETTY_START = re.compile("Columns$")
_COUNT = re.compile(r"# Columns (?P<sparse>-?)(?P<count>[0-9]{1,12})(?P<said> sparse)?$")
_BASIS_STATUS = re.compile("[A-Z]{2}$")


def read_raw(document: Document) -> Listing:
    lines = document.lines
    primal = document.find("# Primal solution values")
    if [line for _, line in lines[primal + 1 : primal + 2]] == ["None"]:
        raise document.no_solution(lines[1][1], lines[1][0])
    start = document.find("# Columns")
    if not (heading := _COUNT.match(lines[start][1])):
        raise document.error("expected the number of columns", lines[start][0])
    count = int(heading["count"])
    body = lines[start + 1 : start + 1 + count]
    if len(body) < count:
        raise document.cut_short(f"the last of {count} columns")
    sparse = bool(heading["sparse"] or heading["said"]) or count == 0
    values = document.values(document.entry(at, line, 3 if sparse else 2) for at, line in body)
    at, claim = lines[document.find("Objective ")]
    document.expect_final_newline()
    return Listing("HiGHS", values, document.objective(claim.split()[-1], at), omits_zeros=sparse)


def read_pretty(document: Document) -> Listing:
    lines = document.lines
    status_at, status = lines[document.find("Model status:")]
    # With no point the column of values is blank, so that the next word would pass for one.
    if re.search("infeasible|unbounded", status, re.IGNORECASE):
        raise document.no_solution(status.partition(":")[2].strip(), status_at)
    entries = [_pretty_entry(document, at, line) for at, line in lines[2 : document.find("Rows")]]
    at, claim = lines[document.find("Objective value:")]
    objective = document.objective(claim.split()[-1], at)
    return Listing("HiGHS", document.values(entries), objective, digits=6)


def _pretty_entry(document: Document, at: int, line: str) -> Entry:
    """After the index: a status if there is a basis, two bounds, the value, and last the name."""
    words = line.split()[1:]
    if words and _BASIS_STATUS.match(words[0]):
        del words[0]
    if len(words) < 4 or words[2].isalpha():
        raise document.error("there is no point to check: this column has no value", at)
    return Entry(words[-1], words[2], at)
