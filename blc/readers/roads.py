"""Road networks and their trips, in the TNTP format of Transportation Networks for Research."""

import math
import re
from collections.abc import Collection

from blc.files import PathLike
from blc.readers.data_file import Data, DataFile, table

_ROUNDING_OF_A_TOTAL = 0.01


def tntp(
    network: PathLike, trips: PathLike, largest: int | None = None, ignore: Collection[str] = ()
) -> Data:
    """For `pricing`, `delay` and `road-design`: the roads, and the `largest` trips.

    A road takes `minutes + jam * (flow / capacity)^power`, which is the function of the Bureau of Public
    Roads.

    No route may pass through a zone below the first through node, so zone n is reached as the node -n.
    `ignore` may hold "tolls" and "parallel roads", of which the quickest then stays.
    """
    file = DataFile(network, ignore, ("tolls", "parallel roads"))
    facts, links = _sections(file)
    first = facts.get("FIRST THRU NODE", 0)
    if not links:
        raise file.error("the file has no links")
    if facts.get("NUMBER OF LINKS", len(links)) != len(links):
        raise file.error(f"the file lists {len(links)} links, but <NUMBER OF LINKS> gives another number")
    roads: dict[tuple[int, int], tuple[float, ...]] = {}
    for line, text in links:
        numbers = [file.number(word, line) for word in text.replace(";", " ").split()[:9]]
        if len(numbers) < 5:
            raise file.error("expected two nodes, a capacity, a length and a free-flow time", line)
        tail, head, capacity, length, time, share, power, _, toll, *_ = [*numbers, 0.0, 0.0, 0.0, 0.0]
        jam = share * time
        if toll and "TOLL FACTOR" not in facts:
            file.refuse("tolls", "this link has a toll, and no <TOLL FACTOR> gives its worth in time", line)
        time += facts.get("DISTANCE FACTOR", 0) * length
        time += 0 if "tolls" in ignore else facts.get("TOLL FACTOR", 0) * toll
        ends = file.label(tail, "a node", line), _arrival(file.label(head, "a node", line), first)
        if ends in roads:
            file.refuse("parallel roads", f"this is a second link from {tail:g} to {head:g}", line)
        road = time, capacity, jam, power
        roads[ends] = min(road, roads.get(ends, road))
    demand = sorted(_demand(DataFile(trips), first, roads), key=lambda trip: -trip[2])[:largest]
    return {
        "ROADS": table(
            "tail head minutes capacity jam power", [(*ends, *road) for ends, road in roads.items()]
        ),
        "TRIPS": table("trip origin destination drivers", [(at, *it) for at, it in enumerate(demand, 1)]),
    }


def _arrival(node: float, first: float) -> int:
    return int(-node if node < first else node)


def _sections(file: DataFile) -> tuple[dict[str, float], list[tuple[int, str]]]:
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


def _demand(file: DataFile, first: float, roads: Collection[tuple[int, int]]) -> list[tuple[int, int, float]]:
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
