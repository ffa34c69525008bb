"""Help that ends in examples, and usage errors that are short and say what was probably meant."""

import argparse
import difflib
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from blc.cli import colour, terminal

Examples = tuple[tuple[str, str], ...]
"""What each example does, and its command line."""

_LIKENESS = 0.65
# What other tools call the same thing.
_SYNONYMS = {
    "run": "solve",
    "optimize": "solve",
    "stats": "info",
    "export": "convert",
    "compile": "reformulate",
    "draw": "plot",
    "timeout": "time-limit",
    "jobs": "threads",
    "param": "set",
    "silent": "quiet",
}
_DASHES = "-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}"  # a word processor turns -- into one of the others
_USUAL_VALUES = {"--set": "=", "--aux": r"\.aux(\.gz)?$", "--output": r"\.(json|csv|png|svg)$"}
_PLAINER = {
    r"invalid float value: ": "expected a number, not ",
    r"invalid int value: ": "expected a whole number, not ",
    r"expected (at least )?one argument": "expected a value",
    r"^the following arguments are required: ": "missing ",
    r"^argument ": "",
}


class UsageError(Exception):
    """A command line that cannot be understood."""


class Parser(argparse.ArgumentParser):
    examples: Examples = ()

    def __init__(self, **settings: Any) -> None:
        # Abbreviated flags would stop working as soon as a new flag began alike.
        settings.update(allow_abbrev=False, formatter_class=_Formatter)
        super().__init__(**settings)
        self.color = False  # from Python 3.14 on, argparse would add colours of its own

    def format_help(self) -> str:
        shown = "\n".join(f"  # {purpose}\n  {line}\n" for purpose, line in self.examples)
        return super().format_help() + (shown and f"\nexamples:\n{shown}")

    def print_help(self, file: object = None) -> None:
        terminal.emit(self.format_help(), colour.HELP)

    def error(self, message: str) -> NoReturn:
        for pattern, plainer in _PLAINER.items():
            message = re.sub(pattern, plainer, message)
        message += self._meaning(message.removeprefix("missing "))
        pointer = f"For options and examples: {self.prog} --help"
        raise UsageError(f"{self.format_usage()}{self.prog}: error: {message}\n{pointer}")

    def _meaning(self, name: str) -> str:
        """What to give for the argument of this name, if there is one."""
        for action in self._actions:
            if name == ("/".join(action.option_strings) or action.metavar):
                return f": one of {', '.join(action.choices)}" if action.choices else f": {action.help}"
        return ""

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        """Each command refuses its own stray words, as only it knows what they may have meant."""
        words = list(sys.argv[1:] if args is None else args)
        self._check_flags(words)
        arguments, stray = super().parse_known_args(words, namespace)
        if stray:
            self._refuse(stray[0])
        return arguments, stray

    def _check_flags(self, words: Sequence[str]) -> None:
        """A misspelt flag comes first: it is the cause of whatever else seems wrong."""
        known = self._option_string_actions
        for word in words:
            flag = word.partition("=")[0]
            if word in ("--", "-h", "--help") or (self._subcommand() and not word.startswith("-")):
                return
            # `-output` is not `-o utput`.
            is_flag = re.fullmatch(r"--[\w-]+|-[a-zA-Z]", flag) or f"-{flag}" in known
            if is_flag and flag not in known:
                self._refuse(flag)

    def _refuse(self, word: str) -> NoReturn:
        flags = [flag for flag in self._option_string_actions if flag.startswith("--")]
        if word.startswith(tuple(_DASHES)) and word != "-":
            hint = _did_you_mean(word, flags)
            if not hint and (subcommand := self._subcommand()):
                hint = f"; a {subcommand.lower()}'s options go after its name"
            self.error(f"there is no option {word}{hint}")
        flag = next((flag for flag, value in _USUAL_VALUES.items() if re.search(value, word)), None)
        self.error(f"unexpected {word!r}" + (f"; did you mean {flag} {word}?" if flag in flags else ""))

    def _subcommand(self) -> str | None:
        return next((str(each.metavar) for each in self._actions if each.nargs == argparse.PARSER), None)

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is None or value in action.choices:
            return
        word, choices = str(value), [str(choice) for choice in action.choices]
        hint = _did_you_mean(word, choices) or f"; there are {', '.join(choices)}"
        if f"--{word}" in self._option_string_actions:
            hint = f"; did you mean --{word}?"
        if action.nargs != argparse.PARSER:
            raise argparse.ArgumentError(action, f"there is no {word!r}{hint}")
        if "solve" in choices and (word == "-" or os.path.splitext(word)[1]):
            hint = f"; did you mean {self.prog} solve {word}?"
        self.error(f"there is no {str(action.metavar).lower()} {word!r}{hint}")


class _Formatter(argparse.HelpFormatter):
    def add_usage(
        self, usage: str | None, actions: Iterable[argparse.Action], groups: Any, prefix: str | None = None
    ) -> None:
        """One line, with only what must be given."""
        if usage is None and prefix is None:  # with a prefix, argparse is making up a subcommand's name
            actions = list(actions)
            needed = [_synopsis(each) for each in actions if not each.option_strings]
            needed += [_synopsis(each) for each in actions if each.option_strings and each.required]
            usage = " ".join(["%(prog)s", *needed, "[options]"])
        super().add_usage(usage, actions, groups, prefix)

    def _split_lines(self, text: str, width: int) -> list[str]:
        """A name such as bard-moore stays whole."""
        return textwrap.wrap(text, width, break_on_hyphens=False)


def offer(action: argparse.Action, values: Iterable[str]) -> None:
    """Have the shell complete these values, though others are accepted too."""
    vars(action)["offered"] = tuple(values)


def _synopsis(action: argparse.Action) -> str:
    name = " ".join([*action.option_strings[:1], str(action.metavar or action.dest.upper())])
    return {"?": f"[{name}]", "*": f"[{name}...]", "+": f"{name}..."}.get(str(action.nargs), name)


def _did_you_mean(word: str, known: Iterable[str]) -> str:
    by_stem = {name.lstrip("-").lower(): name for name in known}
    stem = word.lstrip(_DASHES).lower()
    near = [name for name in (stem, _SYNONYMS.get(stem)) if name in by_stem]
    near = near or [name for name in by_stem if stem and name.startswith(stem)]
    near = near or list(difflib.get_close_matches(stem, by_stem, n=1, cutoff=_LIKENESS))
    return f"; did you mean {' or '.join(by_stem[name] for name in near if name)}?" if near else ""


def add_quiet(parser: argparse.ArgumentParser) -> None:
    # Without a default, a command does not undo the flag that was given before its name.
    parser.add_argument(
        "-q", "--quiet", action="store_true", default=argparse.SUPPRESS, help="print only results and errors"
    )
