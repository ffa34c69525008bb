"""blc and SCIP side by side on linear bilevel instances, one thread each, both in a warm process.

python -m benchmarks.linear FOLDER 'pineda/pineda_n50_*' 'generated/dense-*' --repeat 3
"""

import argparse
import math
import re
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import blc
from benchmarks.memory import peak_megabytes
from blc.bench.columns import parse_column
from blc.bench.records import Run
from blc.bench.report import disagree
from blc.bench.task import Task, run_model, warm_up
from blc.errors import BlcError
from blc.files import format_of
from blc.model import Model

_COLUMNS = ["Instance", "blc s", "SCIP s", "SCIP/blc", "blc nodes", "SCIP nodes", "blc value", "SCIP value"]


@dataclass(frozen=True)
class Comparison:
    name: str
    ours: Run
    peer: Run

    @property
    def family(self) -> str:
        """`pineda_n50` for `pineda_n50_s100_sc0_case1`, `dense` for `dense-45x45-1`."""
        return re.split(r"[-_](?!n\d)(?=[a-z]*\d)", self.name)[0]

    @property
    def ratio(self) -> float:
        return self.peer.seconds / self.ours.seconds

    @property
    def differs(self) -> bool:
        return disagree(self.ours, self.peer)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 1 if the solvers disagree on an instance, and 2 on bad input."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.repeat < 1 or not 0 < arguments.time_limit < math.inf:
        parser.error("--repeat and --time-limit must be positive")
    paths: set[Path] = set()
    for pattern in arguments.patterns:
        found = {path for path in arguments.folder.glob(pattern) if format_of(path) in ("mps", "lp", "blv")}
        if not found:
            parser.error(f"no model in {arguments.folder} matches {pattern}")
        paths |= found
    try:
        comparisons = list(_compare_all(sorted(paths), arguments))
    except BlcError as error:
        print(error, file=sys.stderr)
        return 2
    print("", *family_table(comparisons), sep="\n")
    return int(any(comparison.differs for comparison in comparisons))


def family_table(comparisons: Sequence[Comparison]) -> Iterator[str]:
    """An unfinished run counts with the time that it was given."""
    families: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in comparisons:
        families[comparison.family].append(comparison)
    yield header(
        ["Family", "Instances", "blc finished", "SCIP finished", "Differ", "Geometric mean SCIP/blc"]
    )
    for family, members in [*families.items(), ("all", comparisons)]:
        counts = zip(*((m.ours.proven, m.peer.proven, m.differs) for m in members), strict=True)
        mean = statistics.geometric_mean(member.ratio for member in members)
        yield line([family, str(len(members)), *(str(sum(flags)) for flags in counts), f"{mean:.1f}"])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder of the instances")
    parser.add_argument("patterns", nargs="+", metavar="GLOB", help="which of them, relative to the folder")
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each run (default: 60)")
    parser.add_argument("--repeat", type=int, default=1, help="report the median of this many runs")
    parser.add_argument(
        "--memory", action="store_true", help="add blc's peak memory in a fresh process (Linux)"
    )
    return parser


def _compare_all(paths: Sequence[Path], arguments: argparse.Namespace) -> Iterator[Comparison]:
    """Prints each instance's line as soon as it is known."""
    columns = [parse_column(label) for label in ("auto", "scip")]
    for column in columns:
        warm_up(column)
    print(header([*_COLUMNS, "Agree", *(["blc MB"] if arguments.memory else [])]))
    for path in paths:
        model = blc.read(path)
        tasks = (Task(str(path), column, arguments.time_limit) for column in columns)
        ours, peer = (_median_run(task, model, arguments.repeat) for task in tasks)
        comparison = Comparison(Path(path.name.removesuffix(".gz")).stem, ours, peer)
        memory = [f"{peak_megabytes(path, arguments.time_limit):.0f}"] if arguments.memory else []
        print(line([*_cells(comparison), *memory]), flush=True)
        yield comparison


def _median_run(task: Task, model: Model, repeat: int) -> Run:
    runs = [run_model(task, model)]
    while len(runs) < repeat and runs[0].proven:
        runs.append(run_model(task, model))
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def _cells(comparison: Comparison) -> Iterator[str]:
    runs = (comparison.ours, comparison.peer)
    yield comparison.name
    yield from (f"{'' if run.proven else '>'}{run.seconds:.3f}" for run in runs)
    yield f"{comparison.ratio:.1f}"
    yield from (f"{run.nodes:,}" for run in runs)
    for run in runs:
        yield (
            run.status
            if run.objective is None
            else f"{run.objective:.8g}{'' if run.proven else ' (unproven)'}"
        )
    yield "**DIFFER**" if comparison.differs else "yes" if all(run.proven for run in runs) else "open"


def header(columns: Sequence[str]) -> str:
    return f"{line(columns)}\n|---|{'--:|' * (len(columns) - 1)}"


def line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    sys.exit(main())
