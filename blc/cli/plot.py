"""`blc plot`."""

import argparse
import sys
from pathlib import Path

import blc
from blc.api.plot import DEFAULT_DPI, KINDS, check_request, is_model
from blc.cli import terminal
from blc.cli.arguments import (
    DASH,
    add_choice,
    add_model_arguments,
    check_output,
    expect_standard_input,
    read_model,
)
from blc.cli.usage import Parser
from blc.errors import OptionError
from blc.files import protected
from blc.files.paths import stem
from blc.model.text import strict_json

EXAMPLES: tuple[tuple[str, str], ...] = (
    (
        "Draw the region, the optimal responses and the optimum",
        "blc plot samples/local-optimum.blv -o region.svg",
    ),
    ("Draw the two searches of an embedding", "blc plot samples/audet-mip.blv --kind embedding"),
    ("Save a search", "blc solve samples/hjs-example.blv --method hjs --trace search.jsonl"),
    ("Draw its tree", "blc plot search.jsonl -o tree.png"),
    ("Draw its bounds over time", "blc plot search.jsonl --kind bounds"),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    source = next(action for action in parser.arguments if action.dest == "model")
    source.metavar = "INPUT"
    source.help = "a model, a trace, or the .csv or .json file of a sweep or a bench; - for standard input"
    parser.add_argument("second", metavar="TRACE", nargs="?", help="the second trace of an embedding")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the .png or .svg file to write (default: INPUT's name as .png)",
    )
    add_choice(parser, "--kind", KINDS, "the picture (default: by INPUT)", metavar="KIND")
    parser.add_argument("--pessimistic", action="store_true", help="draw a region in the pessimistic reading")
    parser.add_argument(
        "--window",
        metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"),
        nargs=4,
        type=float,
        help="the part of a region to show (default: all its corners)",
    )
    parser.add_argument(
        "--dpi", metavar="N", type=float, default=DEFAULT_DPI, help=f"pixels an inch (default: {DEFAULT_DPI})"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is None:
        arguments.output = _default_name(arguments)
    request = {name: getattr(arguments, name) for name in ("kind", "output", "window", "dpi")}
    check_request(**request)
    check_output(arguments)
    source = _source(arguments)
    with protected(arguments.inputs):
        blc.plot(source, arguments.second, pessimistic=arguments.pessimistic, **request)
    if arguments.json:
        terminal.emit(strict_json({"output": arguments.output}))
    else:
        terminal.confirm(f"Wrote {arguments.output}")
    return 0


def _default_name(arguments: argparse.Namespace) -> str:
    """In the working folder. A chosen kind is in the name, so that the pictures of one input stay apart."""
    name = "plot" if arguments.model == DASH else stem(Path(arguments.model))
    kind = arguments.kind or ("embedding" if arguments.second else None)
    return f"{name}-{kind}.png" if kind else f"{name}.png"


def _source(arguments: argparse.Namespace) -> "blc.Model | str":
    typed = arguments.model == DASH and terminal.is_terminal(sys.stdin)
    if arguments.second is None and (arguments.format or typed or is_model(arguments.model)):
        return read_model(arguments)
    for name in ("aux", "set", "format"):
        if getattr(arguments, name):
            raise OptionError(f"--{name} goes with a model, not with a trace, a sweep or a bench")
    if arguments.second is not None:
        expect_standard_input(first_trace=arguments.model, second_trace=arguments.second)
    arguments.inputs = ["/dev/stdin"] if DASH in (arguments.model, arguments.second) else []
    return str(arguments.model)
