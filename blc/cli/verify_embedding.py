"""`blc verify-embedding`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, expect_standard_input, penalty, read_model
from blc.cli.usage import Parser, offer
from blc.errors import OptionError
from blc.model.text import strict_json

_FAILED = 1
_FOR_MODELS = ("rule", "mip_rule", "penalty", "aux", "set", "format")

EXAMPLES = (
    ("Show the two searches side by side", "blc verify-embedding samples/audet-mip.blv"),
    ("The same under another branching rule", "blc verify-embedding samples/audet-mip.blv --rule BR5"),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "trace",
        metavar="TRACE",
        nargs="?",
        help="compare two saved traces: this one, and one in MODEL's place",
    )
    rule = parser.add_argument(
        "--rule",
        help="BR3 (largest penalty, the default), or BR4 to BR7 (against the most fractional variable)",
    )
    mip_rule = parser.add_argument("--mip-rule", metavar="RULE", help="a rule of its own for beale-small")
    for action in (rule, mip_rule):
        offer(action, blc.OPTIONS["rule"].choices or ())
    parser.add_argument(
        "--penalty", metavar="L", type=penalty, help="use the penalty form: a number, or auto"
    )


def run(arguments: argparse.Namespace) -> int:
    embedding = _compare(arguments)
    if arguments.json:
        terminal.emit(strict_json(embedding.to_dict()))
    else:
        terminal.emit_report(str(embedding))
    return 0 if embedding.embedded else _FAILED


def _compare(arguments: argparse.Namespace) -> "blc.Embedding":
    if arguments.trace is None:
        model = read_model(arguments)
        return blc.verify_embedding(
            model, rule=arguments.rule, mip_rule=arguments.mip_rule, penalty=arguments.penalty
        )
    for name in _FOR_MODELS:
        if getattr(arguments, name) not in (None, []):
            raise OptionError(f"--{name.replace('_', '-')} goes with a model, not with two saved traces")
    expect_standard_input(first_trace=arguments.model, second_trace=arguments.trace)
    return blc.compare_traces(arguments.model, arguments.trace)
