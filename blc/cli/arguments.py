"""The arguments that the commands share: the model to read, and where output may go."""

import argparse
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import blc
from blc.cli import terminal
from blc.cli.model_name import check_model_name
from blc.cli.usage import Group, Parser, offer
from blc.errors import InputError, OptionError
from blc.files import check_not_input, recorded_reads
from blc.files.paths import MODEL_FORMATS
from blc.model import Model

if TYPE_CHECKING:
    from blc.api.generate import Option

DASH = "-"
"""In a file's place: standard input or standard output."""

_COMMON_ENCODINGS = ("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "latin-1", "gbk", "shift-jis")
_COMMON_SOLVERS = ("highs", "cbc", "glpk", "scip", "gurobi", "cplex", "xpress")


def add_model_arguments(parser: Parser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a .blv, .mps, .lp or .aux file, gzipped or not; - for standard input"
    )
    parser.add_argument(
        "--aux",
        metavar="FILE",
        help="the aux file of an .mps or .lp model (default: the one of the same stem)",
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=assignment,
        action="append",
        default=[],
        help="override a parameter of a .blv model; may be repeated",
    )
    add_choice(parser, "--format", MODEL_FORMATS, "MODEL's format, where its name does not tell")
    encoding = parser.add_argument(
        "--encoding",
        metavar="NAME",
        help="the encoding of the files read, such as cp1252 (default: detected)",
    )
    offer(encoding, _COMMON_ENCODINGS)
    add_json(parser)


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_choice(group: Parser | Group, flag: str, choices: Iterable[str], help: str, **settings: Any) -> None:
    """An option that takes one of a few words, in either letter case."""
    settings.setdefault("metavar", "FORMAT")
    spellings = {choice.lower(): choice for choice in choices}
    meaning, bracket, default = help.partition(" (default")
    group.add_argument(
        flag,
        choices=list(spellings.values()),
        type=lambda word: spellings.get(word.lower(), word),
        help=f"{meaning}; one of {', '.join(spellings.values())}{bracket}{default}",
        **settings,
    )


def add_option(group: Parser | Group, option: "Option") -> None:
    flag = "--" + option.name.replace("_", "-")
    description = option.help.replace("%", "%%")
    if option.methods and "auto" not in option.methods:
        description = f"{', '.join(option.methods)}: {description}"
    if option.kind is not bool and option.default is not None:
        description += f" (default: {option.default})"
    # Only what the user gave is passed on: the Python call owns the defaults and the checks.
    settings: dict[str, Any] = {"default": argparse.SUPPRESS, "help": description}
    if option.kind is bool:
        group.add_argument(flag, action="store_true", **settings)
    elif option.choices:
        add_choice(group, flag, option.choices, metavar=option.metavar, **settings)
    else:
        action = group.add_argument(flag, type=option.kind, metavar=option.metavar, **settings)
        if option.name == "solver":
            offer(action, _COMMON_SOLVERS)


def add_solver_options(parser: Parser, without: tuple[str, ...] = ()) -> None:
    general = parser.group("solver options")
    special = parser.group("options of single methods")
    add_choice(general, "--method", blc.METHODS, "the method (default: auto)", metavar="M", default="auto")
    for option in blc.OPTIONS.values():
        if option.name not in without:
            add_option(general if not option.methods or "auto" in option.methods else special, option)


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in blc.OPTIONS}


def expect_standard_input(**paths: str | None) -> None:
    """Call it before reading these files, each named for what it holds."""
    dashes = [name.replace("_", " ") for name, path in paths.items() if path == DASH]
    if len(dashes) > 1:
        raise OptionError(f"standard input can hold the {dashes[0]} or the {dashes[1]}, not both")
    if dashes and terminal.is_terminal(sys.stdin):
        end = "Ctrl-Z and Enter" if os.name == "nt" else "Ctrl-D"
        terminal.say(f"Type or paste the {dashes[0]}, and end it with {end} on a line of its own.")


def read_model(arguments: argparse.Namespace, **later: str | None) -> Model:
    """Notes in `arguments.inputs` the files that were read, and refuses an output that is one of them.

    `later` names the other files that the command is going to read.
    """
    expect_standard_input(model=arguments.model, aux_file=arguments.aux, **later)
    if arguments.model != DASH:
        check_model_name(arguments.model, arguments.format)
    with recorded_reads() as arguments.inputs:
        model = blc.read(
            arguments.model, aux=arguments.aux, set=dict(arguments.set) or None, format=arguments.format
        )
    if DASH in (arguments.model, arguments.aux):
        arguments.inputs.append("/dev/stdin")  # the shell may have opened the very file that is to be written
    if getattr(arguments, "output", None) not in (None, DASH):
        check_not_input(arguments.output, arguments.inputs)
    return model


def check_output(arguments: argparse.Namespace) -> None:
    """Refuse, before any long work, an output that cannot be written."""
    name = arguments.output
    if name == DASH:
        raise OptionError("this command's -o needs the name of a file; --json prints the result as data")
    target = Path(os.path.realpath(name))
    if os.path.isdir(target):
        raise InputError("this is a folder; give the name of a file", name)
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write this file: there is no folder {Path(name).parent}", name)
    exists = os.path.exists(target)
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError("cannot write this file: permission denied", name)


def check_trace_output(arguments: argparse.Namespace) -> None:
    """Call it after `read_model`."""
    if str(arguments.trace) == DASH:
        raise OptionError("--trace needs the name of a file; --explain prints the search")
    check_not_input(arguments.trace, arguments.inputs)
    if arguments.output is not None and os.path.realpath(arguments.output) == os.path.realpath(
        arguments.trace
    ):
        raise InputError("the result and the trace need a file each", arguments.output)


def penalty(text: str) -> float | str:
    """A number, or a word for the Python call to judge."""
    try:
        return float(text)
    except ValueError:
        return text


def assignment(text: str) -> tuple[str, str]:
    """The value stays text: the model knows whether it is a number, a word or a set."""
    name, equals, value = text.partition("=")
    if not name.strip() or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, as in budget=7, not {text!r}")
    return name.strip(), value
