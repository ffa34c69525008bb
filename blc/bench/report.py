"""What the runs add up to: a summary of each column, and the pairs of runs that cannot both be right."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from blc.bench.records import ERROR, UNSUPPORTED, Run
from blc.model import Sense, Status
from blc.model.display import Displayed, Section
from blc.tolerances import SAME_OPTIMUM
from blc.words import counted, number

_SHIFT_SECONDS = 0.01
_RUNS = ("instance", "column", "status", "objective", "nodes", "seconds")
_SUMMARY = ("column", "proven", "feasible", "unknown", "unsupported", "errors", "mean s", "median nodes")


@dataclass(frozen=True)
class Summary:
    column: str
    proven: int
    feasible: int
    unknown: int
    unsupported: int
    errors: int
    mean_seconds: float | None
    """The shifted geometric mean of supported runs; one without a proof counts as at least its limit."""
    median_nodes: float | None
    """Of the proofs."""


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    runs: tuple[Run, ...]

    @property
    def summary(self) -> list[Summary]:
        return [_summarise(runs) for runs in _grouped(self.runs, lambda run: run.column)]

    @property
    def disagreements(self) -> list[tuple[Run, Run]]:
        groups = _grouped(self.runs, lambda run: run.instance)
        return [pair for runs in groups for pair in itertools.combinations(runs, 2) if disagree(*pair)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `blc bench --json`."""
        return {
            "runs": [asdict(run) for run in self.runs],
            "summary": [asdict(summary) for summary in self.summary],
            "disagreements": [
                {"instance": first.instance, "columns": [first.column, second.column]}
                for first, second in self.disagreements
            ],
        }

    def _headline(self) -> str:
        return f"of {counted(len(self.runs), 'run')}: {counted(len(self.disagreements), 'disagreement')}"

    def _sections(self) -> Iterator[Section]:
        yield Section(rows=list(map(_run_cells, self.runs)), header=_RUNS, numeric_from=3)
        yield Section(rows=list(map(_summary_cells, self.summary)), header=_SUMMARY, numeric_from=1)
        if pairs := self.disagreements:
            yield Section(
                rows=[[f"DIFFER {one.instance}: {_claim(one)}; {_claim(other)}"] for one, other in pairs]
            )


def _run_cells(run: Run) -> list[str]:
    return [
        run.instance,
        run.column,
        run.status,
        number(run.objective),
        f"{run.nodes:,}",
        f"{run.seconds:.3f}",
    ]


def _summary_cells(line: Summary) -> list[str]:
    counts = line.proven, line.feasible, line.unknown, line.unsupported, line.errors
    return [line.column, *map(str, counts), number(line.mean_seconds, 3), number(line.median_nodes)]


def _claim(run: Run) -> str:
    value = "" if run.objective is None else f" {number(run.objective)}"
    bound = "" if run.proven or run.bound is None else f" with the bound {number(run.bound)}"
    return f"{run.column} says {run.status}{value}{bound}"


def disagree(first: Run, second: Run) -> bool:
    return _refutes(first, second) or _refutes(second, first)


def _refutes(run: Run, proof: Run) -> bool:
    """Whether `run` found something that `proof` rules out."""
    if run.proven and proof.proven and run.status != proof.status:
        return True
    if run.objective is None:
        return run.status == Status.UNBOUNDED and proof.bound is not None and math.isfinite(proof.bound)
    # The bound, not the objective: an optimum is proven only within its gap.
    if proof.bound is None:
        return proof.status == Status.INFEASIBLE
    close = math.isclose(run.objective, proof.bound, rel_tol=SAME_OPTIMUM, abs_tol=SAME_OPTIMUM)
    return not close and Sense(run.sense).sign * (run.objective - proof.bound) < 0


def _grouped(runs: Iterable[Run], name_of: Callable[[Run], str]) -> Iterable[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[name_of(run)].append(run)
    return groups.values()


def _summarise(runs: list[Run]) -> Summary:
    statuses = [run.status for run in runs]
    nodes = [run.nodes for run in runs if run.proven]
    shifted = [
        _SHIFT_SECONDS + (run.seconds if run.proven else max(run.seconds, run.time_limit))
        for run in runs
        if run.status != UNSUPPORTED
    ]
    feasible, unknown, unsupported, errors = map(
        statuses.count, (Status.FEASIBLE, Status.UNKNOWN, UNSUPPORTED, ERROR)
    )
    mean = statistics.geometric_mean(shifted) - _SHIFT_SECONDS if shifted else None
    median = statistics.median(nodes) if nodes else None
    return Summary(runs[0].column, len(nodes), feasible, unknown, unsupported, errors, mean, median)
