"""Help that ends in examples, and usage errors that are short and say what was probably meant."""

import argparse
import difflib
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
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
        self.arguments: list[argparse.Action] = []
        super().__init__(allow_abbrev=False, **settings)
        self.color = False  # from Python 3.14 on, argparse would add colours of its own

    def add_argument(self, *names: str, **settings: Any) -> argparse.Action:
        self.arguments.append(super().add_argument(*names, **settings))
        return self.arguments[-1]

    def add_subparsers(self, **settings: Any) -> Any:
        commands = super().add_subparsers(prog=self.prog, **settings)
        self.arguments.append(commands)
        return commands

    def group(self, title: str) -> "Group":
        return Group(self.add_argument_group(title).add_argument, self.arguments)

    @property
    def _flags(self) -> list[str]:
        return [flag for action in self.arguments for flag in action.option_strings]

    def _set_usage(self) -> None:
        """One line, with only what must be given."""
        needed = [each for each in self.arguments if not each.option_strings]
        needed += [each for each in self.arguments if each.option_strings and each.required]
        self.usage = self.usage or " ".join(["%(prog)s", *map(_synopsis, needed), "[options]"])

    def format_usage(self) -> str:
        self._set_usage()
        return super().format_usage()

    def format_help(self) -> str:
        self._set_usage()
        shown = "\n".join(f"  # {purpose}\n  {line}\n" for purpose, line in self.examples)
        return super().format_help() + (shown and f"\nexamples:\n{shown}")

    def print_help(self, file: object = None) -> None:
        terminal.emit(self.format_help(), colour.HELP)

    def error(self, message: str) -> NoReturn:
        if wrong := re.match(r"argument (.+?): invalid choice: (['\"])(.*)\2 \(choose", message):
            message = self._wrong_choice(wrong[1], wrong[3])
        for pattern, plainer in _PLAINER.items():
            message = re.sub(pattern, plainer, message)
        message += self._meaning(message.removeprefix("missing "))
        pointer = f"For options and examples: {self.prog} --help"
        raise UsageError(f"{self.format_usage()}{self.prog}: error: {message}\n{pointer}")

    def _meaning(self, name: str) -> str:
        """What to give for the argument of this name, if there is one."""
        for action in self.arguments:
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
        known = self._flags
        for word in words:
            flag = word.partition("=")[0]
            if word in ("--", "-h", "--help") or (self._subcommand() and not word.startswith("-")):
                return
            # `-output` is not `-o utput`.
            is_flag = re.fullmatch(r"--[\w-]+|-[a-zA-Z]", flag) or f"-{flag}" in known
            if is_flag and flag not in known:
                self._refuse(flag)

    def _refuse(self, word: str) -> NoReturn:
        flags = [flag for flag in self._flags if flag.startswith("--")]
        if word.startswith(tuple(_DASHES)) and word != "-":
            hint = _did_you_mean(word, flags)
            if not hint and (subcommand := self._subcommand()):
                hint = f"; a {subcommand.lower()}'s options go after its name"
            self.error(f"there is no option {word}{hint}")
        flag = next((flag for flag, value in _USUAL_VALUES.items() if re.search(value, word)), None)
        self.error(f"unexpected {word!r}" + (f"; did you mean {flag} {word}?" if flag in flags else ""))

    def _wrong_choice(self, name: str, word: str) -> str:
        action = next(
            each for each in self.arguments if name == ("/".join(each.option_strings) or each.metavar)
        )
        choices = [str(choice) for choice in action.choices or ()]
        hint = _did_you_mean(word, choices) or f"; there are {', '.join(choices)}"
        if f"--{word}" in self._flags:
            hint = f"; did you mean --{word}?"
        if action.nargs != argparse.PARSER:
            return f"{name}: there is no {word!r}{hint}"
        if "solve" in choices and (word == "-" or os.path.splitext(word)[1]):
            hint = f"; did you mean {self.prog} solve {word}?"
        return f"there is no {name.lower()} {word!r}{hint}"

    def _subcommand(self) -> str | None:
        return next((str(each.metavar) for each in self.arguments if each.nargs == argparse.PARSER), None)


@dataclass(frozen=True)
class Group:
    """Arguments under one heading of the help."""

    _add: Callable[..., argparse.Action]
    _arguments: list[argparse.Action]

    def add_argument(self, *names: str, **settings: Any) -> argparse.Action:
        self._arguments.append(self._add(*names, **settings))
        return self._arguments[-1]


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
