"""The JSON solutions of the Bilevel Optimization Benchmark Instance Library."""

from typing import Any

from blc.formats.solutions.listing import Document, Listing

LEVELS = ("upper_level_decisions", "lower_level_decisions")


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
