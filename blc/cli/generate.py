"""`blc generate`."""

import argparse

import blc
from blc.api.generate import FAMILIES
from blc.cli.arguments import add_json, add_option
from blc.cli.model_output import add_model_output, check_model_output, deliver
from blc.cli.usage import Examples, Parser, add_quiet

EXAMPLES = (
    (
        "Write an instance as hjs-1.mps and hjs-1.aux",
        "blc generate hjs --leader 20 --follower 20 --rows 16 --seed 1 -o hjs-1.mps",
    ),
    ("Solve an instance without saving it", "blc generate hocking --leader 3 --follower 3 | blc solve -"),
)


def add_arguments(parser: Parser) -> None:
    parser.epilog = (
        "Every family takes --json and --seed S and -o FILE; `blc help generate FAMILY` lists its sizes."
    )
    families = parser.add_subparsers(title="families", dest="family", metavar="FAMILY", required=True)
    for name, family in FAMILIES.items():
        own = families.add_parser(name, help=family.summary, description=family.summary)
        vars(own)["examples"] = family_examples(name)
        for parameter in family.parameters:
            add_option(own, parameter)
        own.add_argument("--seed", metavar="S", type=int, default=0, help="which instance (default: 0)")
        add_model_output(own, "blv")
        add_json(own)
        add_quiet(own)


def family_examples(name: str) -> Examples:
    return (("Write an instance of the usual size", f"blc generate {name} --seed 1 -o {name}-1.blv"),)


def run(arguments: argparse.Namespace) -> int:
    check_model_output(arguments)
    names = {parameter.name for parameter in FAMILIES[arguments.family].parameters}
    given = {name: value for name, value in vars(arguments).items() if name in names}
    deliver(blc.generate(arguments.family, seed=arguments.seed, **given), arguments)
    return 0
