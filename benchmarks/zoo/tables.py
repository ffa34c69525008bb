"""Seeded tables for the models that read some: a grid and a road network with 24 nodes, and depots."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

_NODES = 24
_TOLLED = ((6, 8), (10, 16), (13, 24))


def _write(folder: Path, name: str, heading: str, rows: Iterable[Sequence[object]]) -> None:
    with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([heading.split(), *rows])


def _links(draw: np.random.Generator, count: int) -> list[tuple[int, int]]:
    """A ring, the tolled links, and short chords."""
    links = dict.fromkeys([*((node, node + 1) for node in range(1, _NODES)), (1, _NODES), *_TOLLED])
    while len(links) < count:
        tail = int(draw.integers(1, _NODES - 2))
        links[tail, min(tail + int(draw.integers(2, 8)), _NODES)] = None
    return list(links)


def write_tables(folder: Path, seed: int = 1) -> None:
    draw = np.random.default_rng(seed)
    nodes = range(1, _NODES + 1)
    _write(folder, "buses", "bus load", ((node, draw.integers(40, 200)) for node in nodes))
    plants = (
        (k, draw.choice(nodes), draw.integers(40, 190), draw.integers(500, 9000) / 100) for k in range(1, 33)
    )
    _write(folder, "plants", "plant bus size cost", plants)
    lines = (
        (k, *link, draw.integers(500, 3000), draw.choice([175, 400, 500]))
        for k, link in enumerate(_links(draw, 38), 1)
    )
    _write(folder, "lines", "line tail head susceptance limit", lines)
    roads = []
    for number, (tail, head) in enumerate(_links(draw, 43)):
        traits = draw.integers(5000, 25000), draw.integers(2, 9), draw.integers(600, 2000) * (number >= 38)
        roads += [(tail, head, *traits), (head, tail, *traits)]
    _write(folder, "roads", "tail head capacity minutes price", roads)
    trips = ((origin, end, 100 * draw.integers(1, 9)) for origin in nodes for end in nodes if origin != end)
    _write(folder, "trips", "origin destination drivers", trips)
    _write(
        folder,
        "sites",
        "site rent size",
        ((k, draw.integers(20, 100), draw.integers(30, 160)) for k in range(1, 11)),
    )
    clients = ((k, draw.integers(5, 35), draw.integers(150, 250) / 100) for k in range(1, 21))
    _write(folder, "clients", "client demand price", clients)
    freight = (
        (site, client, draw.integers(3, 100) / 100) for site in range(1, 11) for client in range(1, 21)
    )
    _write(folder, "freight", "site client freight", freight)
