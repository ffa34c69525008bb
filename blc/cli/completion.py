"""`blc completion`."""

import argparse

import shtab

from blc.cli import terminal
from blc.cli.usage import Parser

EXAMPLES = (
    ("bash: for this session", 'eval "$(blc completion bash)"'),
    ("bash: for good", "blc completion bash > ~/.blc.bash && echo '. ~/.blc.bash' >> ~/.bashrc"),
    (
        "zsh: with fpath+=~/.zfunc before compinit in ~/.zshrc",
        "mkdir -p ~/.zfunc && blc completion zsh > ~/.zfunc/_blc",
    ),
    (
        "fish",
        "mkdir -p ~/.config/fish/completions && blc completion fish > ~/.config/fish/completions/blc.fish",
    ),
)


def add_arguments(parser: Parser) -> None:
    shells = shtab.SUPPORTED_SHELLS
    parser.add_argument("shell", metavar="SHELL", choices=shells, help=f"one of {', '.join(shells)}")


def run(arguments: argparse.Namespace) -> int:
    parser = arguments.build_parser(arguments.commands)
    _mark_values(parser)
    terminal.emit_file(shtab.complete(parser, arguments.shell))
    return 0


def _mark_values(parser: Parser) -> None:
    """Tell shtab what each argument takes. A positional one without choices is a file."""
    for action in parser.arguments:
        action.choices = getattr(action, "offered", action.choices)
        if isinstance(action.choices, dict):
            for subparser in action.choices.values():
                _mark_values(subparser)
        elif not action.choices and (action.metavar == "FILE" or not action.option_strings):
            vars(action)["complete"] = shtab.FILE
