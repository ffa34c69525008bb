"""`blc solve`."""

import argparse
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import blc
from blc.api.files import bobilib_text
from blc.cli import terminal
from blc.cli.arguments import (
    DASH,
    add_choice,
    add_model_arguments,
    add_solver_options,
    check_output,
    check_trace_output,
    read_model,
    solver_options,
)
from blc.cli.explanation import Explanation
from blc.cli.model_output import check_output_format
from blc.cli.review import add_no_diagnosis, give_modelling_warnings
from blc.cli.usage import Parser
from blc.errors import InputError, OptionError
from blc.files import cells, check_not_input, format_of, write_text
from blc.model import Model, Progress, Result
from blc.model.definitions import shown_owners
from blc.model.display import as_text
from blc.model.result_display import ON_THE_COMMAND_LINE, result_sections
from blc.model.text import strict_json
from blc.words import counted, number, percent

_QUIET_SECONDS = 0.5

EXAMPLES = (
    ("Solve a model", "blc solve samples/hjs-example.blv"),
    (
        "Change a parameter, stop after a minute at most, and save the values",
        "blc solve samples/interdiction.blv --set budget=7 --time-limit 60 -o plan.csv",
    ),
    ("Let the follower break its ties against the leader", "blc solve samples/ties.blv --pessimistic"),
    (
        "Follow a method from the papers, subproblem by subproblem",
        "blc solve samples/hjs-example.blv --method hjs --explain",
    ),
    ("Read from a pipe, and print JSON", "cat samples/hjs-example.blv | blc solve - --json"),
)
FORMAT_VERSION = 1


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="also save the result, as .json or .csv; - prints it instead of the report",
    )
    add_choice(
        parser,
        "--output-format",
        ("json", "csv", "bobilib"),
        "the format on standard output, as with -o - (default: json); bobilib also suits a .json file",
    )
    parser.add_argument(
        "--explain", action="store_true", help="print a table of the subproblems of the search"
    )
    parser.add_argument("--duals", action="store_true", help="show the multipliers of the followers' rows")
    parser.add_argument(
        "--start", metavar="FILE", help="a solution file to begin from; the leader's part will do"
    )
    parser.add_argument(
        "--fix",
        metavar="NAME=VALUE",
        action="append",
        help="fix a variable of the leader, or those that a file lists, and solve the rest",
    )
    parser.add_argument(
        "--solutions", metavar="K", type=int, help="list the K best choices of an integer leader"
    )
    add_no_diagnosis(parser)
    add_solver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    writers = _WRITERS | {"bobilib": partial(bobilib_text, pessimistic="pessimistic" in arguments)}
    writer = None if arguments.output in (None, DASH) else writers[_saved_format(arguments)]
    printed = _printed_format(arguments, saved=writer is not None)
    model = read_model(arguments, start=arguments.start)
    arguments.fix = arguments.fix and [_policy(word) for word in arguments.fix]
    arguments.inputs += [policy for policy in arguments.fix or () if isinstance(policy, str)]
    if writer:
        check_not_input(arguments.output, arguments.inputs)
    give_modelling_warnings(model, arguments)
    result = _solve(model, arguments, as_data=printed is not None)
    try:
        if writer:
            write_text(arguments.output, [writer(model, result)])
    finally:  # a full disk must not cost the user the result
        if printed:
            terminal.emit_file(writers[printed](model, result))
        else:
            sections = result_sections(result, model, "pessimistic" in arguments, ON_THE_COMMAND_LINE)
            terminal.emit_report("\n" * arguments.explain + as_text(sections))
    return 0


def _saved_format(arguments: argparse.Namespace) -> str:
    writer_for(arguments.output)  # it refuses other endings
    check_output(arguments)
    ending = format_of(arguments.output)
    if arguments.output_format != "bobilib":
        check_output_format(arguments, ending)
        return ending
    if ending != "json":
        raise OptionError(f"{arguments.output}: a BOBILib solution is JSON; end the name in .json")
    return "bobilib"


def _printed_format(arguments: argparse.Namespace, saved: bool) -> str | None:
    """The format of standard output; None for the report."""
    named = None if saved else arguments.output_format
    if arguments.json and named not in (None, "json"):
        other = "CSV" if named == "csv" else "a BOBILib solution"
        raise OptionError(f"standard output can hold JSON or {other}, not both; save one with -o FILE")
    return named or ("json" if arguments.json or arguments.output == DASH else None)


def _solve(model: Model, arguments: argparse.Namespace, as_data: bool) -> Result:
    options: dict[str, Any] = solver_options(arguments) | {
        "ties": True,
        "duals": arguments.duals,
        "start": arguments.start,
        "fix": arguments.fix,
        "solutions": arguments.solutions,
    }
    options["diagnose"] = not arguments.no_diagnosis
    progress = _show_progress if terminal.is_interactive() else None
    explain = None
    if arguments.explain:
        explain, progress = Explanation(terminal.say if as_data else terminal.emit), None
    if "trace" in options:
        check_trace_output(arguments)
    try:
        return blc.solve(model, method=arguments.method, progress=progress, explain=explain, **options)
    finally:
        terminal.status_line.clear()


def _policy(word: str) -> str | dict[str, str]:
    name, equals, value = word.rpartition("=")
    return {name.strip(): value.strip()} if equals and not os.path.exists(word) else word


def _show_progress(progress: Progress) -> None:
    if progress.seconds >= _QUIET_SECONDS:
        terminal.status_line.show(
            f"{progress.seconds:.1f} s  {counted(progress.nodes, 'node')}  "
            f"incumbent {number(progress.objective, 7)}  bound {number(progress.bound, 7)}  "
            f"gap {percent(progress.gap)}"
        )


def json_text(_model: Model, result: Result) -> str:
    return strict_json({"format_version": FORMAT_VERSION} | result.to_dict())


def csv_text(model: Model, result: Result) -> str:
    """A line for each variable. Each carries the status, so that an unproven point never passes for more."""
    lines: list[list[object]] = [["variable", "value", "owner", "status"]]
    for name, owner in shown_owners(model):
        value = result.values[name] + 0.0 if result.values else ""
        lines.append([name, value, model.levels[owner].name, result.status])
    return cells.csv_text(lines)


_WRITERS: dict[str, Callable[[Model, Result], str]] = {"json": json_text, "csv": csv_text}


def writer_for(path: str) -> Callable[[Model, Result], str]:
    if format_of(path) not in _WRITERS:
        raise InputError("a result is saved as JSON or CSV; end the name in .json or .csv", path)
    return _WRITERS[format_of(path)]
