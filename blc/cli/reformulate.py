"""`blc reformulate`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import add_choice, add_model_arguments, penalty, read_model
from blc.cli.model_output import add_model_output, check_model_output, is_printed, print_model, write_model
from blc.cli.usage import Parser
from blc.model.text import strict_json
from blc.words import counted

_FORMS = ("mip", "glcp", "blp")
_MIP_FORMS = ("auto", "compact", "kkt", "primal-dual", "dual", "hull")
_WAYS = ("big-m", "sos1", "indicator")
_PASSED_ON = ("big_m", "penalty", "pairs", "strong_duality", "strict", "pessimistic", "form")
_REPORTED = ("Form:", "`--form", "SOS1:", "Gap:", "This file is valid only", "Exact:", "Not proven")

EXAMPLES = (
    ("Write a MIP for another solver", "blc reformulate samples/hjs-example.blv --to mip -o hjs.lp"),
    ("Do without big-M constants", "blc reformulate samples/hjs-example.blv --pairs sos1 -o hjs.mps"),
    (
        "Turn a MIP into a bilevel program, and solve that",
        "blc reformulate samples/audet-mip.blv --to blp | blc solve -",
    ),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add_choice(parser, "--to", _FORMS, "the form (default: mip)", metavar="FORM", default="mip")
    add_choice(
        parser, "--form", _MIP_FORMS, "which MIP (default: auto, which keeps every choice)", metavar="MIP"
    )
    add("--big-m", metavar="M", type=float, help="a constant of your own for all big-M rows")
    add("--strict", action="store_true", help="refuse rather than write SOS1 sets for want of a constant")
    add_choice(parser, "--pairs", _WAYS, "how complementarity pairs are written", metavar="WAY")
    add("--strong-duality", action="store_true", help="add the strong-duality inequality")
    add("--pessimistic", action="store_true", help=blc.OPTIONS["pessimistic"].help)
    add("--penalty", metavar="L", type=penalty, help="for blp: penalise fractions by L, or by auto")
    add_model_output(parser, "lp; nl if LP cannot hold the form, and blv for a bilevel one")


def run(arguments: argparse.Namespace) -> int:
    check_model_output(arguments)
    model = read_model(arguments)
    form = blc.reformulate(model, arguments.to, **{name: getattr(arguments, name) for name in _PASSED_ON})
    facts = form.to_dict()
    if is_printed(arguments):
        print_model(form, _usual_format(form), arguments, **facts)
        if not arguments.json:
            terminal.notice(_chain(form))
        return 0
    write_model(form, arguments)
    if arguments.json:
        terminal.emit(strict_json(facts | {"output": arguments.output}))
    else:
        terminal.confirm(_summary(form, arguments.output))
    return 0


def _usual_format(form: blc.Form) -> str:
    if form.model.followers:
        return "blv"
    return "nl" if any(each.atom and not each.atom.is_algebraic for each in form.model.definitions) else "lp"


def _chain(form: blc.Form) -> str:
    chain = f"Chain: {' -> '.join(form.chain) or 'none; the model has this form already'}"
    return "\n".join([chain, *(note for note in form.notes if note.startswith(_REPORTED))])


def _summary(form: blc.Form, output: str) -> str:
    facts = form.to_dict()
    parts = [facts["class"], counted(facts["variables"], "variable"), counted(facts["rows"], "row")]
    parts += [counted(facts["pairs"], "pair")] if facts["pairs"] else []
    parts += [f"big-M {form.big_m}"] if form.big_m else []
    parts += [f"penalty {form.penalty:g}"] if form.penalty else []
    return f"Wrote {output}: {', '.join(parts)}\n{_chain(form)}"
