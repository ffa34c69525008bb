"""The arguments that the commands share: the model to read, and where output may go."""

import argparse
import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

import blc
from blc.errors import InputError
from blc.files import format_of, read_text
from blc.model import Model

_MATRIX_FORMATS = ("mps", "lp")
_QUOTED = re.compile(r""""([^"\n]+)"|'([^'\n]+)'""")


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
        type=_assignment,
        action="append",
        default=[],
        help="override a parameter of a .blv model; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def read_model(arguments: argparse.Namespace) -> Model:
    return blc.read(arguments.model, aux=arguments.aux, set=dict(arguments.set) or None)


def check_output(arguments: argparse.Namespace) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    name = arguments.output
    target = Path(os.path.realpath(name))
    if os.path.isdir(target):
        raise InputError("this is a folder; give the name of a file", name)
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write this file: there is no folder {Path(name).parent}", name)
    exists = os.path.exists(target)
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError("cannot write this file: permission denied", name)
    if exists and any(_same_file(target, path) for path in _possible_inputs(arguments)):
        raise InputError("the model is read from this file; choose another name for the output", name)


def _assignment(text: str) -> tuple[str, str]:
    """The value stays text: the model knows whether it is a number, a word or a set."""
    name, equals, value = text.partition("=")
    if not name.strip() or not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, as in budget=7, not {text!r}")
    return name.strip(), value


def _possible_inputs(arguments: argparse.Namespace) -> Iterator[Path]:
    """The files that were named, and those that they may bring in: data tables, an aux file's matrix."""
    model = Path(arguments.model)
    yield model
    if arguments.aux:
        yield Path(arguments.aux)
    if format_of(model) == "blv":
        for double, single in set(_QUOTED.findall(read_text(model))):
            yield model.parent / (double or single)
    elif format_of(model) not in _MATRIX_FORMATS:
        words = set(read_text(model).split())
        stems = {_stem(name) for name in (model.name, *words)}
        yield from (model.parent / word for word in words)
        yield from (
            file
            for file in model.parent.glob("*")
            if format_of(file) in _MATRIX_FORMATS and _stem(file.name) in stems
        )


def _stem(name: str) -> str:
    """Without folder, ending and case. The name may have been written on any system."""
    return re.sub(r"(\.(mps|lp|aux|txt))?(\.gz)?$", "", PureWindowsPath(name).name.lower())


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
