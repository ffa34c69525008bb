"""Where `convert`, `reformulate` and `generate` put a model: in a file, or on standard output."""

import argparse
from typing import Any

import blc
from blc.api.files import written_format
from blc.cli import terminal
from blc.cli.arguments import DASH, add_choice, check_output
from blc.cli.usage import Parser
from blc.errors import OptionError
from blc.files import protected
from blc.model import Model, problem_class
from blc.model.text import strict_json
from blc.words import counted

_PRINTED_FORMATS = ("blv", "lp", "mps", "nl")


def add_model_output(parser: Parser, printed_as: str, required: bool = False) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=required,
        help="the .blv, .lp, .mps, .aux or .nl file to write; a bilevel .lp or .mps gets its .aux beside it; "
        f"- for standard output{'' if required else ' (the default)'}",
    )
    add_choice(
        parser, "--output-format", _PRINTED_FORMATS, f"the format on standard output (default: {printed_as})"
    )


def is_printed(arguments: argparse.Namespace) -> bool:
    return arguments.output in (None, DASH)


def check_model_output(arguments: argparse.Namespace) -> None:
    """Refuse, before any long work, a file that cannot hold a model."""
    if not is_printed(arguments):
        check_output(arguments)
        check_output_format(arguments, written_format(arguments.output))


def check_output_format(arguments: argparse.Namespace, ending: str) -> None:
    if arguments.output_format not in (None, ending):
        raise OptionError(
            f"{arguments.output}: a file gets the format of its ending; "
            f"end the name in .{arguments.output_format}, or leave out --output-format"
        )


def print_model(
    model: "Model | blc.Form", usual_format: str, arguments: argparse.Namespace, **facts: Any
) -> None:
    text = blc.to_text(model, arguments.output_format or usual_format)
    terminal.emit_file(strict_json(facts | {"text": text}) if arguments.json else text)


def write_model(model: "Model | blc.Form", arguments: argparse.Namespace) -> list[str]:
    """Write the output and whatever file goes with it, unless one is an input. Returns their names."""
    with protected(getattr(arguments, "inputs", ())):
        return [str(path) for path in blc.write(model, arguments.output)]


def deliver(model: Model, arguments: argparse.Namespace) -> None:
    """Print the model, or write it and say so."""
    if is_printed(arguments):
        print_model(model, "blv", arguments)
        return
    files, variables, rows = write_model(model, arguments), len(model.variables), len(model.rows)
    if arguments.json:
        facts = {"class": problem_class(model).value, "variables": variables, "rows": rows}
        terminal.emit(strict_json({"output": arguments.output, "files": files} | facts))
    else:
        sizes = f"{counted(variables, 'variable')}, {counted(rows, 'row')}"
        terminal.confirm(f"Wrote {' and '.join(files)}: {sizes}")
