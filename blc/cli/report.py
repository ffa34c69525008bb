"""A solve as people read it: the progress line and the closing report."""

from collections.abc import Iterator

from blc.cli.text import counted, number, percent, table
from blc.model import Model, Progress, Result
from blc.model.result import Tie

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
    "interrupted": "interrupted by Ctrl-C",
    "heuristic": "the method is a heuristic",
    "epsilon": "the method stops within epsilon of the optimum; --gap 0 goes on to a proof",
    "not_attained": "there is no optimum: points come ever closer to the bound, but none attains it",
    "numerical": "numerical trouble prevented a proof",
    "assumed_big_m": "a big-M constant was assumed, so nothing is proven",
}


def progress_line(progress: Progress) -> str:
    return (
        f"{progress.seconds:.1f} s  {counted(progress.nodes, 'node')}  "
        f"incumbent {number(progress.objective, 7)}  bound {number(progress.bound, 7)}  "
        f"gap {percent(progress.gap)}"
    )


def report(model: Model, result: Result, pessimistic: bool = False) -> str:
    sections = [table(_facts(model, result, pessimistic))]
    if result.values:
        sections += _values(model, result)
    if result.duals:
        sections += _duals(result.duals)
    return "\n\n".join(sections)


def _facts(model: Model, result: Result, pessimistic: bool) -> Iterator[tuple[str, str]]:
    yield "Status", f"{result.status} ({_STATUSES[result.status]})"
    if result.reason != "solved":
        yield "Stopped", _REASONS.get(result.reason, result.reason.replace("_", " "))
    if result.objective is not None:
        yield "Objective", f"{number(result.objective)} ({model.objective.sense})"
    if len(model.followers) == 1 and result.follower_objectives:
        follower = model.levels[model.followers[0]]
        value = result.follower_objectives[follower.name]
        yield "Follower", f"{number(value)} ({follower.objective.sense})"
    if result.bound is not None:
        yield "Bound", number(result.bound) + ("" if result.gap is None else f" (gap {percent(result.gap)})")
    if result.values:
        yield "Checked", "yes, against the model as written" if result.verified else "no"
    if pessimistic and model.followers:
        yield "Ties", "pessimistic: each follower does what is worst for the leader"
    yield from _ties(result.ties or [])
    yield "Method", f"{result.method}, {counted(result.nodes, 'node')}, {result.seconds:.3f} s"


def _ties(ties: list[Tie]) -> Iterator[tuple[str, str]]:
    for place, tie in enumerate(ties[:_MOST_TIES]):
        yield "" if place else "Ties", str(tie)
    if len(ties) > _MOST_TIES:
        yield "", f"and {len(ties) - _MOST_TIES:,} more; --json lists all"


def _duals(duals: dict[str, dict[str, float]]) -> Iterator[str]:
    """A section for each follower. Of many rows, only the first with a nonzero dual are shown."""
    total = sum(map(len, duals.values()))
    followers = [name for name, rows in duals.items() if rows][:_MOST_OWNERS]
    shown = 0
    for name in followers:
        heading, rows = f"Duals of {name}", list(duals[name].items())
        if total > _MOST_VALUES:
            rows = [(row, value) for row, value in rows if value]
            heading += f": {len(rows):,} of {len(duals[name]):,} nonzero"
            rows = rows[: max(_MOST_VALUES // len(followers), _FEWEST_VALUES_AN_OWNER)]
        shown += len(rows)
        yield f"{heading}\n{table(((row, number(value)) for row, value in rows), '  ')}".rstrip()
    if shown < total:
        yield f"{counted(total - shown, 'dual')} not shown; --json and -o FILE.json give them all."


def _values(model: Model, result: Result) -> Iterator[str]:
    """A section for each owner. A large model shows only its first nonzeros."""
    owned: list[list[str]] = [[] for _ in model.levels]
    for name, owner in zip(model.variables.names, model.variables.owner, strict=True):
        owned[owner].append(name)
    owners = [owner for owner, names in enumerate(owned) if names][:_MOST_OWNERS]
    large = len(model.variables) > _MOST_VALUES
    room = max(_MOST_VALUES // len(owners), _FEWEST_VALUES_AN_OWNER)
    shown = 0
    for owner in owners:
        heading, names = _heading(model, result, owner), owned[owner]
        if large:
            names = [name for name in names if result.values[name]]
            heading += f": {len(names):,} of {len(owned[owner]):,} nonzero"
            heading += f", the first {room} shown" if len(names) > room else ""
            names = names[:room]
        shown += len(names)
        yield f"{heading}\n{table(((name, number(result.values[name])) for name in names), '  ')}".rstrip()
    if hidden := len(model.variables) - shown:
        yield f"{counted(hidden, 'value')} not shown; --json, -o FILE.json and -o FILE.csv give them all."


def _heading(model: Model, result: Result, owner: int) -> str:
    if not model.followers:
        return "Values"
    name = model.levels[owner].name
    if len(model.followers) > 1 and name in result.follower_objectives:
        return f"Values of {name} (objective {number(result.follower_objectives[name])})"
    return f"Values of {name}"
