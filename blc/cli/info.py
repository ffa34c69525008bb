"""`blc info`."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict

import blc
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, read_model
from blc.cli.text import number, strict_json, table
from blc.model.summary import Summary, summarize

_MOST_LEVELS = 12
_COUNTS = ("variables", "continuous", "integer", "binary", "rows", "equalities", "nonzeros")
_CLASSES = {
    "LP": "linear program",
    "MIP": "mixed-integer program",
    "GLCP": "generalised linear complementarity problem",
    "BLP": "bilevel program",
    "MIBLP": "mixed-integer bilevel program",
}

EXAMPLES = (
    ("See what a model is, and which methods solve it", "blc info samples/interdiction.blv"),
    ("The same as data", "blc info samples/interdiction.blv --json"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    model = read_model(arguments)
    summary = summarize(model)
    obstacles = {name: method.obstacle(model) for name, method in blc.METHODS.items()}
    if arguments.json:
        methods = {name: {"applies": why is None, "obstacle": why} for name, why in obstacles.items()}
        terminal.emit(strict_json(asdict(summary) | {"methods": methods}))
    else:
        sections = [table(_facts(summary)), _sizes(summary), _ranges(summary), _methods(obstacles)]
        terminal.emit_report("\n\n".join(sections))
    return 0


def _facts(summary: Summary) -> Iterator[tuple[str, str]]:
    if summary.name:
        yield "Model", summary.name
    yield "Class", f"{summary.problem_class} ({_CLASSES[summary.problem_class]})"
    if summary.features:
        yield "Has", ", ".join(summary.features)
    if summary.pairs:
        yield "Pairs", f"{summary.pairs:,}"
    if len(summary.levels) > 1:
        yield "Coupling rows", f"{summary.coupling_rows:,} (the leader's rows on a follower's variables)"
        yield (
            "Linking variables",
            f"{summary.linking_variables:,} (the leader's variables in a follower's rows)",
        )


def _sizes(summary: Summary) -> str:
    shown, rest = summary.levels[:_MOST_LEVELS], summary.levels[_MOST_LEVELS:]
    groups = [(level.name, str(level.sense), [level]) for level in shown]
    if rest:
        groups.append((f"{len(rest):,} more", "", list(rest)))
    rows = [
        [name, sense, *(f"{sum(getattr(level, count) for level in levels):,}" for count in _COUNTS)]
        for name, sense, levels in groups
    ]
    return table([["Owner", "sense", *_COUNTS], *rows], numeric_from=2)


def _ranges(summary: Summary) -> str:
    rows = [
        (name.replace("_", " "), f"{number(extremes[0], 3)} to {number(extremes[1], 3)}")
        for name, extremes in summary.ranges.items()
        if extremes
    ]
    return f"Coefficient ranges\n{table(rows, '  ') or '  no nonzero coefficients'}"


def _methods(obstacles: dict[str, str | None]) -> str:
    rows = [
        (name, "applies", blc.METHODS[name].summary) if why is None else (name, "does not apply", why)
        for name, why in obstacles.items()
    ]
    return f"Methods\n{table(rows, '  ')}"
