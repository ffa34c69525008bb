"""`blc reformulate`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, check_output, read_model
from blc.cli.text import counted, strict_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--to", metavar="FORM", default="mip", help="the form to write (default: mip)")
    parser.add_argument("--big-m", metavar="M", type=float, help="a constant of your own for the big-M rows")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the file to write, in the format of its ending (default: LP format to standard output)",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is not None:
        check_output(arguments)
    form = blc.reformulate(read_model(arguments), to=arguments.to, big_m=arguments.big_m)
    if arguments.output is None:
        text = blc.to_text(form)
        terminal.emit(strict_json(form.to_dict() | {"text": text}) if arguments.json else text)
        return 0
    blc.write(form, arguments.output)
    if arguments.json:
        terminal.emit(strict_json(form.to_dict() | {"output": arguments.output}))
    else:
        sizes = f"{counted(len(form.model.variables), 'variable')}, {counted(len(form.model.rows), 'row')}"
        terminal.emit(f"Wrote {arguments.output}: {sizes}" + (f", big-M {form.big_m}" if form.big_m else ""))
    return 0
