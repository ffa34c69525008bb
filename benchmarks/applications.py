"""Seeded applications under `auto`, beside HiGHS on the MIP that their papers derive by hand, on one thread.

python -m benchmarks.applications --families outage delay --seeds 1 2 3 --time-limit 20
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import blc
from benchmarks.peers import by_highs
from blc.generators.applications import DATA_OF_SAMPLE
from blc.generators.draws import Draws

SIZES = {
    "outage": {"buses": 40, "k": 3},
    "delay": {"towns": 200, "trips": 20, "k": 8},
    "hazmat": {"towns": 30, "trips": 20},
    "knockout": {"metabolites": 80, "k": 4},
    "siting": {"sites": 25, "towns": 60, "k": 6},
}


def race(family: str, seed: int, limit: float) -> tuple[bool, bool, float, float]:
    """Whether blc and HiGHS have proven an optimum, and their seconds."""
    sizes = SIZES[family]
    result = blc.solve(blc.generate(family, seed=seed, **sizes), time_limit=limit, threads=1)
    by_hand = blc.read(
        Path(__file__).parent / "by_hand" / f"{family}.blv", data=DATA_OF_SAMPLE[family](Draws(seed), **sizes)
    )
    with tempfile.TemporaryDirectory() as folder:
        blc.write(by_hand, path := Path(folder, "by-hand.mps"))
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
