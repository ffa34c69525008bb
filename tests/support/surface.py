"""What blc offers to programs: names, arguments, flags and JSON keys."""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import blc
from blc.cli.main import main

COMMANDS_WITH_JSON = {
    "solve": ["interdiction.blv"],
    "info": ["interdiction.blv"],
    "reformulate": ["interdiction.blv"],
    "check": ["interdiction.blv", "result.json"],
    "convert": ["interdiction.blv", "-o", "converted.blv"],
    "verify-embedding": ["mip.jsonl", "blp.jsonl"],
    "sweep": ["interdiction.blv", "--over", "budget=1"],
}


def offered():
    """One line for each thing. Call it in a copy of tests/released."""
    return {*_python(), *_command_line()}


def _python():
    for name in blc.__all__:
        thing = getattr(blc, name)
        yield f"blc.{name}"
        if inspect.isfunction(thing):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                position = f" at {place}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
                yield f"blc.{name}({argument}{position})".replace(str(argument), argument.name)
        elif isinstance(thing, dict):
            yield from (f"blc.{name}[{key}]" for key in thing)
        elif inspect.isclass(thing) and not issubclass(thing, BaseException):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            members = [*vars(thing), *(field.name for field in fields)]
            yield from (f"blc.{name}.{member}" for member in members if not member.startswith("_"))


def _command_line():
    for command in [*COMMANDS_WITH_JSON, "generate", "bench", "plot", "completion", "help"]:
        yield from (
            f"blc {command} {flag}"
            for flag in re.findall(r"^  (?:-\w[^,\n]*, )?(--[\w-]+)", _printed(command, "--help"), re.M)
        )
    for command, words in COMMANDS_WITH_JSON.items():
        yield from (f"blc {command} --json: {key}" for key in json.loads(_printed(command, *words, "--json")))


def _printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main(list(words))
    return text.getvalue()
