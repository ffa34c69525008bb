"""`blc bench`."""

import argparse
from collections.abc import Iterator

import blc
from blc.api.bench import DEFAULT_SECONDS, Report, Run, benchmark
from blc.cli import terminal
from blc.cli.arguments import DASH, add_json, check_output
from blc.cli.text import number, strict_json, table
from blc.cli.usage import offer
from blc.errors import OptionError

_OTHER_SOLVERS = ("scip", "big-m", "mibs")
_SUMMARY = ("column", "proven", "feasible", "unknown", "unsupported", "errors", "mean s", "median nodes")

EXAMPLES = (
    (
        "Compare two methods on some models",
        "blc bench samples/hjs-example.blv samples/ties.blv --methods auto hjs:rule=BR5",
    ),
    (
        "Save each run; the same command goes on where it was stopped",
        "blc bench 'samples/hocking-*.blv' --time-limit 10 -o runs.csv",
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instances",
        nargs="+",
        metavar="INSTANCE",
        help="a model file, a folder or a glob; name them before --methods",
    )
    methods = parser.add_argument(
        "--methods",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help=f"methods, as in hjs:rule=BR5,no_penalties; also {', '.join(_OTHER_SOLVERS)} (default: auto)",
    )
    offer(methods, [*blc.METHODS, *_OTHER_SOLVERS])
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_SECONDS,
        metavar="S",
        help="seconds for each run (default: %(default)g)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a .csv file to save each run in, and to resume from"
    )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="run on this Dask scheduler's workers, or on `local` ones",
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if DASH in arguments.instances:
        raise OptionError(
            "a bench reads each instance once for every run, so it needs files, not standard input"
        )
    if arguments.output is not None:
        check_output(arguments)
    try:
        report = benchmark(
            arguments.instances,
            arguments.methods or "auto",
            time_limit=arguments.time_limit,
            output=arguments.output,
            cluster=arguments.cluster,
            progress=terminal.progress_bar("runs"),
        )
    finally:
        terminal.status_line.clear()
    for failed in (run for run in report.runs if run.status == "error"):
        terminal.warn(f"{failed.column} failed on {failed.instance}: {failed.message}")
    if arguments.json:
        terminal.emit(strict_json(report.to_dict()))
    else:
        terminal.emit_report("\n\n".join(_sections(report)))
    return int(bool(report.disagreements))


def _sections(report: Report) -> Iterator[str]:
    runs = [
        (run.instance, run.column, run.status, number(run.objective), f"{run.nodes:,}", f"{run.seconds:.3f}")
        for run in report.runs
    ]
    yield table([("instance", "column", "status", "objective", "nodes", "seconds"), *runs], numeric_from=3)
    summaries = [
        (
            line.column,
            *map(str, (line.proven, line.feasible, line.unknown, line.unsupported, line.errors)),
            number(line.mean_seconds, 3),
            number(line.median_nodes),
        )
        for line in report.summary
    ]
    yield table([_SUMMARY, *summaries], numeric_from=1)
    if pairs := report.disagreements:
        yield "\n".join(f"DIFFER {one.instance}: {_claim(one)}; {_claim(other)}" for one, other in pairs)


def _claim(run: Run) -> str:
    value = "" if run.objective is None else f" {number(run.objective)}"
    bound = "" if run.proven or run.bound is None else f" with the bound {number(run.bound)}"
    return f"{run.column} says {run.status}{value}{bound}"
