"""Which saved result a file holds, and that result. The readers are those of the commands that wrote it."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from blc.bench.ledger import status_from
from blc.bench.records import Run, read_runs
from blc.bench.report import Report
from blc.errors import InputError
from blc.files import PathLike, format_of, is_stdin, name_of, peek_text, read_text
from blc.files.paths import MODEL_FORMATS
from blc.formats.traces import read_trace
from blc.model import Sense
from blc.model.subproblem import Trace
from blc.sweeps.table import Row, Sweep, read_sweep

_STARTS = {
    "trace": re.compile(r'\s*\{[^\n]*"event"\s*:'),
    "json": re.compile(r"\s*[{\[]"),
    "bench": re.compile(",".join(field.name for field in fields(Run)) + "\n"),
    "sweep": re.compile(r"[^\n]+,status,reason,objective,bound,gap,"),
}
_WHAT_IS_DRAWN = "blc plot draws a model, a trace, or the CSV or JSON file of a sweep or a bench"
_Entry = TypeVar("_Entry")


def is_model(path: PathLike) -> bool:
    """By its name, or for standard input by not being a saved result."""
    return _layout(path) is None if is_stdin(path) else format_of(path) in MODEL_FORMATS


def read_saved(path: PathLike) -> Trace | Sweep | Report:
    layout = _layout(path)
    if Path(path).is_fifo():  # it could not be read a second time
        raise InputError("this is a pipe; send it to standard input, and write - in its place", name_of(path))
    if layout is None:
        found = "none of these" if peek_text(path).strip() else "empty"
        raise InputError(f"{_WHAT_IS_DRAWN}, and this file is {found}", name_of(path), 1)
    if layout == "trace":
        return _drawable_trace(path)
    saved = _from_json(path) if layout == "json" else _from_csv(path, layout)
    if not (saved.rows if isinstance(saved, Sweep) else saved.runs):
        raise InputError("this file holds no results yet, so there is nothing to draw", name_of(path), 1)
    return saved


def _layout(path: PathLike) -> str | None:
    text = peek_text(path)
    return next((layout for layout, start in _STARTS.items() if start.match(text)), None)


def _drawable_trace(path: PathLike) -> Trace:
    trace = read_trace(path)
    if fault := _fault_of(trace):
        lines = [(number, line) for number, line in enumerate(peek_text(path).split("\n"), 1) if line.strip()]
        raise InputError(fault[1], name_of(path), lines[fault[0]][0])
    return trace


def _fault_of(trace: Trace) -> tuple[int, str] | None:
    """What a picture needs beyond what the reader asks: the place of the event at fault, and the fault."""
    if trace.sense not in list(Sense):
        return 0, "the sense must be minimize or maximize"
    seen: set[int | None] = {None}
    for place, node in enumerate(trace.subproblems, 1):
        if node.parent not in seen:
            return place, f"the parent of this subproblem, {node.parent}, does not come before it"
        if not all(map(_is_optional_number, (node.bound, node.incumbent, *node.fixings.values()))):
            return place, "the bound, the incumbent and the fixings must be finite numbers"
        seen.add(node.number)
    if not all(_is_optional_number(trace.result.get(key)) for key in ("objective", "bound", "seconds")):
        return -1, "the objective, the bound and the seconds of the result must be finite numbers"
    if not trace.subproblems:
        return -1, "the solve ended without a subproblem in its trace, so there is no search to draw"
    return None


def _is_optional_number(value: object) -> bool:
    return value is None or (isinstance(value, int | float) and abs(value) < 1e300)


def _from_csv(path: PathLike, layout: str) -> Sweep | Report:
    if is_stdin(path):
        raise InputError(f"a {layout}'s CSV is read from a file; in a pipe, use its --json", name_of(path), 1)
    return read_sweep(path) if layout == "sweep" else Report(tuple(read_runs(path)))


def _from_json(path: PathLike) -> Sweep | Report:
    name, text = name_of(path), read_text(path)
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        line, column = getattr(error, "lineno", 1), getattr(error, "colno", None)
        raise InputError("this is not valid JSON", name, line, column, text.split("\n")[line - 1]) from None

    def entries(key: str, first_key: str, convert: Callable[[Any], _Entry]) -> tuple[_Entry, ...]:
        converted: list[_Entry] = []
        try:
            converted.extend(map(convert, saved[key]))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            starts = [found.start() for found in re.finditer(rf'\{{\s*"{first_key}"', text)]
            line = text.count("\n", 0, starts[len(converted)]) + 1 if len(converted) < len(starts) else 1
            raise InputError(
                f"entry {len(converted) + 1} of {key} is not as blc writes it", name, line
            ) from None
        return tuple(converted)

    if isinstance(saved, dict) and "runs" in saved:
        return Report(entries("runs", "instance", _run))
    if isinstance(saved, dict) and "rows" in saved and isinstance(saved.get("parameters"), list):
        parameters = tuple(map(str, saved["parameters"]))
        return Sweep(
            parameters, entries("rows", "point", lambda row: _row(parameters, row)) if parameters else ()
        )
    raise InputError(f"{_WHAT_IS_DRAWN}; this JSON is of neither (--trace saves a search)", name, 1)


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _row(parameters: tuple[str, ...], entry: Mapping[str, Any]) -> Row:
    point = {name: str(entry["point"][name]) for name in parameters}
    values = {name: math.nan if value is None else float(value) for name, value in entry["values"].items()}
    return Row(point, status_from(entry["status"]), objective=_number(entry["objective"]), values=values)


def _run(entry: Mapping[str, Any]) -> Run:
    return Run(
        str(entry["instance"]),
        str(entry["column"]),
        float(entry["time_limit"]),
        status_from(entry["status"]),
        objective=_number(entry["objective"]),
        bound=_number(entry["bound"]),
        seconds=float(entry["seconds"]),
        sense=Sense(entry["sense"]),
        fingerprint=str(entry["fingerprint"]),
    )
