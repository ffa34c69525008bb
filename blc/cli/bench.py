"""`blc bench`."""

import argparse
from collections.abc import Iterator

from blc.api.bench import DEFAULT_SECONDS, Report, Run, benchmark
from blc.cli import terminal
from blc.cli.arguments import check_output
from blc.cli.text import number, strict_json, table

_SUMMARY = ("column", "proven", "feasible", "unknown", "unsupported", "errors", "mean s", "median nodes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="+", metavar="INSTANCE", help="a model file, a folder or a glob")
    parser.add_argument(
        "--methods",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="methods, as in hjs:rule=BR5,no_penalties; also scip, big-m and mibs (default: auto)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_SECONDS,
        metavar="S",
        help="for each run (default: %(default)g)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a .csv file to save each run in, and to resume from"
    )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="run on this Dask scheduler's workers, or on local ones",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def run(arguments: argparse.Namespace) -> int:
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
        terminal.say(f"warning: {failed.column} failed on {failed.instance}: {failed.message}")
    terminal.emit(strict_json(report.to_dict()) if arguments.json else "\n\n".join(_sections(report)))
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
