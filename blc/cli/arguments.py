"""The arguments that the commands share: the model to read, and where output may go."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import blc
from blc.api.files import written_format
from blc.errors import InputError
from blc.files import check_not_input, protected, recorded_reads
from blc.model import Model

if TYPE_CHECKING:
    from blc.api.generate import Option


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .blv, .mps, .lp or .aux file, gzipped or not")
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
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_option(group: "argparse._ActionsContainer", option: "Option") -> None:
    settings: dict[str, Any] = {"action": "store_true"}
    description = option.help
    if option.kind is not bool:
        settings = {"type": option.kind, "metavar": option.metavar}
        description += f"; one of {', '.join(option.choices)}" if option.choices else ""
        description += "" if option.default is None else f" (default: {option.default})"
    flag = "--" + option.name.replace("_", "-")
    # Only what the user gave is passed on: the Python call owns the defaults and the checks.
    group.add_argument(flag, default=argparse.SUPPRESS, help=description.replace("%", "%%"), **settings)


def add_solver_options(parser: argparse.ArgumentParser, without: tuple[str, ...] = ()) -> None:
    group = parser.add_argument_group("solver options")
    methods = ", ".join(blc.METHODS)
    group.add_argument("--method", metavar="M", default="auto", help=f"one of {methods} (default: auto)")
    for option in blc.OPTIONS.values():
        if option.name not in without:
            add_option(group, option)


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in blc.OPTIONS}


def read_model(arguments: argparse.Namespace) -> Model:
    """Notes in `arguments.inputs` the files that were read, and refuses an output that is one of them."""
    with recorded_reads() as arguments.inputs:
        model = blc.read(arguments.model, aux=arguments.aux, set=dict(arguments.set) or None)
    if getattr(arguments, "output", None) is not None:
        check_not_input(arguments.output, arguments.inputs)
    return model


def write_model(model: "Model | blc.Form", arguments: argparse.Namespace) -> list[str]:
    """Write the output and whatever file goes with it, unless one is an input. Returns their names."""
    with protected(arguments.inputs):
        return [str(path) for path in blc.write(model, arguments.output)]


def check_model_output(arguments: argparse.Namespace) -> None:
    """As `check_output`, for a file that is to hold a model."""
    check_output(arguments)
    written_format(arguments.output)


def check_output(arguments: argparse.Namespace) -> None:
    """Refuse, before any long work, an output that cannot be written."""
    name = arguments.output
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
    check_not_input(arguments.trace, arguments.inputs)
    if arguments.output is not None and os.path.realpath(arguments.output) == os.path.realpath(
        arguments.trace
    ):
        raise InputError("the result and the trace need a file each", arguments.output)


def assignment(text: str) -> tuple[str, str]:
    """The value stays text: the model knows whether it is a number, a word or a set."""
    name, equals, value = text.partition("=")
    if not name.strip() or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, as in budget=7, not {text!r}")
    return name.strip(), value
