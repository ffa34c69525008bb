"""`blc help`."""

import argparse

from blc.cli.usage import Parser

EXAMPLES = (
    ("List the commands", "blc help"),
    ("See the options of one", "blc help reformulate"),
    ("See the sizes that a family of instances takes", "blc help generate hjs"),
)


def add_arguments(parser: Parser) -> None:
    parser.add_argument("topic", metavar="COMMAND", nargs="*", help="the command to explain")


def run(arguments: argparse.Namespace) -> int:
    arguments.build_parser(arguments.topic[:1]).parse_args([*arguments.topic, "--help"])
    return 0
