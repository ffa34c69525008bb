"""`blc bench`."""

import argparse

import blc
from blc.api.bench import DEFAULT_SECONDS, benchmark
from blc.cli import terminal
from blc.cli.arguments import DASH, add_json, check_output
from blc.cli.usage import Parser, offer
from blc.errors import OptionError
from blc.model.text import strict_json

_OTHER_SOLVERS = ("scip", "big-m", "mibs")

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


def add_arguments(parser: Parser) -> None:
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
        "--cluster", metavar="ADDRESS", help="run on this Dask scheduler's workers, or on `local` ones"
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
        terminal.emit_report(str(report))
    return int(bool(report.disagreements))
