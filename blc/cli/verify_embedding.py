"""`blc verify-embedding`."""

import argparse

import blc
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, expect_standard_input, penalty, read_model
from blc.cli.text import ABSENT, counted, number, strict_json, table
from blc.cli.usage import offer
from blc.errors import OptionError
from blc.model.subproblem import Subproblem, Trace

_FAILED = 1
_DIGITS = 6
_FOR_MODELS = ("rule", "mip_rule", "penalty", "aux", "set", "format")
_SUBJECTS = {
    "length": "the number of subproblems",
    "bound": "the relaxation's value",
    "reason": "why they stopped, which must be `solved` for both",
}

EXAMPLES = (
    ("Show the two searches side by side", "blc verify-embedding samples/audet-mip.blv"),
    ("The same under another branching rule", "blc verify-embedding samples/audet-mip.blv --rule BR5"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
        terminal.emit_report(_report(embedding))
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


def _report(embedding: "blc.Embedding") -> str:
    return _side_by_side(embedding) if embedding.embedded else _difference(embedding)


def _side_by_side(embedding: "blc.Embedding") -> str:
    headings = ("Relaxation", "Incumbent", "Decision")
    rows: list[tuple[str, ...]] = [("", "beale-small fixes", *headings, "|", "hjs fixes", *headings)]
    for ours, theirs in zip(_cells(embedding.mip), _cells(embedding.blp), strict=True):
        rows.append((str(len(rows)), *ours, "|", *theirs))
    count = counted(embedding.subproblems, "subproblem")
    return (
        f"{table(rows)}\n\nEmbedded: {count}, alike in fixings, values, penalties, decisions and incumbents."
    )


def _cells(trace: Trace) -> list[tuple[str, ...]]:
    fixings: dict[int | None, dict[str, float]] = {each.number: each.fixings for each in trace.subproblems}

    def cells(each: Subproblem) -> tuple[str, ...]:
        inherited = fixings.get(each.parent, {})
        new = ", ".join(
            f"{name}={number(value)}" for name, value in each.fixings.items() if name not in inherited
        )
        values = number(each.bound, _DIGITS), number(each.incumbent, _DIGITS)
        return new or ABSENT, *values, f"{each.decision} ({each.step})"

    return [cells(each) for each in trace.subproblems]


def _difference(embedding: "blc.Embedding") -> str:
    difference = embedding.difference
    assert difference is not None
    where = "at the end" if difference.subproblem is None else f"at subproblem {difference.subproblem}"
    subject = _SUBJECTS.get(difference.what, f"the {difference.what}")
    rows = [(embedding.mip.method, _shown(difference.mip)), (embedding.blp.method, _shown(difference.blp))]
    lines = [f"Not embedded: the searches first differ {where}, in {subject}.", table(rows, indent="  ")]
    if not embedding.blp.options.get("no_heuristic"):
        lines.append("hjs ran with its heuristic, which beale-small lacks; trace it with --no-heuristic.")
    return "\n".join(lines)


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_shown(item)}" for name, item in value.items()) or "none"
    if value is None:
        return "none"
    return number(value) if isinstance(value, float) else str(value)
