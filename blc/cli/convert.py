"""`blc convert`."""

import argparse

from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, check_model_output, read_model, write_model
from blc.cli.text import counted, strict_json
from blc.model import Model, problem_class


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="the .blv, .lp, .mps or .aux file to write; a bilevel .lp or .mps gets its .aux beside it",
    )


def run(arguments: argparse.Namespace) -> int:
    check_model_output(arguments)
    model = read_model(arguments)
    report_written(model, write_model(model, arguments), arguments)
    return 0


def report_written(model: Model, files: list[str], arguments: argparse.Namespace) -> None:
    variables, rows = len(model.variables), len(model.rows)
    if arguments.json:
        facts = {"class": problem_class(model).value, "variables": variables, "rows": rows}
        terminal.emit(strict_json({"output": arguments.output, "files": files} | facts))
    else:
        terminal.emit(
            f"Wrote {' and '.join(files)}: {counted(variables, 'variable')}, {counted(rows, 'row')}"
        )
