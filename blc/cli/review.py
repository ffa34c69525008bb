"""The modelling warnings, for the commands that give them."""

import argparse
import time

import blc
from blc.cli import terminal
from blc.cli.usage import Parser
from blc.model import Model

_SHARE_OF_TIME_LIMIT = 0.25
_FREE_SECONDS = 0.5


def add_no_diagnosis(parser: Parser) -> None:
    parser.add_argument(
        "--no-diagnosis",
        action="store_true",
        help="give no modelling warnings, and do not look for why it has no optimum",
    )


def give_modelling_warnings(model: Model, arguments: argparse.Namespace) -> None:
    """On a large model they may take seconds, which count towards a time limit."""
    if arguments.no_diagnosis:
        return
    limit, began = getattr(arguments, "time_limit", None), time.perf_counter()
    allowed = None if limit is None else max(_SHARE_OF_TIME_LIMIT * limit, _FREE_SECONDS)
    for warning in blc.review(model, time_limit=allowed):
        terminal.warn(warning)
    overtime = time.perf_counter() - began - _FREE_SECONDS
    if limit is not None and overtime > 0:
        arguments.time_limit = min(limit, max(limit - overtime, 0.0))
