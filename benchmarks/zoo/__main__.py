"""blc on families that it has no special method for, beside HiGHS on the hand-made MIP where there is one.

python -m benchmarks.zoo --time-limit 30 [MODEL ...]
"""

import argparse
import shutil
import tempfile
import time
import warnings
from pathlib import Path

import blc
from benchmarks.zoo.tables import write_tables

CASES: tuple[tuple[str, dict[str, float]], ...] = (
    ("pool", {}),
    ("expansion", {}),
    ("investment", {}),
    ("investment", {"n": 100}),
    ("investment", {"block": 100}),
    ("battery", {}),
    ("battery", {"scenarios": 3}),
    ("prosumers", {"n": 20}),
    ("prosumers", {"n": 3, "modes": 1}),
    ("centroid", {}),
    ("congestion-tolls", {}),
    ("design", {}),
    ("design-pieces", {}),
    ("design-quadratic", {}),
    ("dobss", {}),
    ("dobss-binary", {}),
    ("svm", {}),
    ("inverse", {"n": 100}),
    ("rank-pricing", {}),
    ("lot-sizing", {"periods": 24}),
    ("knapsack-pricing", {}),
    ("robust-transport", {"m": 20, "n": 20}),
    ("robust-transport", {}),
    ("robust-assignment", {}),
    ("crop-credits", {}),
    ("depots", {}),
    ("fees", {}),
    ("permits", {}),
    ("project-delay", {}),
    ("carbon-tax", {}),
    ("charging", {}),
)


def timed(path: Path, settings: dict[str, float], limit: float, method: str) -> tuple[blc.Result, str]:
    model = blc.read(path, set=settings)
    began = time.perf_counter()
    result = blc.solve(model, method, time_limit=limit, threads=1)
    if result.status == "optimal":
        return result, f"{time.perf_counter() - began:.1f}"
    return result, "no bound" if result.gap is None else f"gap {result.gap:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("models", nargs="*")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    print("| Model | Point | Seconds | By hand |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(Path(__file__).parent, name, dirs_exist_ok=True))
        write_tables(folder)
        for model, settings in CASES:
            if arguments.models and model not in arguments.models:
                continue
            result, seconds = timed(folder / f"{model}.blv", settings, arguments.time_limit, "auto")
            by_hand = folder / f"{model}-by-hand.blv"
            peer = timed(by_hand, settings, arguments.time_limit, "highs")[1] if by_hand.exists() else ""
            label = ", ".join([f"`{model}`", *(f"{key} = {value:g}" for key, value in settings.items())])
            point = "none" if result.objective is None else f"{result.objective:,.7g}"
            print(f"| {label} | {point} | {seconds} | {peer} |", flush=True)


if __name__ == "__main__":
    main()
