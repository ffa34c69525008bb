"""`blc help`."""

import argparse

from blc.cli.commands import ALL_COMMANDS, build_parser
from blc.cli.usage import offer

EXAMPLES = (
    ("List the commands", "blc help"),
    ("See the options of one", "blc help reformulate"),
    ("See the sizes that a family of instances takes", "blc help generate hjs"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    topic = parser.add_argument("topic", metavar="COMMAND", nargs="*", help="the command to explain")
    offer(topic, ALL_COMMANDS)


def run(arguments: argparse.Namespace) -> int:
    build_parser(arguments.topic[:1]).parse_args([*arguments.topic, "--help"])
    return 0
