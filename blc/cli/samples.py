"""`blc samples`."""

import argparse

from blc.api.samples import copy_samples
from blc.cli import terminal
from blc.cli.usage import Parser
from blc.words import counted

EXAMPLES = (("Copy the models of the manual into the folder samples", "blc samples"),)


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default="samples", help="where to put them (default: samples)"
    )


def run(arguments: argparse.Namespace) -> int:
    written, kept = copy_samples(arguments.folder)
    rest = f", and left the {len(kept)} that were there" if kept else ""
    terminal.confirm(f"Wrote {counted(len(written), 'file')} to {arguments.folder}{rest}")
    return 0
