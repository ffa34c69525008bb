"""Phrases that the diagnoses share."""

from collections.abc import Sequence

from blc.model import LEADER, Model
from blc.model.families import family_of

NOT_MINIMAL = " (there was no time to see whether fewer would do)"

_MOST_NAMES = 8


def and_list(names: Sequence[str], word: str = "and") -> str:
    if len(names) > _MOST_NAMES:
        names = _one_of_each_family(names)
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1:,} more"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)


def _one_of_each_family(names: Sequence[str]) -> Sequence[str]:
    """So that a thousand rows of one kind do not hide the one of another. Too many kinds stay as they are."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(family_of(name).split(" ")[0], []).append(name)
    if len(families) > _MOST_NAMES:
        return names
    return [
        name
        for first, *rest in families.values()
        for name in ([f"{first} (and {len(rest):,} like it)"] if len(rest) > 1 else [first, *rest])
    ]


def named(noun: str, names: Sequence[str]) -> str:
    """`row a`, or `rows a and b`."""
    return f"{noun}{'s' * (len(names) != 1)} {and_list(names)}"


def who(model: Model, owner: int) -> str:
    name = model.levels[owner].name
    if owner == LEADER:
        return "the leader" if model.followers else "the model"
    return "the follower" if name == "follower" else f"the follower {name}"


def moves(names: Sequence[str], rises: Sequence[bool]) -> str:
    """`a and b rise and c falls`."""
    ways: dict[str, list[str]] = {}
    for name, up in zip(names, rises, strict=True):
        ways.setdefault("rise" if up else "fall", []).append(name)
    return " and ".join(f"{and_list(some)} {way}{'s' * (len(some) == 1)}" for way, some in ways.items())


def missing_bound(model: Model, column: int, rises: bool, name: str) -> str:
    if column in model.duals.columns:
        return "a dual has no limit where its follower is only just feasible, so cap it in a leader's row"
    if not rises and model.variables.upper[column] == float("inf"):
        return f"{name} is free (declare it `>= 0` if it cannot be negative)"
    return f"{name} has no {'upper' if rises else 'lower'} bound"
