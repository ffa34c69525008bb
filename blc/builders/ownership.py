"""Which variables of PuLP problems are the same, and who owns each.

Use does not tell the owner. A variable in the follower's problem alone may be the leader's, if it costs the
leader nothing; one in both problems may be either's. So the caller says, unless there is no choice.
"""

import warnings
from collections import Counter
from collections.abc import Mapping

from blc.engines.pulp_problems import Declaration, Problem, listed_variables
from blc.errors import BlcWarning, ModelError, OptionError
from blc.model.text import number
from blc.words import listed, suggestion

_CALLER_OF_FROM_PULP = 4


def declarations(problems: Mapping[str, Problem]) -> dict[str, Declaration]:
    """The variables in use, by name. Problems share a variable by sharing the object, or else its name."""
    used = dict.fromkeys(name for problem in problems.values() for name in problem.used())
    uses = Counter(each.identity for problem in problems.values() for each in problem.declarations)
    shares_objects = any(count > 1 for identity, count in uses.items() if identity is not None)
    first: dict[str, tuple[str, Declaration]] = {}
    for level, problem in problems.items():
        seen = set()
        for declared in (each for each in problem.declarations if each.name in used):
            name = declared.name
            earlier_level, earlier = first.setdefault(name, (level, declared))
            if name in seen or (shares_objects and earlier.identity != declared.identity):
                places = level if name in seen else f"{earlier_level} and {level}"
                raise ModelError(f"two variables of {places} are named {name}; rename one")
            if earlier != declared:
                raise ModelError(
                    f"{name} is {_described(earlier)} in {earlier_level}, but {_described(declared)} in "
                    f"{level}; declare it alike in both, or rename one if they are two variables"
                )
            seen.add(name)
    return {name: first[name][1] for name in used}


def owners(
    followers: Mapping[str, Problem], claims: Mapping[str, object], declared: Mapping[str, Declaration]
) -> dict[str, str]:
    """The follower of each variable that has one. `claims` holds each follower's `follower_variables`."""
    owner: dict[str, str] = {}
    for level, problem in followers.items():
        claim, used = claims[level], problem.used()
        names = _evident(level, used) if claim is None else _claimed(level, claim, declared)
        if set(names).isdisjoint(used):
            raise ModelError(f"{level} owns none of the variables that it uses; see follower_variables")
        for name in names:
            if owner.setdefault(name, level) != level:
                raise ModelError(
                    f"both {owner[name]} and {level} would own {name}; rename one if they are two variables"
                )
    if len(owner) == len(declared):
        message = "the leader owns no variable; follower_variables should hold only what a follower decides"
        warnings.warn(message, BlcWarning, stacklevel=_CALLER_OF_FROM_PULP)
    return owner


def _evident(level: str, used: list[str]) -> list[str]:
    if len(used) > 1:
        raise OptionError(
            f"say in follower_variables which of {listed(used)} are decided by {level}; "
            "PuLP problems do not tell, and the rest will be the leader's"
        )
    return used


def _claimed(level: str, claim: object, declared: Mapping[str, Declaration]) -> list[str]:
    """A variable that no problem uses is left out, as PuLP leaves it out. An unknown name is a mistake."""
    names = []
    for each in listed_variables(claim, "follower_variables"):
        name = each if isinstance(each, str) else each.name
        if name in declared:
            names.append(name)
        elif isinstance(each, str):
            advice = suggestion(name, declared)
            raise OptionError(f"follower_variables gives {name} to {level}, but no problem uses it{advice}")
    return names


def _described(declared: Declaration) -> str:
    kind = "integer" if declared.integer else "continuous"
    return f"{kind} from {number(declared.lower)} to {number(declared.upper)}"
