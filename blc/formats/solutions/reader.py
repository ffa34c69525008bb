"""Tells a solution file's format from its content, since most of them end in `.sol`."""

import json
from collections import Counter
from typing import Any

from blc.files import PathLike, name_of, read_text
from blc.files.typography import plain_json
from blc.formats.solutions import bobilib, cbc, cplex, glpk, gurobi, highs, own, scip
from blc.formats.solutions.listing import Document, Listing

# The first pattern that the first line matches decides. Gurobi's is the least particular.
_TEXT_FORMATS = (
    (cplex.START, cplex.read),
    (highs.RAW_START, highs.read_raw),
    (highs.PRETTY_START, highs.read_pretty),
    (cbc.START, cbc.read),
    (scip.START, scip.read),
    (glpk.START, glpk.read),
    (own.CSV_START, own.read_csv),
    (gurobi.START, gurobi.read),
)
_JSON_FORMATS = (
    ("values", own.read_json),
    ("SolutionInfo", gurobi.read_json),
    ("Vars", gurobi.read_json),
    *((key, bobilib.read) for key in (*bobilib.LEVELS, "bilevel_type")),
)
_KNOWN = "blc reads those of HiGHS, CBC, SCIP, GLPK, Gurobi, CPLEX and BOBILib, and its own JSON and CSV"


def read_solution(path: PathLike) -> Listing:
    document = Document(name_of(path), read_text(path, "sol"))
    if not document.lines:
        raise document.error("this file is empty")
    at, first = document.lines[0]
    if first.startswith("{"):
        data = _json_object(document)
        for key, read_json in _JSON_FORMATS:
            if key in data:
                return read_json(document, data)
        raise document.error(f'this JSON object has no "values" and is no other solution file; {_KNOWN}')
    for start, read in _TEXT_FORMATS:
        if start.match(first):
            return read(document)
    raise document.error(f"this is not a solution file; {_KNOWN}", at)


def _json_object(document: Document) -> dict[str, Any]:
    def without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(members)
        if len(data) < len(members):
            raise document.error(f"{Counter(key for key, _ in members).most_common(1)[0][0]} is listed twice")
        return data

    text = plain_json(document.text)
    document.check_nesting(text)
    try:
        return dict(json.loads(text, object_pairs_hook=without_repeats, parse_int=float))
    except json.JSONDecodeError as error:
        raise document.error(f"this JSON is damaged or cut short: {error.msg}", error.lineno) from None
