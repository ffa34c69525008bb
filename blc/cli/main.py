"""The `blc` command: picks a command, runs it, and turns what goes wrong into a message and a status."""

import argparse
import contextlib
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from blc.cli import colour, process, terminal
from blc.cli.commands import build_parser
from blc.cli.usage import UsageError
from blc.errors import BlcError, OptionError

BAD_INPUT = 2
# What a shell reports for a process that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
CLOSED_PIPE = 141


def program() -> NoReturn:
    """What the shell starts."""
    sys.exit(main())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv`, blc takes the process to be its own."""
    try:
        with process.tuned() if argv is None else contextlib.nullcontext(), terminal.messages_shown():
            status = _run(sys.argv[1:] if argv is None else argv)
            terminal.flush()
            return status
    except UsageError as error:
        terminal.say(str(error), colour.USAGE)
    except BlcError as error:
        terminal.say(str(error), colour.ERROR)
    except MemoryError:
        terminal.say("blc: out of memory", colour.ERROR)
    except KeyboardInterrupt:
        terminal.say("blc: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    return BAD_INPUT


def _run(argv: Sequence[str]) -> int:
    parser = build_parser(loaded=[word for word in argv if not word.startswith("-")][:1])
    if not argv:
        terminal.say(parser.format_help().rstrip(), colour.HELP)
        return BAD_INPUT
    try:
        return _run_command(parser.parse_args(argv))
    except SystemExit as stop:  # argparse has printed the help or the version
        return BAD_INPUT if stop.code else 0


def _run_command(arguments: argparse.Namespace) -> int:
    from blc.files import assumed_encoding  # `--version` does without it

    try:
        with terminal.quiet("quiet" in arguments), assumed_encoding(getattr(arguments, "encoding", None)):
            return int(arguments.run(arguments))
    except OptionError as error:
        raise OptionError(_with_flag(str(error), arguments)) from None


def _with_flag(message: str, arguments: argparse.Namespace) -> str:
    """The Python calls speak of `time_limit`, where the user wrote `--time-limit`."""
    subject = re.match(r"\w+(?= must | belongs )", message)
    if subject is None or subject[0] not in arguments:
        return message
    return f"--{subject[0].replace('_', '-')}{message[subject.end() :]}"
