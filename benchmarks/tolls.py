"""A seeded toll model under `auto`, and its exported forms under HiGHS and SCIP, one thread each.

python -m benchmarks.tolls --nodes 60 --arcs 200 --trips 10 --seeds 1 2 3
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import blc
from benchmarks.peers import by_highs, by_scip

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"nodes": 60, "arcs": 200, "trips": 10, "time-limit": 60}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    given = parser.parse_args()
    blc.warm_up()
    blc.solve(blc.parse(toll_text(6, 15, 2, 0)))
    print("| Seed | Run | Export s | Solve s | Value | Proven |\n|--:|---|--:|--:|--:|---|")
    for seed in given.seeds:
        model = blc.parse(toll_text(given.nodes, given.arcs, given.trips, seed))
        result = blc.solve(model, time_limit=given.time_limit, threads=1)
        proven = result.status == "optimal"
        print(f"| {seed} | `auto` | | {result.seconds:.2f} | {result.objective:.6g} | {proven} |")
        with tempfile.TemporaryDirectory() as folder:
            for name, solve, form in (
                ("HiGHS", by_highs, "mip"),
                ("SCIP", by_scip, "mip"),
                ("SCIP", by_scip, "glcp"),
            ):
                path = Path(folder, f"{form}.lp")
                began = time.perf_counter()
                blc.write(blc.reformulate(model, form), path)
                written = time.perf_counter()
                value, proven = solve(path, given.time_limit)
                times = f"{written - began:.2f} | {time.perf_counter() - written:.2f}"
                print(f"| {seed} | {name}, `--to {form}` | {times} | {value:.6g} | {proven} |", flush=True)


if __name__ == "__main__":
    main()
