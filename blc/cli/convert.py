"""`blc convert`."""

import argparse

from blc.cli.arguments import add_model_arguments, read_model
from blc.cli.model_output import add_model_output, check_model_output, deliver
from blc.cli.usage import Parser

EXAMPLES = (
    ("Write hjs.mps and hjs.aux, as MibS reads them", "blc convert samples/hjs-example.blv -o hjs.mps"),
    ("Read such a pair, and print it in blc's language", "blc convert hjs.mps --aux hjs.aux -o -"),
    (
        "See every row that the sets and tables of a model come to",
        "blc convert samples/interdiction.blv -o -",
    ),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    add_model_output(parser, "blv", required=True)


def run(arguments: argparse.Namespace) -> int:
    check_model_output(arguments)
    deliver(read_model(arguments), arguments)
    return 0
