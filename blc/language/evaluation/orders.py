"""AMPL's functions on the order of a set. In blc every set has one."""

from blc.language.evaluation.scope import Scope
from blc.language.evaluation.values import Env, Evaluator, Key, Members, counted, error_at, shown
from blc.language.syntax.nodes import Node

_STEPS = {"next": 1, "nextw": 1, "prev": -1, "prevw": -1}
_ARGUMENTS = {"first": (1, 1), "last": (1, 1), "member": (2, 2), "ord": (2, 2)} | dict.fromkeys(
    _STEPS, (2, 3)
)
NAMES = tuple(_ARGUMENTS)


def compile_order(node: Node, scope: Scope) -> Evaluator:
    name, (fewest, most) = node.value, _ARGUMENTS[node.value]
    if len(node.children) == 1 < fewest and name != "member":
        raise node.error(f"{name} must be told the set here, as in {name}(t, T)")
    if not fewest <= len(node.children) <= most:
        wanted = fewest if fewest == most else f"{fewest} or {most}"
        raise node.error(f"{name} cannot take {counted(len(node.children), 'argument')}, but takes {wanted}")
    members = scope.members(node.children[min(fewest - 1, 1)])
    if name in ("first", "last"):
        return lambda env: _at(members(env), 0 if name == "first" else len(members(env).keys) - 1, node, env)
    if name == "member":
        place = scope.number(node.children[0])
        return lambda env: _at(members(env), place(env) - 1, node, env)
    key_of = scope.key(node.children[:1])
    count = scope.number(node.children[2] if len(node.children) > 2 else node.derive("constant", 1.0))

    def neighbour(env: Env) -> Key:
        within, key = members(env), key_of(env)
        if key not in within.keys:
            raise error_at(node, env, f"{shown(key)} is not in this set")
        if name == "ord":
            return within.rank(key) + 1.0
        rank = within.rank(key) + _STEPS[name] * count(env)
        return _at(within, rank % len(within.keys) if name.endswith("w") else rank, node, env)

    return neighbour


def _at(members: Members, rank: float, node: Node, env: Env) -> Key:
    if members.dimension > 1:
        raise error_at(node, env, f"{node.value} needs a set of single values, not of tuples")
    if rank % 1 == 0 and 0 <= rank < len(members.keys):
        return members.listed[int(rank)]
    advice = ""
    if node.value in ("next", "prev"):
        end = "last" if node.value == "next" else "first"
        advice = f"; leave it out, as in {{t in T: t != {end}(T)}}, or wrap round with {node.value}w"
    raise error_at(node, env, f"the set has no member at the place {shown(rank + 1.0)}{advice}")
