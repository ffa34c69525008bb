"""MATPOWER's cases, as its DC optimal power flow reads them."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blc.files import PathLike, format_of
from blc.readers.data_file import Data, DataFile, table

_PARTS = ("minimum output", "curved costs", "angle limits", "dc lines", "extensions")
_COLUMNS = {
    "baseMVA": "value",
    "bus": "number type Pd Qd Gs",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
    "branch": "tail head r x b rateA rateB rateC ratio angle status",
    "gencost": "model startup shutdown n",
    "dcline": "tail head status",
}
_EXTENSIONS = ("A", "N", "if", "reserves", "softlims", "storage", "switch", "convdc", "dcconv")
_ISOLATED = 4
_PIECEWISE = 1
_FULL_TURN = 360
_ASSIGNMENT = re.compile(r"\s*\w+\.(\w+)[\w.]*\s*=\s*(\[[^\]]*\]|\{[^}]*\}|[^\[{;\n]+)[ \t]*(?:[;,]|$)", re.M)
_NO_DATA = re.compile(r"\s*(?:function\b.*|(?:end|return)\b;?|\Z)")


class _Row(NamedTuple):
    place: int
    line: int
    cells: dict[str, float]
    rest: list[float]


def matpower(path: PathLike, ignore: Collection[str] = ()) -> Data:
    """For `nodal-bidding`, `outage` and `fortification`: MATPOWER's DC model of what is in service.

    The case is a `.m` or a `.mat` file. Plants and lines are numbered by their rows in the case. A negative
    load is a plant with a fixed output. `ignore` may hold "minimum output", "curved costs", "angle limits",
    "dc lines" and "extensions".
    """
    file = DataFile(path, ignore, _PARTS)
    case = _saved_case(file) if format_of(path) == "mat" else _case(file)
    for name in ("baseMVA", "bus", "gen", "branch"):
        if not case.get(name):
            raise file.error(f"the case has no mpc.{name}")
    known: set[float] = set()
    for row in case["bus"]:
        if (bus := file.label(row.cells["number"], "a bus", row.line)) in known:
            raise file.error(f"this is a second bus {bus}", row.line)
        known.add(bus)
    buses = [row.cells for row in case["bus"] if row.cells["type"] != _ISOLATED]
    loads = {bus["number"]: bus["Pd"] + bus["Gs"] for bus in buses}

    def in_service(name: str, *ends: str) -> list[_Row]:
        rows = [row for row in case.get(name, []) if row.cells["status"] > 0]
        for row in rows:
            if unknown := {row.cells[end] for end in ends} - known:
                raise file.error(f"there is no bus {min(unknown):g}", row.line)
        return [row for row in rows if all(row.cells[end] in loads for end in ends)]

    for row in in_service("dcline", "tail", "head"):
        file.refuse("dc lines", "a DC line is in service", row.line)
    plants = _plants(file, case, in_service("gen", "bus"), loads)
    most = sum(map(abs, loads.values())) + sum(max(-plant["least"], 0) for plant in plants)
    lines = _lines(file, in_service("branch", "tail", "head"), case["baseMVA"][0].cells["value"], most)
    # A model that lacks one of these params is refused only for a case that needs it.
    params = {
        "least": {plant["plant"]: value for plant in plants if (value := plant.pop("least"))},
        "curve": {plant["plant"]: value for plant in plants if (value := plant.pop("curve", 0))},
        "shift": {line["line"]: value for line in lines if (value := line.pop("shift"))},
    }
    return {
        "BUSES": [{"bus": int(bus), "load": max(load, 0.0)} for bus, load in loads.items()],
        "PLANTS": plants,
        "LINES": lines,
        **{name: values for name, values in params.items() if values},
    }


def _case(file: DataFile) -> dict[str, list[_Row]]:
    def blanked(found: re.Match[str]) -> str:
        return ("''" if found[0][0] in "'\"" else "") + "\n" * found[0].count("\n")

    comment_or_text = r"^[ \t]*%\{[ \t]*$(?s:.*?)^[ \t]*%\}|[%#].*|(?<=\.\.\.).+|'[^'\n]*'|\"[^\"\n]*\""
    text = re.sub(comment_or_text, blanked, file.text(), flags=re.MULTILINE)
    case: dict[str, list[_Row]] = {}
    at = 0
    while at < len(text):
        found = _ASSIGNMENT.match(text, at) or _NO_DATA.match(text, at)
        line = 1 + text.count("\n", 0, len(text) - len(text[at:].lstrip()))
        if not found:
            message = (
                "expected `mpc.name = [numbers];`. If the case is of version 1 or computes its data, "
                "write it anew with MATPOWER's loadcase and savecase"
            )
            raise file.error(message, line)
        name = found[1] if found.groups() else ""
        if name in _COLUMNS:
            case[name] = _matrix(file, name, found[2].strip("[]"), line)
        elif name in _EXTENSIONS and found[2].strip("[]{} \t\n"):
            file.refuse("extensions", f"the case has mpc.{name}", line)
        at = found.end()
    return case


def _saved_case(file: DataFile) -> dict[str, list[_Row]]:
    """A `.mat` file has no lines, so a message gives the row of the matrix in their place."""
    struct = next((each for each in file.matlab_structs() if "bus" in each), {})
    for name in _EXTENSIONS:
        if np.size(struct.get(name, ())):
            file.refuse("extensions", f"the case has mpc.{name}")
    texts = {
        name: "\n".join(" ".join(map(str, row)) for row in np.atleast_2d(struct[name]).tolist())
        for name in _COLUMNS
        if name in struct
    }
    return {name: _matrix(file, name, text, 1) for name, text in texts.items()}


def _matrix(file: DataFile, name: str, text: str, line: int) -> list[_Row]:
    headings = _COLUMNS[name].split()
    rows: list[_Row] = []
    for written in re.findall(r"(?:\.\.\..*\n|[^;\n])*[;\n]?", text):
        words = re.findall(r"[^\s,;]+", re.sub(r"\.\.\..*", "", written))
        if numbers := [file.number(word, line) for word in words]:
            least = len(headings) + (len(rows[0].rest) if rows and name != "gencost" else 0)
            if len(numbers) < least:
                raise file.error(f"this row of mpc.{name} has {len(numbers)} numbers, not {least}", line)
            cells = dict(zip(headings, numbers, strict=False))
            rows.append(_Row(len(rows) + 1, line, cells, numbers[len(headings) :]))
        line += written.count("\n")
    return rows


def _plants(
    file: DataFile, case: dict[str, list[_Row]], rows: list[_Row], loads: dict[float, float]
) -> list[Data]:
    costs = case.get("gencost", [])
    count = len(case["gen"])
    if 0 < len(costs) < count:
        raise file.error(f"mpc.gencost has {len(costs)} rows for {count} plants", costs[0].line)
    plants: list[Data] = []
    for place, _, gen, _ in rows:
        if gen["Pmax"] or gen["Pmin"]:
            plants.append({"plant": place, "bus": int(gen["bus"]), "size": gen["Pmax"], "least": gen["Pmin"]})
            if costs:
                plants[-1] |= _cost(file, costs[place - 1], min(gen["Pmin"], 0), max(gen["Pmax"], 0))
    sources = [(bus, -load) for bus, load in loads.items() if load < 0]
    for place, (bus, size) in enumerate(sources, count + 1):
        plants.append({"plant": place, "bus": int(bus), "size": size, "least": size})
        if costs:
            plants[-1]["cost"] = 0.0
    if "minimum output" in file.ignore:
        for plant in plants:
            plant["least"] = min(plant["least"], 0.0)
    return plants


def _cost(file: DataFile, row: _Row, low: float, high: float) -> Data:
    """The factors of the output and of its square. Ignoring curves gives the average from `low` to `high`."""
    is_piecewise = row.cells["model"] == _PIECEWISE
    count = file.label(row.cells["n"], "the length of a cost", row.line) * (2 if is_piecewise else 1)
    numbers = row.rest[:count]
    if row.cells["model"] not in (1, 2) or len(numbers) < count:
        raise file.error("expected the cost model 1 or 2, and as many numbers as the row says", row.line)
    if is_piecewise:
        steps = list(pairwise(zip(numbers[::2], numbers[1::2], strict=True)))
        if not steps or any(left[0] >= right[0] for left, right in steps):
            raise file.error("a piecewise-linear cost needs two or more points, from left to right", row.line)
        slopes = [(right[1] - left[1]) / (right[0] - left[0]) for left, right in steps]
        if not math.isclose(min(slopes), max(slopes)):
            file.refuse("curved costs", "this cost has several slopes", row.line)
        return {"cost": (numbers[-1] - numbers[1]) / (numbers[-2] - numbers[0])}
    _, linear, square, *higher = [*reversed(numbers), 0.0, 0.0, 0.0]
    if square < 0 or any(higher):
        file.refuse("curved costs", "this cost is concave or of a degree above 2", row.line)
    if "curved costs" not in file.ignore:
        return {"cost": linear, "curve": square}
    terms = [(factor, power) for power, factor in enumerate([square, *higher], 2) if factor]
    return {"cost": linear + sum(it * (high**power - low**power) / (high - low) for it, power in terms)}


def _lines(file: DataFile, rows: list[_Row], base: float, most: float) -> list[Data]:
    """No line carries more than `most`, unless a phase shift or a capacitor drives power round a loop."""
    has_loop_flows = any(row.cells["x"] < 0 or row.cells["angle"] for row in rows)
    lines = []
    for row in rows:
        branch = row.cells
        if not branch["x"]:
            raise file.error("a branch without reactance has no DC model; merge its two buses", row.line)
        susceptance = base / (branch["x"] * (branch["ratio"] or 1))
        no_limit = max(2 * most, abs(susceptance) * math.tau * has_loop_flows)
        limit = branch["rateA"] if 0 < branch["rateA"] < math.inf else no_limit
        if "angle limits" not in file.ignore:
            limit = _within_angles(file, row, abs(susceptance), limit)
        shift = math.radians(branch["angle"])
        lines.append((row.place, int(branch["tail"]), int(branch["head"]), susceptance, limit, shift))
    return table("line tail head susceptance limit shift", lines)


def _within_angles(file: DataFile, row: _Row, susceptance: float, limit: float) -> float:
    """A limit on the difference of two angles is one on the flow."""
    low, high, *_ = [*row.rest, 0.0, 0.0]
    if not (low or high):
        return limit
    shift = row.cells["angle"]
    back = limit if low <= -_FULL_TURN else min(limit, susceptance * math.radians(shift - low))
    forth = limit if high >= _FULL_TURN else min(limit, susceptance * math.radians(high - shift))
    if back != forth:
        file.refuse(
            "angle limits", "angles limit this branch more in one direction than in the other", row.line
        )
    return forth
