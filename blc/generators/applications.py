"""Seeded tables for the samples of applications: grids, roads, cells, sites and households."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from blc.files.paths import bundled
from blc.generators.draws import Draws
from blc.language.reader import parse_model
from blc.model import Model

Data = dict[str, Any]
_SAMPLES = {"bidding": "nodal-bidding"}
_SIDE = 1000
_MOST_FLUX = 1000


def build(family: str, draws: Draws, **sizes: int) -> Model:
    text = bundled("samples", f"{_SAMPLES.get(family, family)}.blv").read_text(encoding="utf-8")
    return parse_model(text, data=DATA_OF_FAMILY[family](draws, **sizes))


def grid(draws: Draws, buses: int, k: int) -> Data:
    links = _links(draws, buses, buses * 3 // 2)
    loads = [draws.integer(20, 200) * draws.chance(0.7) for _ in range(buses)]
    sites = draws.subset(buses, max(buses // 3, 1))
    size = (4 * sum(loads) + 100) // (3 * len(sites))
    lines = [
        (at + 1, i + 1, j + 1, 500_000 // (far + 100), draws.integer(150, 500))
        for at, (i, j, far) in enumerate(links)
    ]
    return {
        "BUSES": _table("bus load", list(enumerate(loads, 1))),
        "PLANTS": _table(
            "plant bus size",
            [(at, bus + 1, draws.integer(size // 2, 3 * size // 2)) for at, bus in enumerate(sites, 1)],
        ),
        "LINES": _table("line tail head susceptance limit", lines),
        "k": k,
    }


def traffic(draws: Draws, towns: int, trips: int, k: int | None = None) -> Data:
    links = [
        (i + 1, j + 1, 1 + far * draws.integer(20, 40) // 1000)
        for i, j, far in _links(draws, towns, towns * 7 // 4)
    ]
    roads = [(*ends, time, time * draws.integer(1, 9)) for i, j, time in links for ends in ((i, j), (j, i))]
    starts = [draws.integer(0, towns - 1) for _ in range(trips)]
    journeys = [
        (at, i + 1, (i + draws.integer(1, towns - 1)) % towns + 1, draws.integer(1, 50))
        for at, i in enumerate(starts, 1)
    ]
    tables = {
        "ROADS": _table("tail head minutes risk", roads),
        "TRIPS": _table("trip origin destination drivers", journeys),
    }
    return tables if k is None else {**tables, "k": k}


def cell(draws: Draws, metabolites: int, k: int) -> Data:
    """Each metabolite is made from earlier ones, and some are secreted. The last one is the cell's energy."""
    last, recipes = (
        metabolites - 1,
        {"uptake": {1: 1}, "burn": {1: -1, metabolites: 10}, "waste": {metabolites: -1}},
    )
    for made, is_spare in [
        (made, at) for made in range(2, metabolites) for at in range(1 + draws.chance(0.7))
    ]:
        source, energy = draws.integer(made // 2, made - 1), draws.integer(-1, 2)
        by_product = {draws.integer(made, last): 1} if is_spare and draws.chance(0.5) else {}
        recipes[f"r{len(recipes) - 2}"] = {
            source: -1 - len(by_product),
            made: 1,
            metabolites: energy,
        } | by_product
    removable = set(recipes) - {"uptake", "burn", "waste"}
    secreted = [made for made in range(2, last) if draws.chance(0.3)]
    recipes |= {f"out{made}": {made: -1} for made in secreted} | {"product": {last: -1}}
    recipes["growth"] = {made + 1: -1 for made in draws.subset(last, min(3, last))} | {metabolites: -20}
    reactions = [
        (name, 0, 10 if name == "uptake" else _MOST_FLUX, int(name in removable)) for name in recipes
    ]
    amounts = [
        (f"m{made}", name, amount) for name in recipes for made, amount in recipes[name].items() if amount
    ]
    return {
        "REACTIONS": _table("reaction low high removable", reactions),
        "TAKES_PART": _table("metabolite reaction amount", amounts),
        "k": k,
    }


def market(draws: Draws, sites: int, towns: int, k: int) -> Data:
    """A town likes near sites, but not in the order of their distance."""
    places, options = _places(draws, sites), []
    for town, home in enumerate(_places(draws, towns), 1):
        people = draws.integer(1, 9)
        for site, place in enumerate(places, 1):
            far = _distance(home, place) // 10
            options.append((town, site, far + draws.integer(0, 40), people * far))
    rents = [(site, draws.integer(5, 15) * towns) for site in range(1, sites + 1)]
    return {"SITES": _table("site rent", rents), "OPTIONS": _table("town site dislike cost", options), "k": k}


def power_market(draws: Draws, buses: int, hours: int) -> Data:
    """The grid of `grid`, with each station split into three plants of different costs."""
    tables = grid(draws, buses, 0)
    stations = [(row["bus"], row["size"] // 3) for row in tables["PLANTS"] for _ in range(3)]
    plants = [(at, bus, size, draws.integer(10, 90)) for at, (bus, size) in enumerate(stations, 1)]
    own = {"PLANTS": _table("plant bus size cost", plants), "hours": hours}
    return {"BUSES": tables["BUSES"], "LINES": tables["LINES"], **own}


def toll_roads(draws: Draws, towns: int, trips: int) -> Data:
    """A tree of long roads stays free, so that every trip has a way round the tolls."""
    tables, part, tolled = traffic(draws, towns, trips), list(range(towns + 1)), list[tuple[int, int]]()
    for road in sorted(tables["ROADS"][::2], key=lambda road: -road["minutes"]):
        one, other = part[road["tail"]], part[road["head"]]
        if one != other:
            part = [one if label == other else label for label in part]
        elif draws.chance(0.5) or not tolled:
            tolled += [(road["tail"], road["head"]), (road["head"], road["tail"])]
    return {**tables, "TOLLED": tolled}


def households(draws: Draws, households: int, periods: int) -> Data:
    """Each kind has a favourite period, and is bothered more the further it moves from that."""
    kinds, bother = [], []
    for kind in range(1, households + 1):
        most, favourite, slope = draws.integer(2, 4), draws.integer(1, periods), draws.integer(5, 20)
        kinds.append((kind, draws.integer(10, 40), draws.integer(most, most * periods // 3), most))
        bother += [
            (kind, period, slope * abs(period - favourite) // periods + draws.integer(0, 2))
            for period in range(1, periods + 1)
        ]
    return {
        "PERIODS": list(range(1, periods + 1)),
        "wholesale": [draws.integer(5, 19) for _ in range(periods)],
        "HOUSEHOLDS": _table("household customers need most", kinds),
        "tariff-bother.csv": _table("household period bother", bother),
        "feeder": sum(customers * most for _, customers, _, most in kinds),
    }


DATA_OF_FAMILY: dict[str, Callable[..., Data]] = {
    "outage": grid,
    "delay": traffic,
    "hazmat": traffic,
    "knockout": cell,
    "siting": market,
    "bidding": power_market,
    "pricing": toll_roads,
    "tariff": households,
}


def _table(headings: str, rows: Sequence[Sequence[object]]) -> list[dict[str, object]]:
    return [dict(zip(headings.split(), row, strict=True)) for row in rows]


def _places(draws: Draws, count: int) -> list[tuple[int, int]]:
    return [(draws.integer(0, _SIDE), draws.integer(0, _SIDE)) for _ in range(count)]


def _distance(one: tuple[int, int], other: tuple[int, int]) -> int:
    return math.isqrt((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2)


def _links(draws: Draws, nodes: int, count: int) -> list[tuple[int, int, int]]:
    """Each node joins its nearest earlier one, and then its nearest others, until there are enough."""
    places, links = _places(draws, nodes), {}
    by_distance = [
        sorted((_distance(here, there), j) for j, there in enumerate(places) if j != i)
        for i, here in enumerate(places)
    ]
    for i in range(1, nodes):
        far, j = next(pair for pair in by_distance[i] if pair[1] < i)
        links[j, i] = far
    for rank in range(min(nodes - 1, 8)):
        for i in range(nodes):
            far, j = by_distance[i][rank]
            if len(links) < count:
                links[min(i, j), max(i, j)] = far
    return [(i, j, far) for (i, j), far in sorted(links.items())]
