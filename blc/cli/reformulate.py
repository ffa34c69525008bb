"""`blc reformulate`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, check_model_output, read_model, write_model
from blc.cli.text import counted, strict_json

_PASSED_ON = ("big_m", "penalty", "pairs", "strong_duality", "strict", "pessimistic")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--to", metavar="FORM", default="mip", help="mip, glcp or blp (default: mip)")
    add("--big-m", metavar="M", type=float, help="a constant of your own for all big-M rows")
    add("--strict", action="store_true", help="refuse rather than assume a big-M constant")
    add("--pairs", metavar="WAY", help="write pairs as big-m, sos1 or indicator rows")
    add("--strong-duality", action="store_true", help="add the strong-duality inequality")
    add("--pessimistic", action="store_true", help=blc.OPTIONS["pessimistic"].help)
    add("--penalty", metavar="L", type=_penalty, help="for blp: penalise fractions by L, or by auto")
    add("-o", "--output", metavar="FILE", help="a .lp, .mps, .aux or .blv file (default: standard output)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is not None:
        check_model_output(arguments)
    model = read_model(arguments)
    form = blc.reformulate(model, arguments.to, **{name: getattr(arguments, name) for name in _PASSED_ON})
    facts = form.to_dict()
    if arguments.output is None:
        text = blc.to_text(form, "blv" if form.model.followers else "lp")
        if not arguments.json:
            terminal.say(_chain(form))
        terminal.emit(strict_json(facts | {"text": text}) if arguments.json else text)
        return 0
    write_model(form, arguments)
    terminal.emit(
        strict_json(facts | {"output": arguments.output})
        if arguments.json
        else _summary(form, arguments.output)
    )
    return 0


def _penalty(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _chain(form: blc.Form) -> str:
    return f"Chain: {' -> '.join(form.chain) or 'none; the model has this form already'}"


def _summary(form: blc.Form, output: str) -> str:
    facts = form.to_dict()
    parts = [facts["class"], counted(facts["variables"], "variable"), counted(facts["rows"], "row")]
    parts += [counted(facts["pairs"], "pair")] if facts["pairs"] else []
    parts += [f"big-M {form.big_m}"] if form.big_m else []
    parts += [f"penalty {form.penalty:g}"] if form.penalty else []
    return f"Wrote {output}: {', '.join(parts)}\n{_chain(form)}"
