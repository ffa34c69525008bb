"""The modelling warnings, for the commands that give them."""

import argparse

import blc
from blc.cli import terminal
from blc.model import Model


def add_no_diagnosis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-diagnosis",
        action="store_true",
        help="give no modelling warnings, and do not look for why it has no optimum",
    )


def give_modelling_warnings(model: Model, arguments: argparse.Namespace) -> None:
    if not arguments.no_diagnosis:
        for warning in blc.review(model):
            terminal.warn(warning)
