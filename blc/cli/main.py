"""The `blc` command: picks a command, runs it, and turns what goes wrong into a message and a status."""

import argparse
import contextlib
import importlib
import sys
from collections.abc import Sequence

from blc.cli import process, terminal
from blc.errors import BlcError
from blc.version import __version__

# Each command is the module of its name, with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "solve": "solve a model and report the checked result",
    "info": "show a model's class, sizes and coefficient ranges, and which methods apply",
    "reformulate": "write a model in another form, for any solver",
    "convert": "write the same model in another format",
    "check": "say whether a solution file, from any solver, is bilevel feasible",
    "verify-embedding": "check that the searches on a MIP and on its bilevel form meet the same subproblems",
    "generate": "write a seeded instance of a family from the papers",
    "bench": "run methods and other solvers on many instances, and compare their answers",
    "sweep": "solve a model over a grid of parameter values, and make one table of the results",
    "plot": "draw a small model, a trace, an embedding, a sweep or a bench as PNG or SVG",
}

BAD_INPUT = 2
# What a shell reports for a process that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
CLOSED_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv`, blc takes the process to be its own."""
    try:
        with process.tuned() if argv is None else contextlib.nullcontext(), terminal.messages_shown():
            status = _run(sys.argv[1:] if argv is None else argv)
            terminal.flush()
            return status
    except BlcError as error:
        terminal.say(str(error))
    except MemoryError:
        terminal.say("blc: out of memory")
    except KeyboardInterrupt:
        terminal.say("blc: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    return BAD_INPUT


def _run(argv: Sequence[str]) -> int:
    parser = _parser(chosen=next((word for word in argv if not word.startswith("-")), None))
    if not argv:
        terminal.say(parser.format_help().rstrip())
        return BAD_INPUT
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:  # argparse has printed the help, the version or a usage error
        return BAD_INPUT if stop.code else 0
    return int(arguments.run(arguments))


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is loaded, so that `--help` and `--version` answer at once."""
    # Abbreviated flags would stop working as soon as a new flag began alike.
    parser = argparse.ArgumentParser(
        prog="blc",
        description="A compiler and solver for bilevel programs.",
        epilog="`blc COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"blc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == chosen:
            with process.interrupt_deferred():
                command = importlib.import_module(f"blc.cli.{name.replace('-', '_')}")
                command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser
