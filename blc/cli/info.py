"""`blc info`."""

import argparse
from dataclasses import asdict
from typing import Any

import blc
from blc.api.structure import structure_and_route, summary_of
from blc.cli import terminal
from blc.cli.arguments import add_model_arguments, read_model
from blc.cli.review import add_no_diagnosis, give_modelling_warnings
from blc.cli.usage import Parser
from blc.model.display import Section, as_text
from blc.model.model_display import facts, ranges, sizes
from blc.model.text import strict_json

EXAMPLES = (
    ("See what a model is, and which methods solve it", "blc info samples/interdiction.blv"),
    ("The same as data", "blc info samples/interdiction.blv --json"),
)


def add_arguments(parser: Parser) -> None:
    add_model_arguments(parser)
    add_no_diagnosis(parser)


def run(arguments: argparse.Namespace) -> int:
    model = read_model(arguments)
    give_modelling_warnings(model, arguments)
    summary = summary_of(model)
    obstacles = {name: method.obstacle(model) for name, method in blc.METHODS.items()}
    plan = structure_and_route(model)
    if arguments.json:
        methods = {name: {"applies": why is None, "obstacle": why} for name, why in obstacles.items()}
        terminal.emit(strict_json(asdict(summary) | plan | {"methods": methods}))
    else:
        sections = [facts(summary), sizes(summary), ranges(summary), _plan(**plan), _methods(obstacles)]
        terminal.emit_report(as_text(sections))
    return 0


def _plan(structure: dict[str, Any], route: list[str], joining: list[str]) -> Section:
    rows = [(name.replace("_", " "), each["detail"]) for name, each in structure.items() if each["found"]]
    rows.append(("route", " -> ".join(route) or "none"))
    return Section("Structure", rows + [("if that is slow", ", ".join(joining))] * bool(joining))


def _methods(obstacles: dict[str, str | None]) -> Section:
    rows = [
        (name, "applies", blc.METHODS[name].summary) if why is None else (name, "does not apply", why)
        for name, why in obstacles.items()
    ]
    return Section("Methods", rows)
