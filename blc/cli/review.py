"""The warnings of likely slips, for the commands that give them."""

import argparse

import blc
from blc.cli import terminal
from blc.model import Model


def add_no_diagnosis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-diagnosis",
        action="store_true",
        help="do not look for likely slips in the model, or for why it has no optimum",
    )


def warn_of_slips(model: Model, arguments: argparse.Namespace) -> None:
    if not arguments.no_diagnosis:
        for slip in blc.review(model):
            terminal.warn(slip)
