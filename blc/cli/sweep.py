"""`blc sweep`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import (
    DASH,
    add_model_arguments,
    add_solver_options,
    assignment,
    check_output,
    expect_standard_input,
    solver_options,
)
from blc.cli.model_name import check_model_name
from blc.cli.usage import Parser
from blc.errors import BlcError, OptionError
from blc.model.text import strict_json

EXAMPLES = (
    ("See how the optimum changes with a parameter", "blc sweep samples/interdiction.blv --over budget=1..6"),
    (
        "Add columns for a variable, and save the table",
        "blc sweep samples/interdiction.blv --over budget=2,4,8 --show cut -o budgets.csv",
    ),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--over",
        metavar="NAME=VALUES",
        type=assignment,
        action="append",
        required=True,
        help="a parameter's values, as in budget=1..20, 'tax=0..1 by 0.1' or n=1,2,5; several make a grid",
    )
    parser.add_argument(
        "--show",
        metavar="VARIABLE",
        action="append",
        default=[],
        help="add a column for this variable, or for each entry of an indexed one; may be repeated",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a .csv file to save each row in, and to resume from"
    )
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="solve the points on this Dask scheduler, or on `local`"
    )
    add_solver_options(parser, without=("trace", "cluster"))


def run(arguments: argparse.Namespace) -> int:
    over = dict(arguments.over)
    if len(over) < len(arguments.over):
        raise OptionError("--over names a parameter twice; give all its values at once, as in n=1..5,10")
    if arguments.format not in (None, "blv"):
        raise OptionError(f"a sweep needs a .blv model; an .{arguments.format} file has no parameters")
    if arguments.aux is not None:
        raise OptionError("a sweep needs a .blv file, and that has no aux file")
    if arguments.output is not None:
        check_output(arguments)
    expect_standard_input(model=arguments.model)
    if arguments.model != DASH:
        check_model_name(arguments.model, arguments.format)
    try:
        sweep = blc.sweep(
            arguments.model,
            over,
            arguments.method,
            set=dict(arguments.set),
            show=arguments.show,
            output=arguments.output,
            progress=terminal.progress_bar("points"),
            **solver_options(arguments) | {"cluster": arguments.cluster},
        )
    finally:
        terminal.status_line.clear()
    failed = [row for row in sweep.rows if row.message]
    if len(failed) == len(sweep.rows) and len({row.message for row in failed}) == 1:
        raise BlcError(failed[0].message)  # the fault is the model's, not any point's
    for row in failed:
        terminal.warn(f"at {', '.join(map('='.join, row.parameters.items()))}: {row.message}")
    if arguments.json:
        terminal.emit(strict_json(sweep.to_dict()))
    else:
        terminal.emit_report(str(sweep))
    if len(failed) == len(sweep.rows):
        raise BlcError("no point of the sweep could be solved")
    return 0
