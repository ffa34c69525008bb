"""Expressions and conditions on data, computed for many values of the indices at once."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from blc.language.bulk.atoms import Atoms, Index, Irregular, bits
from blc.language.evaluation.conditions import RELATIONS, compile_condition
from blc.language.evaluation.entries import Table
from blc.language.evaluation.expressions import compile_number, compile_value
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import compile_set
from blc.language.evaluation.values import Env, Evaluator, Members
from blc.language.syntax.nodes import Node
from blc.model import Flags, Floats, Ints

Role = Callable[[Node, Scope], Evaluator]
"""One of the compilers of `evaluation`."""
_Made = TypeVar("_Made")
_ROWS_OF_A_FOLLOWER = 40  # with fewer, its table is not worth an index
_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "": np.multiply,
    "/": np.divide,
    "mod": np.mod,
    "div": lambda left, right: np.trunc(left / right) + 0.0,
}


@dataclass
class Frame:
    """The values that some indices take together, in the order of their loops. `env` holds the others."""

    env: Env
    size: int = 1
    indices: dict[str, Floats] = field(default_factory=dict)

    def at(self, rows: Ints) -> "Frame":
        return Frame(self.env, len(rows), {name: values[rows] for name, values in self.indices.items()})


@dataclass
class Keys:
    """Those of a set or a table, as arrays."""

    components: list[Floats]
    size: int
    values: Floats | None = None
    indexes: dict[object, Index] = field(default_factory=dict)

    def index(self, positions: tuple[int, ...]) -> Index:
        if positions not in self.indexes:
            self.indexes[positions] = Index([self.components[at] for at in positions], self.size)
        return self.indexes[positions]

    def find(self, components: list[Floats], size: int) -> Ints:
        """The position of each key, or -1."""
        if not self.size or len(components) != len(self.components):
            return np.full(size, -1)
        index = self.index(tuple(range(len(components))))
        first, counts = index.find(components, size)
        return np.where(counts > 0, index.order[np.minimum(first, self.size - 1)], -1)


class Data:
    def __init__(self) -> None:
        self.atoms = Atoms()
        self._known: dict[object, Any] = {}

    def once(self, make: Callable[[Node, Scope], _Made], node: Node, scope: Scope) -> _Made:
        """Declarations in one statement share the nodes of its bounds, but not their indices."""
        if (key := (make, node, scope.indices)) not in self._known:
            self._known[key] = make(node, scope)
        made: _Made = self._known[key]
        return made

    def inputs(self, node: Node, scope: Scope, frame: Frame) -> list[str]:
        used = self.once(_inputs, node, scope)
        return [name for name in frame.indices if name in used]

    def situations(self, names: list[str], frame: Frame) -> tuple[Iterator[Env], Ints]:
        """An `Env` for each set of values that these indices take, and the number of each row's."""
        if not names:
            return iter([dict(frame.env)][: frame.size]), np.zeros(frame.size, np.int64)
        codes = Index([frame.indices[name] for name in names], frame.size).codes
        _, first, at = np.unique(codes, return_index=True, return_inverse=True)
        order = np.argsort(first)  # so that a fault is reported where the loops would meet it
        lists = [self.atoms.listed(frame.indices[name][first[order]]) for name in names]
        envs = (frame.env | dict(zip(names, values, strict=True)) for values in zip(*lists, strict=True))
        return envs, np.argsort(order)[at]

    def one_by_one(self, role: Role, node: Node, scope: Scope, frame: Frame) -> Floats:
        """By the compiled function, once for each situation."""
        envs, at = self.situations(self.inputs(node, scope, frame), frame)
        values = list(map(self.once(role, node, scope), envs))
        return (self.atoms.array(values) if role is compile_value else np.array(values, float))[at]

    def numbers(self, node: Node, scope: Scope, frame: Frame) -> Floats:
        values = self.values(node, scope, frame)
        return self.one_by_one(compile_number, node, scope, frame) if np.isnan(values).any() else values

    def values(self, node: Node, scope: Scope, frame: Frame) -> Floats:
        if node.kind == "constant" and type(node.value) is float:
            return np.full(frame.size, node.value)
        if node.is_word and node.value in frame.indices:
            return frame.indices[node.value]
        found = self._varying(node, scope, frame) if self.inputs(node, scope, frame) else None
        return self.one_by_one(compile_value, node, scope, frame) if found is None else found

    def _varying(self, node: Node, scope: Scope, frame: Frame) -> Floats | None:
        if node.kind in ("name", "member"):
            return self.entries(compile_value, node, scope, frame)
        if node.kind == "choice":
            holds, values = self.holds(node.children[0], scope, frame), np.zeros(frame.size)
            for branch, is_taken in zip(node.children[1:], (holds, ~holds), strict=False):
                values[is_taken] = self.values(branch, scope, frame.at(np.flatnonzero(is_taken)))
            return values
        if node.kind not in ("sum", "product", "prefix"):
            return None
        values = self.numbers(node.children[0], scope, frame)
        if node.kind == "prefix":
            return values if node.value == "+" else 0.0 - values
        for sign, child in zip(node.value, node.children[1:], strict=True):
            values = _OPERATORS[sign](values, self.numbers(child, scope, frame))
            if not np.isfinite(values).all():
                return None
        return values

    def entries(self, role: Role, node: Node, scope: Scope, frame: Frame) -> Floats:
        """The values of a param, or the columns of a variable."""
        symbol, name = scope.symbol(node), node.children[1] if node.kind == "member" else node
        if not frame.size or not name.children:
            return self.one_by_one(role, node, scope, frame)
        varying = self.inputs(node.children[0], scope, frame) if node.kind == "member" else []
        envs, follower = self.situations(varying, frame)
        if follower.max() * _ROWS_OF_A_FOLLOWER > frame.size:
            return self.one_by_one(role, node, scope, frame)
        level_of, wanted = self.once(_level, node, scope), self.key(name.children, scope, frame)
        values, is_missing = np.zeros(frame.size), np.ones(frame.size, bool)
        groups = np.split(np.argsort(follower, kind="stable"), np.cumsum(np.bincount(follower))[:-1])
        for env, rows in zip(envs, groups, strict=True):
            keys = self.keys_of(scope.store.table(symbol, level_of(env), name))
            if keys.values is not None and keys.size:
                at = keys.find([component[rows] for component in wanted], len(rows))
                values[rows], is_missing[rows] = keys.values[at], at < 0
        if (missing := np.flatnonzero(is_missing)).size:
            values[missing] = self.one_by_one(role, node, scope, frame.at(missing))
        return values

    def key(self, nodes: list[Node], scope: Scope, frame: Frame) -> list[Floats]:
        return [self.values(part, scope, frame) for node in nodes for part in node.components]

    def keys_of(self, holder: Table | Members) -> Keys:
        """A table may gain entries later. They are then found one by one."""
        if holder.arrays is None:
            keys: Any = holder if isinstance(holder, Table) else holder.keys
            values = self.atoms.array(list(holder.values())) if isinstance(holder, Table) else None
            holder.arrays = Keys(self.atoms.components(keys, holder.dimension or 0), len(keys), values)
        found: Keys = holder.arrays
        return found

    def holds(self, node: Node, scope: Scope, frame: Frame) -> Flags:
        found = self._varying_condition(node, scope, frame) if self.inputs(node, scope, frame) else None
        return self.one_by_one(compile_condition, node, scope, frame) != 0 if found is None else found

    def _varying_condition(self, node: Node, scope: Scope, frame: Frame) -> Flags | None:
        if node.kind in ("and", "or"):
            is_or, undecided = node.kind == "or", np.arange(frame.size)
            for child in node.children:
                undecided = undecided[self.holds(child, scope, frame.at(undecided)) != is_or]
            return np.asarray((np.bincount(undecided, minlength=frame.size) > 0) != is_or)
        if node.kind == "prefix" and node.value == "not":
            return ~self.holds(node.children[0], scope, frame)
        if node.kind != "comparison" or len(node.value) > 1 or not frame.size:
            return None
        (left, right), [sign] = node.children, node.value
        first = self.key([left], scope, frame)
        if sign not in RELATIONS:
            if self.inputs(right, scope, frame):
                return None
            found = (
                self.keys_of(self.once(compile_set, right, scope)(dict(frame.env))).find(first, frame.size)
                >= 0
            )
            return self._if_alike(found.any(), node, scope, found == (sign == "in"))
        if len(first) > 1:
            return None
        one, other, compare = first[0], self.values(right, scope, frame), RELATIONS[sign]
        if compare in (operator.eq, operator.ne):
            is_alike = (np.isnan(one) == np.isnan(other)).any()
            return self._if_alike(is_alike, node, scope, np.asarray(compare(bits(one), bits(other))))
        return None if np.isnan(one).any() or np.isnan(other).any() else np.asarray(compare(one, other))

    def _if_alike(self, is_alike: Any, node: Node, scope: Scope, holds: Flags) -> Flags | None:
        """One that has compared only text with numbers is for the code that warns of it."""
        comparison = scope.shared.comparisons.between(*node.children)
        comparison.in_doubt &= not is_alike
        return None if comparison.in_doubt else holds


def _level(node: Node, scope: Scope) -> Evaluator:
    return scope.level(node, scope.symbol(node).section) or (lambda env: ())


def _inputs(node: Node, scope: Scope) -> set[str]:
    return scope.inputs(node)


def require(is_regular: object) -> None:
    if not is_regular:
        raise Irregular
