"""blc beside SCIP or MibS, both in a warm process and as a whole command, on one thread.

python -m benchmarks.families --peer scip                     # the seeded families with linear followers
python -m benchmarks.families --peer mibs                     # those with integer followers
python -m benchmarks.families --peer mibs FOLDER...           # each folder of MPS and aux pairs is a family

MibS is always timed as a whole process, and SCIP always without its start. A run that is not finished counts
as the time limit.
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import blc
from benchmarks.start_up import BLC, seconds_of, warm_up_the_command

SEEDED: dict[str, dict[str, dict[str, Any]]] = {
    "scip": {
        "hjs": {"leader": 60, "follower": 60, "rows": 48, "density": 0.4},
        "conflicting": {"leader": 150, "follower": 100, "rows": 100, "column_entries": 10},
        "audet": {"leader": 50, "follower": 50, "rows": 45, "density": 0.2},
        "kernel": {"vertices": 40, "density": 0.1, "answer": "random"},
    },
    "mibs": {"hocking": {"leader": 20, "follower": 20, "rows": 6}},
}
_PROVEN = ("optimal", "infeasible", "unbounded")


def seeded(folder: Path, family: str, sizes: dict[str, Any], seeds: int) -> Path:
    (folder / family).mkdir()
    for seed in range(1, seeds + 1):
        blc.write(blc.generate(family, seed=seed, **sizes), folder / family / f"{seed}.mps")
    return folder / family


def race(folder: Path, peer: str, limit: float) -> list[tuple[bool, bool, float, float, float]]:
    """For each instance, whether each has a proof, and the seconds: warm, whole, and the peer's."""
    report, rows = blc.benchmark(folder, ["auto", peer], time_limit=limit), []
    for disagreement in report.disagreements:
        print(disagreement)
    for runs in zip(
        *([run for run in report.runs if run.column == it] for it in ("auto", peer)), strict=True
    ):
        ours, theirs = (run.status in _PROVEN for run in runs)
        warm, peers = (min(run.seconds or limit, limit) if run.status in _PROVEN else limit for run in runs)
        whole = seconds_of(
            [str(BLC), "solve", "-q", runs[0].instance, "--threads=1", f"--time-limit={limit}"]
        )
        rows.append((ours, theirs, warm, min(whole, limit), peers))
    return rows


def line(name: str, rows: list[tuple[bool, bool, float, float, float]]) -> str:
    ours, theirs, *times = zip(*rows, strict=True)
    warm, whole, peers = map(geometric_mean, times)
    counts = f"{len(rows)} | {sum(ours)} | {sum(theirs)}"
    ratios = f"{peers / warm:.0f} | {peers / whole:.1f}"
    return f"| {name} | {counts} | {warm:.3f} | {whole:.2f} | {peers:.2f} | {ratios} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--peer", choices=SEEDED, default="scip")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=20.0)
    given, every = parser.parse_args(), []
    warm_up_the_command()
    print("| Family | Instances | blc proved | Peer proved | Warm | Whole | Peer | Peer/warm | Peer/whole |")
    print("|---" + "|--:" * 8 + "|")
    with (
        tempfile.TemporaryDirectory() as scratch,
        warnings.catch_warnings(action="ignore", category=blc.BlcWarning),
    ):
        for folder in given.folders or [
            seeded(Path(scratch), family, sizes, given.seeds) for family, sizes in SEEDED[given.peer].items()
        ]:
            every += (rows := race(folder, given.peer, given.time_limit))
            print(line(f"`{folder.name}`", rows), flush=True)
    print(line("all", every))


if __name__ == "__main__":
    main()
