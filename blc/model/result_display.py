"""A result as people read it. With its model at hand, the senses and the owners of the values show too."""

import re
from collections.abc import Iterator, Mapping
from itertools import compress

from blc.model.classes import is_leaders_decision
from blc.model.definitions import shown_owners
from blc.model.display import Section, sections_of
from blc.model.ir import Model
from blc.model.result import Result, Tie
from blc.words import counted, listed, number, percent

_MOST_VALUES = 40
_MOST_OWNERS = 12
_MOST_TIES = 5
_FEWEST_VALUES_AN_OWNER = 5

_STATUSES = {
    "optimal": "proven within the gap",
    "feasible": "not proven optimal",
    "infeasible": "the model has no feasible point",
    "unbounded": "the objective improves without limit",
    "unknown": "no feasible point found, and no proof that there is none",
}
_REASONS = {
    "time_limit": "the time limit was reached",
    "node_limit": "the node limit was reached",
    "cutoff": "no point is as good as the cutoff",
    "interrupted": "interrupted by Ctrl-C",
    "heuristic": "the method is a heuristic",
    "epsilon": "the method stops within epsilon of the optimum; {exact} goes on to a proof",
    "not_attained": "there is no optimum: points come ever closer to the bound, but none attains it",
    "numerical": "numerical failure prevented a proof",
    "assumed_big_m": "a big-M constant was assumed, so nothing is proven",
}
_IN_PYTHON = {
    "exact": "gap=0",
    "ties": ".ties lists all",
    "value": ".values gives them all",
    "dual": ".duals gives them all",
}
ON_THE_COMMAND_LINE = {
    "exact": "--gap 0",
    "ties": "--json lists all",
    "value": "--json, -o FILE.json and -o FILE.csv give them all",
    "dual": "--json and -o FILE.json give them all",
}


@sections_of.register(Result)
def result_sections(
    result: Result,
    model: Model | None = None,
    pessimistic: bool = False,
    advice: Mapping[str, str] = _IN_PYTHON,
) -> Iterator[Section]:
    """`advice` says how the reader gets more than is shown."""
    yield Section(rows=list(_facts(result, model, pessimistic, advice)))
    yield from _values(_by_owner(result, model), "value", advice)
    duals = {f"Duals of {name}": rows for name, rows in (result.duals or {}).items()}
    yield from _values(duals, "dual", advice)
    if result.solutions:
        yield Section("Solutions", list(_ranking(result.solutions, model)))


def _ranking(solutions: list[Result], model: Model | None) -> Iterator[tuple[str, ...]]:
    """Each with the leader's integers in which it differs from the best."""
    best = solutions[0].values
    flags = None if model is None else model.variables.integer & is_leaders_decision(model)
    names = list(best) if model is None or flags is None else list(compress(model.variables.names, flags))
    for place, each in enumerate(solutions, 1):
        changes = [
            f"{name} = {number(each.values[name])}" for name in names if each.values[name] != best[name]
        ]
        proof = "proven" if each.status == "optimal" else "not proven"
        yield str(place), number(each.objective), proof, listed(changes) if changes else ""


def _facts(
    result: Result, model: Model | None, pessimistic: bool, advice: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    yield "Status", f"{result.status} ({_STATUSES[result.status]})"
    if result.diagnosis is not None:
        yield from _labelled("Cause", re.split(r"(?<=\.) (?=[A-Z])", result.diagnosis.message))
    if result.reason != "solved":
        yield "Stopped", _REASONS.get(result.reason, result.reason.replace("_", " ")).format_map(advice)
    if result.objective is not None:
        yield "Objective", number(result.objective) + (f" ({model.objective.sense})" if model else "")
    if len(result.follower_objectives) == 1:
        [value] = result.follower_objectives.values()
        yield "Follower", number(value) + (f" ({model.levels[-1].objective.sense})" if model else "")
    if result.bound is not None:
        yield "Bound", number(result.bound) + ("" if result.gap is None else f" (gap {percent(result.gap)})")
    if result.values:
        yield "Checked", "yes, against the model as written" if result.verified else "no"
    if pessimistic and model and model.followers:
        yield "Ties", "pessimistic: each follower does what is worst for the leader"
    yield from _labelled("Ties", _ties(result.ties or [], advice))
    if result.route and result.route != [result.method]:
        yield "Route", " -> ".join(result.route)
    yield "Method", f"{result.method}, {counted(result.nodes, 'node')}, {result.seconds:.3f} s"


def _labelled(label: str, lines: list[str]) -> Iterator[tuple[str, str]]:
    return (("" if place else label, line) for place, line in enumerate(lines))


def _ties(ties: list[Tie], advice: Mapping[str, str]) -> list[str]:
    more = [f"and {len(ties) - _MOST_TIES:,} more; {advice['ties']}"] if len(ties) > _MOST_TIES else []
    return [*map(str, ties[:_MOST_TIES]), *more]


def _by_owner(result: Result, model: Model | None) -> dict[str, dict[str, float]]:
    if model is None or not model.followers or not result.values:
        return {"Values": result.values}
    owned: list[dict[str, float]] = [{} for _ in model.levels]
    for name, owner in shown_owners(model):
        owned[owner][name] = result.values[name]
    objectives = result.follower_objectives if len(model.followers) > 1 else {}
    headings = (
        f"Values of {level.name}"
        + (f" (objective {number(objectives[level.name])})" if level.name in objectives else "")
        for level in model.levels
    )
    return dict(zip(headings, owned, strict=True))


def _values(groups: dict[str, dict[str, float]], noun: str, advice: Mapping[str, str]) -> Iterator[Section]:
    """A section for each of the first groups. Of many values, only the first nonzeros are shown."""
    total, shown = sum(map(len, groups.values())), 0
    headings = [heading for heading, values in groups.items() if values][:_MOST_OWNERS]
    for heading in headings:
        values, note = list(groups[heading].items()), ""
        if total > _MOST_VALUES:
            room = max(_MOST_VALUES // len(headings), _FEWEST_VALUES_AN_OWNER)
            nonzeros = [(name, value) for name, value in values if value]
            note = f": {len(nonzeros):,} of {len(values):,} nonzero"
            note += f", the first {room} shown" if len(nonzeros) > room else ""
            values = nonzeros[:room]
        shown += len(values)
        yield Section(heading + note, [(name, number(value)) for name, value in values])
    if shown < total:
        yield Section(f"{counted(total - shown, noun)} not shown; {advice[noun]}.")
