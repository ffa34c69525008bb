"""The table of commands, and the parser that is made from it."""

import importlib
from collections.abc import Container

from blc.cli import process
from blc.cli.usage import Parser, add_quiet, offer
from blc.version import __version__

# A command is the module of its name, with `EXAMPLES`, `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "solve": "solve a model and report the checked result",
    "info": "show a model's class, sizes and structure, its route, and which methods apply",
    "reformulate": "write a model in another form, for any solver",
    "convert": "write the same model in another format",
    "check": "say whether a solution file, from any solver, is bilevel feasible",
    "verify-embedding": "check that the searches on a MIP and on its bilevel form meet the same subproblems",
    "generate": "write a seeded instance of a family from the papers",
    "bench": "run methods and other solvers on many instances, and compare their answers",
    "sweep": "solve a model over a grid of parameter values, and make one table of the results",
    "plot": "draw a small model, a trace, an embedding, a sweep or a bench as PNG or SVG",
    "samples": "copy the bundled models and their tables into a folder",
}
ALL_COMMANDS = COMMANDS | {
    "completion": "print the script that lets a shell complete blc's commands, options and files",
    "help": "show a command's options and examples",
}

EXAMPLES = (
    ("Solve a model", "blc solve samples/hjs-example.blv"),
    ("Make up a small model and solve it", "blc generate hocking --leader 3 --follower 3 | blc solve -"),
    ("Write a model as a MIP, for another solver", "blc reformulate samples/hjs-example.blv -o hjs.lp"),
    ("See a command's options and examples", "blc help solve"),
)


def build_parser(loaded: Container[str]) -> Parser:
    """Only the `loaded` commands get their arguments, so that `--help` and `--version` answer at once."""
    parser = Parser(prog="blc", description="A compiler and solver for bilevel programs.")
    parser.examples = EXAMPLES
    parser.set_defaults(commands=ALL_COMMANDS, build_parser=build_parser)  # for `help` and `completion`
    parser.add_argument("--version", action="version", version=f"blc {__version__}", help="show the version")
    add_quiet(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in ALL_COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name in loaded:
            _load(name, subparser)
    return parser


def _load(name: str, parser: Parser) -> None:
    with process.interrupt_deferred():
        command = importlib.import_module(f"blc.cli.{name.replace('-', '_')}")
        command.add_arguments(parser)
    if name in COMMANDS:
        add_quiet(parser)
    elif name == "help":
        offer(parser.arguments[-1], ALL_COMMANDS)
    parser.examples = command.EXAMPLES
    parser.set_defaults(run=command.run)
