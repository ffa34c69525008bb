"""A whole `blc convert` to MPS for each model in `benchmarks/large`. All have about 200,000 variables.

    python -m benchmarks.large_models [--beside OTHER_BLC] [--repeats 5]

`--beside` names the `blc` command of another installation, which then runs in turn with this one and must
write the same bytes. Linux only.
"""

import argparse
import os
import random
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.front_end import LARGE, SITES
from benchmarks.start_up import BLC

_CLIENTS = 2_000


class Run(NamedTuple):
    seconds: float
    megabytes: float
    files: int
    """A hash of what it has written."""


def copy_models(folder: Path, clients: int = _CLIENTS) -> list[Path]:
    draw = random.Random(0)
    lanes = (
        f"s{site},c{client},{draw.uniform(1, 99):.2f},{draw.randint(5, 50)}\n"
        for site in range(SITES)
        for client in range(clients)
    )
    with open(folder / "lanes.csv", "w") as table:
        table.write("site,client,cost,capacity\n")
        table.writelines(lanes)
    return [Path(shutil.copy(model, folder)) for model in sorted(LARGE.glob("*.blv"))]


def converted(command: str, model: Path) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        child = subprocess.Popen([command, "convert", "-q", model, "-o", Path(folder, "model.mps")])
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        if child.returncode:
            raise SystemExit(f"{command} has failed on {model.name}")
        files = hash(tuple(hash(path.read_bytes()) for path in sorted(Path(folder).iterdir())))
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6, files)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside")
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    commands = [str(BLC), *filter(None, [given.beside])]
    print("| Model | Seconds | MB |" + " Other, seconds | Other, MB | Ratio |" * bool(given.beside))
    with tempfile.TemporaryDirectory() as folder:
        for model in copy_models(Path(folder)):
            rounds = [[converted(command, model) for command in commands] for _ in range(given.repeats)]
            if len({run.files for runs in rounds for run in runs}) > 1:
                raise SystemExit(f"the files of {model.name} differ")
            cells = [f"`{model.stem}`"]
            for runs in zip(*rounds, strict=True):
                cells += [
                    f"{median(run.seconds for run in runs):.2f}",
                    f"{max(run.megabytes for run in runs):.0f}",
                ]
            if given.beside:
                cells.append(f"{median(other.seconds / own.seconds for own, other in rounds):.1f}")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
