"""Phrases that the diagnoses share."""

from collections.abc import Sequence

from blc.model import LEADER, Model

NOT_MINIMAL = " (there was no time to see whether fewer would do)"

_MOST_NAMES = 8


def and_list(names: Sequence[str], word: str = "and") -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1:,} more"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)


def named(noun: str, names: Sequence[str]) -> str:
    """`row a`, or `rows a and b`."""
    return f"{noun}{'s' * (len(names) != 1)} {and_list(names)}"


def who(model: Model, owner: int) -> str:
    name = model.levels[owner].name
    if owner == LEADER:
        return "the leader" if model.followers else "the model"
    return "the follower" if name == "follower" else f"the follower {name}"


def missing_bound(model: Model, column: int, rises: bool) -> str:
    variables = model.variables
    name, side = variables.names[column], "upper" if rises else "lower"
    if not rises and variables.upper[column] == float("inf"):
        return f"{name} is free (declare it `>= 0` if it cannot be negative)"
    return f"{name} has no {side} bound"
