"""What `cbc -solution` writes: a status, then an index, a name, a value and a reduced cost on each line."""

import re

from blc.formats.solutions.listing import Document, Entry, Listing

START = re.compile(r"(?P<status>[A-Z].*?) - objective value +(?P<objective>\S+)$")
# `**` marks a value outside its bounds.
_LINE = re.compile(r"(?:\*\* *)?(?P<index>[0-9]{1,12}) +(?P<name>\S+) +(?P<value>\S+) +\S+$")
_NO_POINT = re.compile("infeasible|unbounded|no integer solution", re.IGNORECASE)
_STANDS_FOR_NONE = 1e50


def read(document: Document) -> Listing:
    (first, heading), *body = document.lines
    status, _, claim = heading.rpartition(" - objective value")
    objective = document.number(claim, "the objective", first)
    if _NO_POINT.search(status) or abs(objective) >= _STANDS_FOR_NONE:
        raise document.no_solution(status, first)
    entries: list[Entry] = []
    previous = -1
    for at, line in body:
        if not (parts := _LINE.match(line)):
            raise document.error("expected an index, a name, a value and a reduced cost", at)
        if int(parts["index"]) <= previous:
            if int(parts["index"]):
                raise document.error("the indices are out of order", at)
            entries = []  # these were the rows, which `printingOptions all` lists first
        previous = int(parts["index"])
        entries.append(Entry(parts["name"], parts["value"], at))
    document.expect_final_newline()
    return Listing("CBC", document.values(entries), objective, omits_zeros=True, digits=8)
