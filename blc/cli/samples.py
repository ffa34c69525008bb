"""`blc samples`."""

import argparse

from blc.api.samples import copy_samples
from blc.cli import terminal
from blc.cli.arguments import add_json
from blc.cli.usage import Parser
from blc.model.text import strict_json
from blc.words import counted

EXAMPLES = (("Copy the models of the manual into the folder samples", "blc samples"),)


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default="samples", help="where to put them (default: samples)"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    written, kept = copy_samples(arguments.folder)
    if arguments.json:
        terminal.emit(strict_json({"files": list(map(str, written)), "kept": list(map(str, kept))}))
        return 0
    rest = f", and left the {len(kept)} that were there" if kept else ""
    terminal.confirm(f"Wrote {counted(len(written), 'file')} to {arguments.folder}{rest}")
    return 0
