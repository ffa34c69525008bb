"""Expressions and conditions on data, computed for many values of the indices at once."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from blc.language.bulk.atoms import Atoms, Index, Irregular, bits
from blc.language.bulk.tables import Tables
from blc.language.evaluation.conditions import RELATIONS, compile_condition
from blc.language.evaluation.expressions import compile_number, compile_value
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import compile_set
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import Section
from blc.language.evaluation.values import LEVEL, Env, Evaluator, Key
from blc.language.syntax.nodes import Node
from blc.model import Flags, Floats, Ints

Role = Callable[[Node, Scope], Evaluator]
"""One of the compilers of `evaluation`."""
_Made = TypeVar("_Made")
_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "": np.multiply,
    "/": np.divide,
    "mod": np.mod,
    "div": lambda left, right: np.trunc(left / right) + 0.0,
}
# Those that NumPy rounds as Python does. The sum with 0 drops the sign of a zero.
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "abs": np.abs,
    "ceil": lambda values: np.ceil(values) + 0.0,
    "floor": lambda values: np.floor(values) + 0.0,
    "sqrt": np.sqrt,
    "min": lambda *values: reduce(lambda best, other: np.where(other < best, other, best), values),
    "max": lambda *values: reduce(lambda best, other: np.where(other > best, other, best), values),
}


@dataclass
class Frame:
    """The values that some indices take together, in the order of their loops. `env` holds the others."""

    env: Env
    size: int = 1
    indices: dict[str, Floats] = field(default_factory=dict)
    levels: Sequence[Key] = ()
    """If the frame spans the followers of a section, the index `LEVEL` holds positions in these."""

    def at(self, rows: Ints) -> "Frame":
        indices = {name: values[rows] for name, values in self.indices.items()}
        return Frame(self.env, len(rows), indices, self.levels)


class Data:
    def __init__(self, store: Store) -> None:
        self._store, self.atoms = store, Atoms()
        self.tables = Tables(store, self.atoms)
        self._known: dict[object, Any] = {}
        self._whole_frames: dict[Section, Frame] = {}

    def frame(self, section: Section, levels: Sequence[Key]) -> Frame:
        """With a row for each of these members of the section: one, or all."""
        envs = self._store.levels(section)
        if len(levels) == 1:
            return Frame(envs[levels[0]])
        if section not in self._whole_frames:
            names = [name for name in envs[levels[0]] if name in self._store.scope(section).indices]
            indices = {name: self.atoms.array([env[name] for env in envs.values()]) for name in names}
            indices[LEVEL] = np.arange(float(len(levels)))
            self._whole_frames[section] = Frame({}, len(levels), indices, levels)
        return self._whole_frames[section]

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
        lists = [self._listed(name, frame, first[order]) for name in names]
        envs = (frame.env | dict(zip(names, values, strict=True)) for values in zip(*lists, strict=True))
        return envs, np.argsort(order)[at]

    def _listed(self, name: str, frame: Frame, rows: Ints) -> list[Key]:
        values = frame.indices[name][rows]
        if name == LEVEL:
            return list(map(frame.levels.__getitem__, values.astype(int).tolist()))
        return self.atoms.listed(values)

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
        if node.kind == "call" and node.value in _FUNCTIONS:
            values = _FUNCTIONS[node.value](*(self.numbers(child, scope, frame) for child in node.children))
            return values if np.isfinite(values).all() else None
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
        level = self._followers(node, scope, frame) if frame.size else []
        if not frame.size or not (name.children or level):
            return self.one_by_one(role, node, scope, frame)
        if level:
            keys = self.tables.of_all_followers(symbol)
        else:
            own = self.once(_level, node, scope)(dict(frame.env))
            keys = self.tables.of(self._store.table(symbol, own, name))
        at = keys.find([*level, *self.key(name.children, scope, frame)], frame.size)
        values = np.zeros(frame.size) if keys.values is None or not keys.size else keys.values[at]
        if (missing := np.flatnonzero(at < 0)).size:
            values[missing] = self.one_by_one(role, node, scope, frame.at(missing))
        return values

    def _followers(self, node: Node, scope: Scope, frame: Frame) -> list[Floats]:
        """The number of the follower that a reference means, if that differs from row to row."""
        section = scope.symbol(node).section
        if node.kind != "member":
            return [frame.indices[LEVEL]] if section.indexing and frame.levels else []
        owner = node.children[0]
        if not (section.indexing and self.inputs(owner, scope, frame)):
            return []
        wanted = self.key(owner.children, scope, frame)
        return [self.tables.followers(section).find(wanted, frame.size).astype(float)]

    def key(self, nodes: list[Node], scope: Scope, frame: Frame) -> list[Floats]:
        return [self.values(part, scope, frame) for node in nodes for part in node.components]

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
                self.tables.of(self.once(compile_set, right, scope)(dict(frame.env))).find(first, frame.size)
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
