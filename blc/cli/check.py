"""`blc check`."""

import argparse

import blc
from blc.api.check import check_sections
from blc.cli import terminal
from blc.cli.arguments import DASH, add_model_arguments, read_model
from blc.cli.usage import Parser
from blc.errors import OptionError
from blc.files import format_of
from blc.files.paths import MODEL_FORMATS
from blc.model.display import as_text
from blc.model.text import strict_json

_FAILED = 1

EXAMPLES = (
    ("Save a solution", "blc solve samples/ties.blv -o point.json"),
    ("Check it; the exit status is 1 if it is not bilevel feasible", "blc check samples/ties.blv point.json"),
    ("Check a point from a pipe", "blc solve samples/ties.blv --json | blc check samples/ties.blv -"),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        help="a solution file of HiGHS, CBC, SCIP, GLPK, Gurobi, CPLEX, BOBILib or blc; - for standard input",
    )
    parser.add_argument("--tolerance", metavar="T", type=float, help="the relative tolerance (default: 1e-6)")
    parser.add_argument("--pessimistic", action="store_true", help=blc.OPTIONS["pessimistic"].help)


def run(arguments: argparse.Namespace) -> int:
    is_model = [format_of(name) in MODEL_FORMATS for name in (arguments.model, arguments.solution)]
    if is_model == [False, True] and arguments.model != DASH and arguments.format is None:
        raise OptionError(f"the model comes first: blc check {arguments.solution} {arguments.model}")
    model = read_model(arguments, solution=arguments.solution)
    check = blc.check(
        model, arguments.solution, tolerance=arguments.tolerance, pessimistic=arguments.pessimistic
    )
    if arguments.json:
        terminal.emit(strict_json(check.to_dict()))
    else:
        terminal.emit_report(as_text(check_sections(check, model, arguments.pessimistic, "--json lists all")))
    return 0 if check.feasible else _FAILED
