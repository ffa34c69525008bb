"""Reads grids, road networks and cells in their usual formats, as `data=` for the models of this folder.

What a file says and those models cannot hold is an `InputError`. Its message gives the words with which
`ignore=` leaves that part out.
"""

import gzip
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from defusedxml import ElementTree

from blc import InputError

Data = dict[str, Any]


@dataclass
class _File:
    path: str | Path
    ignore: Collection[str] = ()

    def text(self) -> str:
        return Path(self.path).read_text(encoding="utf-8-sig", errors="replace")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, str(self.path), line)

    def refuse(self, part: str, fact: str, line: int | None = None) -> None:
        if part not in self.ignore:
            message = f"{fact}, which the samples cannot model; to leave that out, pass ignore=[{part!r}]"
            raise self.error(message, line)

    def number(self, word: str, line: int | None = None) -> float:
        if not re.fullmatch(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", word.strip(), re.IGNORECASE):
            raise self.error(f"expected a number, found '{word.strip()}'", line)
        return float(word)


def _table(headings: str, rows: list[Any]) -> list[Data]:
    return [dict(zip(headings.split(), row, strict=True)) for row in rows]


# MATPOWER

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


def matpower(path: str | Path, ignore: Collection[str] = ()) -> Data:
    """For `nodal-bidding`, `outage` and `fortification`: MATPOWER's DC model of what is in service.

    Plants and lines are numbered by their rows in the case. A negative load is a plant with a fixed output.
    `ignore` may hold "minimum output", "curved costs", "angle limits", "dc lines" and "extensions".
    """
    file = _File(path, ignore)
    case = _case(file)
    known = {row.cells["number"] for row in case["bus"]}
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


def _case(file: _File) -> dict[str, list[_Row]]:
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
    for name in ("baseMVA", "bus", "gen", "branch"):
        if not case.get(name):
            raise file.error(f"the case has no mpc.{name}")
    return case


def _matrix(file: _File, name: str, text: str, line: int) -> list[_Row]:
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
    file: _File, case: dict[str, list[_Row]], rows: list[_Row], loads: dict[float, float]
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


def _cost(file: _File, row: _Row, low: float, high: float) -> Data:
    """The factors of the output and of its square. Ignoring curves gives the average from `low` to `high`."""
    is_piecewise = row.cells["model"] == _PIECEWISE
    count = int(row.cells["n"]) * (2 if is_piecewise else 1)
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


def _lines(file: _File, rows: list[_Row], base: float, most: float) -> list[Data]:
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
    return _table("line tail head susceptance limit shift", lines)


def _within_angles(file: _File, row: _Row, susceptance: float, limit: float) -> float:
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


# TNTP

_ROUNDING_OF_A_TOTAL = 0.01


def tntp(
    network: str | Path, trips: str | Path, largest: int | None = None, ignore: Collection[str] = ()
) -> Data:
    """For `pricing` and `delay`: the roads' costs without congestion, and the `largest` trips.

    No route may pass through a zone below the first through node, so zone n is reached as the node -n.
    `ignore` may hold "tolls" and "parallel roads", of which the quickest then stays.
    """
    file = _File(network, ignore)
    facts, links = _sections(file)
    first = facts.get("FIRST THRU NODE", 0)
    if not links:
        raise file.error("the file has no links")
    if facts.get("NUMBER OF LINKS", len(links)) != len(links):
        raise file.error(f"the file lists {len(links)} links, but <NUMBER OF LINKS> gives another number")
    minutes: dict[tuple[int, int], float] = {}
    for line, text in links:
        numbers = [file.number(word, line) for word in text.replace(";", " ").split()[:9]]
        if len(numbers) < 5:
            raise file.error("expected two nodes, a capacity, a length and a free-flow time", line)
        tail, head, _, length, time, _, _, _, toll, *_ = [*numbers, 0.0, 0.0, 0.0, 0.0]
        if toll and "TOLL FACTOR" not in facts:
            file.refuse("tolls", "this link has a toll, and no <TOLL FACTOR> gives its worth in time", line)
        time += facts.get("DISTANCE FACTOR", 0) * length
        time += 0 if "tolls" in ignore else facts.get("TOLL FACTOR", 0) * toll
        ends = int(tail), _arrival(head, first)
        if ends in minutes:
            file.refuse("parallel roads", f"this is a second link from {tail:g} to {head:g}", line)
        minutes[ends] = min(time, minutes.get(ends, time))
    demand = sorted(_demand(_File(trips), first, minutes), key=lambda trip: -trip[2])[:largest]
    return {
        "ROADS": _table("tail head minutes", [(*ends, time) for ends, time in minutes.items()]),
        "TRIPS": _table("trip origin destination drivers", [(at, *it) for at, it in enumerate(demand, 1)]),
    }


def _arrival(node: float, first: float) -> int:
    return int(-node if node < first else node)


def _sections(file: _File) -> tuple[dict[str, float], list[tuple[int, str]]]:
    """The numbers among the metadata, and the lines of data without their comments."""
    facts: dict[str, float] = {}
    lines = []
    for line, whole in enumerate(file.text().split("\n"), 1):
        text = whole.partition("~")[0].strip()
        if tag := re.match(r"<(.*?)>(.*)", text):
            name = " ".join(tag[1].upper().split())
            if name.startswith(("NUMBER OF", "FIRST THRU", "TOTAL OD")) or name.endswith("FACTOR"):
                facts[name] = file.number(tag[2], line)
        elif text.strip(";"):
            lines.append((line, text))
    return facts, lines


def _demand(file: _File, first: float, roads: Collection[tuple[int, int]]) -> list[tuple[int, int, float]]:
    facts, lines = _sections(file)
    tails = {tail for tail, _ in roads}
    heads = {head for _, head in roads}
    demand = []
    origin = None
    total = 0.0
    for line, text in lines:
        if opening := re.match(r"origin\s+(\d+)", text, re.IGNORECASE):
            origin = int(opening[1])
        entries = re.split(r"(\d+)\s*:\s*([^\s;]+)", text[opening.end() :] if opening else text)
        if origin is None or "".join(entries[::3]).replace(";", "").strip():
            raise file.error("expected `Origin 1`, and then trips such as `2 : 100.0;`", line)
        for end, word in zip(map(int, entries[1::3]), entries[2::3], strict=True):
            drivers = file.number(word, line)
            total += drivers
            if drivers < 0:
                raise file.error(f"the trip from {origin} to {end} has a negative number of drivers", line)
            if drivers and end != origin:
                if origin not in tails or _arrival(end, first) not in heads:
                    raise file.error(f"no road leads from {origin} to {end}", line)
                demand.append((origin, _arrival(end, first), drivers))
    if origin is None:
        raise file.error("the file has no trips")
    if not math.isclose(total, facts.get("TOTAL OD FLOW", total), rel_tol=_ROUNDING_OF_A_TOTAL):
        raise file.error(f"the trips add up to {total:g}, not to <TOTAL OD FLOW>; is the file cut short?")
    return demand


# SBML

_UNREAD = {
    "fluxBound": "flux bounds of FBC version 1",
    "userDefinedConstraint": "constraints of its own",
    "stoichiometryMath": "a formula for a stoichiometry",
    "submodel": "submodels",
}


def sbml(path: str | Path) -> Data:
    """For `knockout`, from SBML with flux bounds (FBC version 2).

    A reaction can be removed if it has a gene and its bounds allow a flux of 0.
    """
    file = _File(path)
    contents = Path(path).read_bytes()
    try:
        root = ElementTree.fromstring(gzip.decompress(contents) if str(path).endswith(".gz") else contents)
    except ElementTree.ParseError as error:
        raise file.error(f"this is not XML: {error}") from None
    for tag, what in _UNREAD.items():
        if root.find(f".//{{*}}{tag}") is not None:
            raise file.error(f"the model has {what}, which this reader does not take")
    computed = {it.get("symbol") for it in root.findall(".//{*}initialAssignment")}
    computed |= {it.get("variable") for it in root.findall(".//{*}listOfRules/*")}
    parameters = {it.get("id"): it for it in root.findall("{*}model/{*}listOfParameters/{*}parameter")}

    def value(element: Any, attribute: str, default: str = "") -> float:
        if element.get("id", "") in computed:
            raise file.error(f"a formula gives the value of {element.get('id')}; write the number")
        return file.number(element.get(attribute, default))

    def bound(reaction: dict[str, str], side: str) -> float:
        if reaction.get(side) not in parameters:
            raise file.error(f"{reaction['id']} has no {side} that names a parameter, as in FBC version 2")
        return value(parameters[reaction[side]], "value")

    species = root.findall(".//{*}species")
    outside = {it.get("id") for it in species if it.get("boundaryCondition") in ("true", "1")}
    reactions = []
    amounts: dict[tuple[str, str], float] = {}
    for reaction in root.findall(".//{*}listOfReactions/{*}reaction"):
        own = _attributes(reaction)
        low = bound(own, "lowerFluxBound")
        high = bound(own, "upperFluxBound")
        has_gene = reaction.find("{*}geneProductAssociation") is not None
        reactions.append((own["id"], low, high, int(has_gene and low <= 0 <= high)))
        for side, sign in (("listOfReactants", -1), ("listOfProducts", 1)):
            for part in reaction.findall(f"{{*}}{side}/{{*}}speciesReference"):
                key = part.get("species"), own["id"]
                amounts[key] = amounts.get(key, 0.0) + sign * value(part, "stoichiometry", "1")
    inside = [(*key, amount) for key, amount in amounts.items() if key[0] not in outside]
    return {
        "REACTIONS": _table("reaction low high removable", reactions),
        "TAKES_PART": _table("metabolite reaction amount", inside),
        "growth": _growth(file, root),
    }


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _growth(file: _File, root: Any) -> str:
    """The reaction whose flux the active objective maximises."""
    active = [
        objective
        for objectives in root.findall(".//{*}listOfObjectives")
        for objective in objectives.findall("{*}objective")
        if _attributes(objectives).get("activeObjective") == _attributes(objective).get("id")
    ]
    if not active:
        raise file.error("the model has no active objective to take as growth")
    sign = 1 if _attributes(active[0]).get("type", "").startswith("max") else -1
    terms = [_attributes(it) for it in active[0].findall(".//{*}fluxObjective")]
    gains = [(term, sign * file.number(term.get("coefficient", "1"))) for term in terms]
    gains = [(term, gain) for term, gain in gains if gain]
    if len(gains) != 1 or gains[0][1] < 0 or gains[0][0].get("variableType") == "quadratic":
        raise file.error(
            "the active objective must maximise the flux of one reaction, which is taken as growth"
        )
    return gains[0][0]["reaction"]
