"""The JSON solutions of the Bilevel Optimization Benchmark Instance Library."""

from typing import Any

from blc.formats.solutions.listing import Document, Listing
from blc.model import LEADER, Model, Result, Status
from blc.model.definitions import shown_owners
from blc.model.text import strict_json

LEVELS = ("upper_level_decisions", "lower_level_decisions")


def text_of(model: Model, result: Result, pessimistic: bool) -> str:
    """The objective has the model's own sense. Only a proven optimum is called optimal."""
    decisions: dict[str, dict[str, float]] = {level: {} for level in LEVELS}
    for name, owner in shown_owners(model) if result.values else ():
        decisions[LEVELS[int(owner != LEADER)]][name] = result.values[name] + 0.0
    status = "open" if result.status is Status.UNKNOWN else str(result.status)
    kind = "pessimistic" if pessimistic else "optimistic"
    return strict_json(
        {"name": model.name, "bilevel_type": kind, "status": status, "objective_value": result.objective}
        | decisions
    )


def read(document: Document, data: dict[str, Any]) -> Listing:
    objective = data.get("objective_value")
    listed = any(data.get(level) for level in LEVELS)
    if data.get("status") == "infeasible" or not (listed or isinstance(objective, float)):
        raise document.no_solution(data.get("status", "not given"))
    if data.get("bilevel_type", "optimistic") != "optimistic":
        document.warn(f"this solution is {data['bilevel_type']}, but it is checked as an optimistic one")
    entries = [entry for level in LEVELS for entry in document.members(data.get(level), f'"{level}"')]
    values = document.values(entries)
    return Listing("BOBILib", values, document.objective(objective), omits_zeros=True, may_add=False)
