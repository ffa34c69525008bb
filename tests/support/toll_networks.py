"""Seeded toll networks, as the text of a model."""

import numpy as np

_MODEL = """
set TOLLED = {{{tolled}}};
set ROADS = TOLLED union {{{free}}};
param length{{ROADS}} = {lengths};
set TRIPS = {{{trips}}};
param drivers{{TRIPS}} = {drivers};
leader:
  var toll{{TOLLED}} >= 0;
  maximize sum{{(o, d) in TRIPS, (i, j) in TOLLED}} drivers[o, d] * toll[i, j] * trip[o, d].use[i, j];
follower trip{{(o, d) in TRIPS}}:
  var use{{ROADS}} >= 0;
  minimize sum{{(i, j) in ROADS}} length[i, j] * use[i, j] + sum{{(i, j) in TOLLED}} toll[i, j] * use[i, j];
  route{{n in 0..{last}}}: sum{{(i, j) in ROADS: i = n}} use[i, j] - sum{{(i, j) in ROADS: j = n}} use[i, j]
    = if n = o then 1 else if n = d then -1 else 0;
"""


def toll_text(nodes: int, arcs: int, trips: int, seed: int) -> str:
    """A fifth of the arcs are tolled and half as long. A free ring gives every trip a way round them."""
    random = np.random.default_rng(seed)
    pairs = [(i, j) for i in range(nodes) for j in range(nodes) if i != j]
    ring = [(i, (i + 1) % nodes) for i in range(nodes)]
    chords = [pair for pair in (pairs[k] for k in random.permutation(len(pairs))) if pair not in ring]
    tolled, free = chords[: arcs // 5], ring + chords[arcs // 5 : arcs - nodes]
    lengths = [*random.integers(2, 18, len(tolled)).tolist(), *random.integers(5, 36, len(free)).tolist()]
    journeys = [pairs[k] for k in random.choice(len(pairs), trips, replace=False)]
    listed = {"tolled": tolled, "free": free, "trips": journeys}
    sets = {name: ", ".join(map(str, members)) for name, members in listed.items()}
    return _MODEL.format(
        **sets, lengths=lengths, drivers=random.integers(1, 101, trips).tolist(), last=nodes - 1
    )
