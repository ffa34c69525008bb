"""`blc solve`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import (
    add_model_arguments,
    add_solver_options,
    check_output,
    check_trace_output,
    read_model,
    solver_options,
)
from blc.cli.explanation import Explanation
from blc.cli.report import progress_line, report
from blc.cli.result_files import json_text, writer_for
from blc.files import write_text
from blc.model import Model, Progress, Result

_QUIET_SECONDS = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="also save the result, as .json or .csv")
    parser.add_argument(
        "--explain", action="store_true", help="print a table of the subproblems of the search"
    )
    parser.add_argument("--duals", action="store_true", help="show the multipliers of the followers' rows")
    add_solver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    writer = None
    if arguments.output is not None:
        writer = writer_for(arguments.output)
        check_output(arguments)
    model = read_model(arguments)
    result = _solve(model, arguments)
    try:
        if writer:
            write_text(arguments.output, [writer(model, result)])
    finally:  # a full disk must not cost the user the result
        if arguments.json:
            terminal.emit(json_text(model, result))
        else:
            terminal.emit("\n" * arguments.explain + report(model, result, "pessimistic" in arguments))
    return 0


def _solve(model: Model, arguments: argparse.Namespace) -> Result:
    options = solver_options(arguments) | {"ties": True, "duals": arguments.duals}
    progress = _show_progress if terminal.is_interactive() else None
    explain = None
    if arguments.explain:
        explain, progress = Explanation(terminal.say if arguments.json else terminal.emit), None
    if "trace" in options:
        check_trace_output(arguments)
    try:
        return blc.solve(model, method=arguments.method, progress=progress, explain=explain, **options)
    finally:
        terminal.status_line.clear()


def _show_progress(progress: Progress) -> None:
    if progress.seconds >= _QUIET_SECONDS:
        terminal.status_line.show(progress_line(progress))
