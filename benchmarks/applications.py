"""Seeded applications under `auto`, beside HiGHS on the MIP that their papers derive by hand, on one thread.

python -m benchmarks.applications --families outage delay --seeds 1 2 3 --time-limit 20
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.sparse.csgraph import shortest_path

import blc
from benchmarks.peers import by_highs
from blc.generators.applications import DATA_OF_FAMILY, Data
from blc.generators.draws import Draws

SIZES = {
    "outage": {"buses": 40, "k": 3},
    "delay": {"towns": 200, "trips": 20, "k": 8},
    "hazmat": {"towns": 30, "trips": 20},
    "knockout": {"metabolites": 80, "k": 4},
    "siting": {"sites": 25, "towns": 60, "k": 6},
    "bidding": {"buses": 30, "hours": 2},
    "pricing": {"towns": 80, "trips": 25},
    "tariff": {"households": 8, "periods": 18},
}


def highest_tolls(data: Data) -> dict[tuple[int, int, int], float]:
    """A trip pays at most what it saves against the free roads, as a specialist would work out."""
    roads, tolled = data["ROADS"], set(data["TOLLED"])
    minutes = np.zeros((max(road["tail"] for road in roads) + 1,) * 2)
    for road in roads:
        minutes[road["tail"], road["head"]] = road["minutes"]
    free = minutes.copy()
    free[tuple(zip(*tolled, strict=True))] = 0
    least, most = shortest_path(minutes), shortest_path(free)
    savings = {}
    for trip in data["TRIPS"]:
        start, end = trip["origin"], trip["destination"]
        for i, j in tolled:
            ways = most[i, j], most[start, j] - least[start, i], most[i, end] - least[j, end]
            whole = most[start, end] - least[start, i] - least[j, end]
            savings[trip["trip"], i, j] = max(min(*ways, whole) - minutes[i, j], 0.0)
    return savings


def by_hand(family: str, seed: int, **sizes: int) -> blc.Model:
    data = DATA_OF_FAMILY[family](Draws(seed), **sizes)
    data |= {"most": highest_tolls(data)} if family == "pricing" else {}
    return blc.read(Path(__file__).parent / "by_hand" / f"{family}.blv", data=data)


def race(family: str, seed: int, limit: float) -> tuple[bool, bool, float, float]:
    """Whether blc and HiGHS have proven an optimum, and their seconds."""
    sizes = SIZES[family]
    result = blc.solve(blc.generate(family, seed=seed, **sizes), time_limit=limit, threads=1)
    with tempfile.TemporaryDirectory() as folder:
        blc.write(by_hand(family, seed, **sizes), path := Path(folder, "by-hand.lp"))
        began = time.perf_counter()
        value, proven = by_highs(path, limit)
        seconds = time.perf_counter() - began
    if proven and result.objective is not None and abs(value - result.objective) > 1e-5 * (1 + abs(value)):
        print(f"{family} {seed}: blc has {result.objective} ({result.status}), and the hand-made MIP {value}")
    return result.status == "optimal", proven, min(result.seconds, limit), min(seconds, limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(1, 11)))
    parser.add_argument("--time-limit", type=float, default=20.0)
    given = parser.parse_args()
    blc.warm_up()
    print(
        "| Family | blc proved | HiGHS proved | blc | By hand | Ratio | Least ratio |\n|---"
        + "|--:" * 6
        + "|"
    )
    for family in given.families:
        ours, theirs, our_times, their_times = zip(
            *(race(family, seed, given.time_limit) for seed in given.seeds), strict=True
        )
        ratios = [theirs / ours for ours, theirs in zip(our_times, their_times, strict=True)]
        times = " | ".join(f"{geometric_mean(each):.2f}" for each in (our_times, their_times))
        summary = f"{geometric_mean(ratios):.1f} | {min(ratios):.1f}"
        print(f"| `{family}` | {sum(ours)} | {sum(theirs)} | {times} | {summary} |", flush=True)


if __name__ == "__main__":
    main()
