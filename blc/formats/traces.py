"""Traces of a search as JSON Lines: a `start` event, a `subproblem` event each, and an `end` event."""

import json
import math
from collections.abc import Mapping
from typing import Any

from blc.errors import InputError
from blc.files import PathLike, name_of, read_text
from blc.files.nesting import too_deep_line, too_deep_message
from blc.files.typography import plain_json
from blc.model.subproblem import Decision, Subproblem, Trace
from blc.model.text import json_ready

VERSION = 1
_NUMBER = (int, float)
_LONGEST = 1e12
_FIELDS: dict[str, dict[str, type | tuple[type, ...]]] = {
    "start": {"method": str, "model": str, "sense": str, "options": dict},
    "subproblem": {
        "number": int,
        "parent": (int, type(None)),
        "fixings": dict,
        "bound": (*_NUMBER, type(None)),
        "step": str,
        "decision": str,
        "incumbent": (*_NUMBER, type(None)),
        "penalties": dict,
        "note": str,
        "details": dict,
    },
    "end": {"result": dict},
}


def start_line(method: str, model: str, sense: str, options: Mapping[str, Any]) -> str:
    head = {"event": "start", "format": "blc-trace", "version": VERSION}
    return _line(head | {"method": method, "model": model, "sense": sense, "options": options})


def subproblem_line(subproblem: Subproblem, seconds: float) -> str:
    return _line({"event": "subproblem", **vars(subproblem), "seconds": round(seconds, 6)})


def end_line(result: Mapping[str, Any]) -> str:
    return _line({"event": "end", "result": {key: value for key, value in result.items() if key != "values"}})


def read_trace(path: PathLike) -> Trace:
    name = name_of(path)
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    if len(lines) < 2:
        raise InputError("this is not a whole trace of blc", name, 1)
    kinds = ["start", *["subproblem"] * (len(lines) - 2), "end"]
    events = []
    for kind, (number, line) in zip(kinds, lines, strict=True):
        try:
            events.append(_event(kind, line))
        except (ValueError, OverflowError) as error:
            raise InputError(str(error), name, number, text=line) from None
    times = [event.pop("seconds") for event in events[1:-1]]
    timed = all(isinstance(time, _NUMBER) and 0 <= time < _LONGEST for time in times)
    subproblems = [Subproblem(**event) for event in events[1:-1]]
    return Trace(**events[0], subproblems=subproblems, **events[-1], seconds=times if timed else None)


def _event(kind: str, line: str) -> dict[str, Any]:
    if too_deep_line(line):
        raise ValueError(too_deep_message())
    try:
        event = json.loads(plain_json(line))
    except json.JSONDecodeError:
        event = None
    if not isinstance(event, dict) or event.get("event") != kind:
        raise ValueError(
            f"expected the {kind} event of a trace" + ("; is the file cut short?" * (kind == "end"))
        )
    if kind == "start" and event.get("version") != VERSION:
        raise ValueError(
            f"this trace has version {event.get('version')}, and this blc reads version {VERSION}"
        )
    for key, allowed in _FIELDS[kind].items():
        if key not in event or not isinstance(event[key], allowed):
            raise ValueError(f"the key {key} is missing or of the wrong type")
    fields = {key: event[key] for key in _FIELDS[kind]}
    if kind == "subproblem":
        penalties = {name: math.inf if value is None else value for name, value in event["penalties"].items()}
        if not all(isinstance(value, _NUMBER) for value in (*penalties.values(), *event["fixings"].values())):
            raise ValueError("fixings and penalties must be numbers")
        fields |= {"decision": Decision(event["decision"]), "penalties": penalties}
        fields["seconds"] = event.get("seconds")
    return fields


def _line(event: dict[str, Any]) -> str:
    return json.dumps(json_ready(event), allow_nan=False, default=str) + "\n"
