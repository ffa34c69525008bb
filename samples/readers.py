"""Reads grids, road networks and cells in their usual formats, as `data=` for the models of this folder."""

import gzip
import re
from pathlib import Path
from typing import Any

from defusedxml import ElementTree

Data = dict[str, Any]


def matpower(path: str | Path) -> Data:
    """For `nodal-bidding`, `outage` and `fortification`: the DC model of what is in service.

    A plant's cost is its average one at full output. A negative load is a plant without cost.
    """
    text = re.sub(r"%.*", "", Path(path).read_text())

    def matrix(name: str) -> list[list[float]]:
        found = re.search(rf"mpc\.{name}\s*=\s*\[?([^\]a-df-zA-DF-Z]*)", text)
        lines = re.split(r"[;\n]", found[1].replace(",", " ")) if found else []
        return [list(map(float, line.split())) for line in lines if line.strip()]

    buses, [[base]] = matrix("bus"), matrix("baseMVA")
    plants = [
        (int(plant[0]), plant[8], _average_cost(cost, plant[8]))
        for plant, cost in zip(matrix("gen"), matrix("gencost"), strict=False)
        if plant[7] > 0 and plant[8] > 0
    ]
    plants += [(int(bus[0]), -bus[2], 0.0) for bus in buses if bus[2] < 0]
    no_limit = sum(size for _, size, _ in plants)
    lines = [
        (int(line[0]), int(line[1]), round(base / abs(line[3] * (line[8] or 1)), 1), line[5] or no_limit)
        for line in matrix("branch")
        if line[10] > 0
    ]
    return {
        "BUSES": [{"bus": int(bus[0]), "load": max(bus[2], 0.0)} for bus in buses],
        "PLANTS": _numbered("plant bus size cost", plants),
        "LINES": _numbered("line tail head susceptance limit", lines),
    }


def _average_cost(cost: list[float], size: float) -> float:
    numbers = cost[4 : 4 + int(cost[3]) * (2 if cost[0] == 1 else 1)]
    if cost[0] == 1:  # points of a piecewise-linear cost
        return round((numbers[-1] - numbers[1]) / (numbers[-2] - numbers[0]), 2)
    return round(sum(factor * size**power for power, factor in enumerate(numbers[-2::-1])), 2)


def tntp(network: str | Path, trips: str | Path, largest: int | None = None) -> Data:
    """For `pricing` and `delay`: the free-flow times, and the `largest` trips.

    No route may pass through a zone below the first through node, so zone n is reached as the node -n.
    """
    metadata, links = Path(network).read_text().split("<END OF METADATA>")
    first = re.search(r"<FIRST THRU NODE>\s*(\d+)", metadata)

    def arrival(node: str) -> int:
        return -int(node) if first and int(node) < int(first[1]) else int(node)

    minutes: dict[tuple[int, int], float] = {}
    for tail, head, _, _, time, *_ in map(str.split, re.findall(r"^\s*\d.*", links, re.MULTILINE)):
        ends = int(tail), arrival(head)
        minutes[ends] = min(float(time), minutes.get(ends, float(time)))
    demand = [
        (int(origin), arrival(end), float(drivers))
        for origin, row in re.findall(r"Origin\s+(\d+)([^O]*)", Path(trips).read_text())
        for end, drivers in re.findall(r"(\d+)\s*:\s*([\d.eE+-]+)", row)
        if float(drivers) > 0 and end != origin
    ]
    return {
        "ROADS": [{"tail": tail, "head": head, "minutes": time} for (tail, head), time in minutes.items()],
        "TRIPS": _numbered(
            "trip origin destination drivers", sorted(demand, key=lambda it: -it[2])[:largest]
        ),
    }


def sbml(path: str | Path) -> Data:
    """For `knockout`, from SBML with flux bounds (FBC version 2). A reaction with a gene can be removed."""
    contents = Path(path).read_bytes()
    root = ElementTree.fromstring(gzip.decompress(contents) if str(path).endswith(".gz") else contents)

    def attributes(element: Any) -> dict[str, str]:
        return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}

    limits = {
        it.get("id"): min(max(float(it.get("value")), -1e3), 1e3) for it in root.findall(".//{*}parameter")
    }
    outside = {it.get("id") for it in root.findall(".//{*}species") if it.get("boundaryCondition") == "true"}
    reactions, amounts = [], dict[tuple[str, str], float]()
    for reaction in root.findall(".//{*}reaction"):
        own, has_gene = attributes(reaction), reaction.find("{*}geneProductAssociation") is not None
        low, high = limits[own["lowerFluxBound"]], limits[own["upperFluxBound"]]
        is_removable = has_gene and low <= 0 <= high
        reactions.append({"reaction": own["id"], "low": low, "high": high, "removable": int(is_removable)})
        for side, sign in (("listOfReactants", -1), ("listOfProducts", 1)):
            for part in reaction.findall(f"{{*}}{side}/{{*}}speciesReference"):
                key = part.get("species"), own["id"]
                amounts[key] = amounts.get(key, 0.0) + sign * float(part.get("stoichiometry", 1))
    return {
        "REACTIONS": reactions,
        "TAKES_PART": [
            {"metabolite": species, "reaction": name, "amount": amount}
            for (species, name), amount in amounts.items()
            if species not in outside
        ],
        "growth": attributes(root.find(".//{*}fluxObjective"))["reaction"],
    }


def _numbered(headings: str, rows: list[Any]) -> list[Data]:
    return [dict(zip(headings.split(), (at, *row), strict=True)) for at, row in enumerate(rows, 1)]
