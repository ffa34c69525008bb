"""CPLEX's XML `.sol`. Of a pool of solutions the incumbent is read, or else the first."""

import re
from xml.etree import ElementTree

from blc.formats.solutions.listing import Document, Entry, Listing

START = re.compile("<")
_NONZEROS_ONLY = "3"
_INTEGERS_ONLY = ("2", "4")


def read(document: Document) -> Listing:
    solutions = list(_root(document).iter("CPLEXSolution"))
    if not solutions:
        raise document.error("this XML holds no CPLEXSolution")
    incumbents = (one for one in solutions if _header(one).get("solutionName") == "incumbent")
    solution = next(incumbents, solutions[0])
    header, variables = _header(solution), solution.find("variables")
    if variables is None:
        raise document.no_solution(header.get("solutionStatusString", "not given"))
    level = header.get("writeLevel")
    if level in _INTEGERS_ONLY:
        document.warn("CPLEX wrote only the integer variables; set its WriteLevel to 1 for all")
    values = document.values(Entry(one.get("name", ""), one.get("value")) for one in variables)
    objective = document.objective(header.get("objectiveValue"))
    return Listing("CPLEX", values, objective, omits_zeros=level == _NONZEROS_ONLY)


def _root(document: Document) -> ElementTree.Element:
    if "<!DOCTYPE" in document.text:  # its entities could expand without limit
        raise document.error("a CPLEX solution has no DOCTYPE")
    document.check_nesting(document.text, xml=True)
    try:
        return ElementTree.fromstring(document.text.lstrip())
    except ElementTree.ParseError as error:
        line = error.position[0] + document.lines[0][0] - 1
        raise document.error("this XML is damaged or cut short", line) from None


def _header(solution: ElementTree.Element) -> dict[str, str]:
    header = solution.find("header")
    return {} if header is None else header.attrib
