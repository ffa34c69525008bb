"""Makes `prev(t)` into `prev(t, T)`, where braces around it have `t in T`. So too for `next` and `ord`."""

import re
from collections.abc import Iterable

from blc.language.syntax.nodes import Constraint, Declaration, Goal, Header, Node, Source, Statement

_SHORT = ("ord", "next", "nextw", "prev", "prevw")
_CALL = re.compile(rf"\b({'|'.join(_SHORT)})\s*\(")


def name_the_sets(source: Source, statements: list[Statement]) -> None:
    heading = None
    for statement in statements if _CALL.search(source.text) else ():
        match statement:
            case Header():
                heading = statement.indexing
                _complete([], [heading])
            case Declaration():
                for _, indexing in statement.items:
                    _complete(statement.attributes, [heading, indexing])
            case Goal():
                _complete([statement.body], [heading])
            case Constraint():
                _complete([*statement.sides, statement.premise], [heading, statement.indexing])


def _complete(roots: Iterable[Node | None], heads: list[Node | None]) -> None:
    outer: dict[str, Node] = {}
    for braces in filter(None, heads):
        outer |= _sets_in(braces)
    pending = [(root, outer) for root in (*roots, heads[-1]) if root]
    while pending:
        node, sets = pending.pop()
        if node.kind in ("iterated", "run", "braces"):
            sets = sets | _sets_in(node if node.kind == "braces" else node.children[0])
        pending += [(child, sets) for child in node.children]
        is_short = node.kind == "call" and node.value in _SHORT and len(node.children) == 1
        if is_short and node.children[0].is_word and node.children[0].value in sets:
            node.children.append(sets[node.children[0].value])


def _sets_in(braces: Node) -> dict[str, Node]:
    entries = (entry.children[0] if entry.kind == "entry" else entry for entry in braces.children)
    bindings = (entry.children for entry in entries if entry.kind == "comparison" and entry.value == ["in"])
    return {
        index.value: members
        for index, members in bindings
        if index.is_word and index.value not in members.names()
    }
