"""`blc generate`."""

import argparse

import blc
from blc.api.generate import FAMILIES
from blc.cli import terminal
from blc.cli.arguments import add_option, check_model_output
from blc.cli.convert import report_written
from blc.cli.text import strict_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Every family takes --json and --seed S and -o FILE; `blc generate FAMILY -h` lists its sizes."
    )
    families = parser.add_subparsers(title="families", dest="family", metavar="FAMILY", required=True)
    for name, family in FAMILIES.items():
        own = families.add_parser(name, help=family.summary, description=family.summary, allow_abbrev=False)
        for parameter in family.parameters:
            add_option(own, parameter)
        own.add_argument("--seed", metavar="S", type=int, default=0, help="which instance (default: 0)")
        own.add_argument(
            "-o", "--output", metavar="FILE", help="a .blv, .lp, .mps or .aux file (default: print .blv)"
        )
        own.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is not None:
        check_model_output(arguments)
    names = {parameter.name for parameter in FAMILIES[arguments.family].parameters}
    given = {name: value for name, value in vars(arguments).items() if name in names}
    model = blc.generate(arguments.family, seed=arguments.seed, **given)
    if arguments.output is None:
        text = blc.to_text(model, "blv")
        terminal.emit(strict_json({"text": text}) if arguments.json else text)
    else:
        report_written(model, [str(path) for path in blc.write(model, arguments.output)], arguments)
    return 0
