"""Sets, params, variables, rows and objectives in bulk. Each call says whether it has succeeded."""

import math
from collections.abc import Callable

import numpy as np

from blc.language.bulk.atoms import Index, Irregular
from blc.language.bulk.frames import Data, Frame, Keys, require
from blc.language.bulk.loops import Loops, Visits
from blc.language.bulk.terms import Expressions, in_turn
from blc.language.evaluation.columns import Names, VariableTable
from blc.language.evaluation.conditions import RELATIONS
from blc.language.evaluation.definitions import Definition
from blc.language.evaluation.expressions import compile_value
from blc.language.evaluation.rows import RowBuffer, limits_of
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import compile_set, is_literal
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.terms import Terms
from blc.language.evaluation.values import Env, Key, Members
from blc.language.limits.loop_paths import Use
from blc.language.syntax.nodes import Node

_ROWS_WORTH_ARRAYS = 150


class Bulk:
    def __init__(self, store: Store) -> None:
        self._store, self._workload, self._data = store, store.shared.workload, Data()
        self._loops = Loops(self._data)
        self._expressions = Expressions(self._data, self._loops)
        self._declined: set[Symbol | Node] = set()

    def _attempt(self, what: Symbol | Node, build: Callable[[], None]) -> bool:
        """What is small or irregular for one follower is not tried for the next."""
        if what in self._declined:
            return False
        before, products = self._loops.rows, self._workload.products.used
        try:
            with np.errstate(all="ignore"):
                build()
        except Irregular:
            self._declined.add(what)
            self._workload.products.used = products
            return False
        if self._loops.rows - before < _ROWS_WORTH_ARRAYS:
            self._declined.add(what)
        return True

    def _visits(self, symbol: Symbol, level: Key) -> tuple[Visits, Scope]:
        loop = self._store.loop(symbol)
        visits = self._loops.visits(loop, Frame(self._store.levels(symbol.section)[level]))
        require(visits.frame.size)
        return visits, loop.scope

    def data(self, symbol: Symbol, level: Key) -> bool:
        """A set that is one loop, or an indexed param with a formula or a column."""
        node, store = symbol.operand("="), self._store
        if node is None or symbol.changes or node.kind == "frame" or store.has_table(symbol, level):
            return False
        if symbol.kind == "set":
            is_loop = node.kind == "braces" or (node.kind == "iterated" and node.value == "setof")
            is_plain = is_loop and not symbol.indexing and len(symbol.attributes) == 1
            return is_plain and self._attempt(symbol, lambda: self._set(symbol, level, node))
        return bool(symbol.indexing) and self._attempt(symbol, lambda: self._param(symbol, level, node))

    def _set(self, symbol: Symbol, level: Key, node: Node) -> None:
        scope, is_image = self._store.scope(symbol.section), node.kind == "iterated"
        require(symbol.name not in node.names())
        require(is_image or not (Definition(symbol, scope).is_data or is_literal(node, scope)))
        self._data.once(compile_set, node, scope)  # for the faults that need no value to be seen
        loop = scope.loop(node.children[0] if is_image else node, Use.SET)
        frame, _, key = self._loops.visits(loop, Frame(self._store.levels(symbol.section)[level]))
        require(frame.size)
        if is_image:
            key = self._data.key(node.children[1:], loop.scope, frame)
            first = np.sort(np.unique(Index(key, frame.size).codes, return_index=True)[1])
            key = [component[first] for component in key]
        require(not self._store.has_table(symbol, level))
        members = Members(self._data.atoms.keys(key))
        self._workload.entries.use(1 + len(members.keys), node)
        self._workload.components.check(members.dimension, node)
        members.is_named, members.arrays = True, Keys(key, len(members.keys))
        self._store.set_entries(symbol, level, {(): members})

    def _param(self, symbol: Symbol, level: Key, node: Node) -> None:
        require(
            node.kind not in ("list", "braces") and symbol.name not in node.names() and not symbol.is_sparse
        )
        (frame, _, key), scope = self._visits(symbol, level)
        own = symbol.indexing.children[0] if symbol.indexing and len(symbol.indexing.children) == 1 else node
        keys = own.value.keys if own.kind == "members" else self._data.atoms.keys(key)
        if node.kind == "column":
            listed = list(map(node.value.get, keys))
            require(None not in listed)
            values = self._data.atoms.array(listed)
        else:
            self._data.once(compile_value, node, scope)
            values = self._data.values(node, scope, frame)
            require(not np.isnan(values).any())
            listed = values.tolist()
        for word, attribute in symbol.attributes.items():
            if word in RELATIONS and word != "=":
                limits = self._data.values(attribute.children[0], scope, frame)
                require(not np.isnan(limits + values).any() and np.all(RELATIONS[word](values, limits)))
            else:
                require(word in ("=", "symbolic") or (word == "integer" and (values % 1 == 0).all()))
        require(not self._store.has_table(symbol, level))
        self._workload.entries.use(frame.size, symbol.place)
        entries = dict(zip(keys, listed, strict=True))
        self._store.set_entries(symbol, level, entries).arrays = Keys(key, frame.size, values)

    def variables(
        self, symbol: Symbol, level: Key, owner: int, bounds: list[list[Node]], table: VariableTable
    ) -> bool:
        """`bounds` are the lower ones and the upper ones."""

        def build() -> None:
            (frame, _, key), scope = self._visits(symbol, level)
            is_binary = "binary" in symbol.attributes
            lower, upper = (
                np.full(frame.size, it) for it in ((0.0, 1.0) if is_binary else (-math.inf, math.inf))
            )
            for nodes, limits, is_tighter in zip(bounds, (lower, upper), (np.greater, np.less), strict=True):
                for found in (self._data.numbers(node, scope, frame) for node in nodes):
                    np.copyto(limits, found, where=is_tighter(found, limits))
            names = self._data.atoms.names(self._store.prefix(symbol, level), key)
            require((lower < math.inf).all() and (upper > -math.inf).all() and table.names.are_new(names))
            is_integer = is_binary or "integer" in symbol.attributes
            columns = table.extend(names, owner, symbol.place, lower, upper, is_integer)
            self._workload.entries.use(frame.size, symbol.place)
            entries = dict(zip(self._data.atoms.keys(key), columns, strict=True))
            arrays = Keys(key, frame.size, np.arange(columns.start, columns.stop, dtype=float))
            self._store.set_entries(symbol, level, entries).arrays = arrays

        return bool(symbol.indexing) and self._attempt(symbol, build)

    def rows(self, symbol: Symbol, level: Key, owner: int, known: Names, buffer: RowBuffer) -> bool:
        def build() -> None:
            node = symbol.sides[0]
            require(symbol.indexing or _has_a_sum(node))
            (frame, _, key), scope = self._visits(symbol, level)
            if len(node.children) == 2:
                sides, (lower, upper) = node.children, limits_of(node.value[0])
            else:
                first, middle, last = node.children if node.value[0] == "<=" else node.children[::-1]
                sides, (lower, upper) = (
                    [middle],
                    (self._data.numbers(end, scope, frame) for end in (first, last)),
                )
            signed = zip(sides, (1.0, -1.0), strict=False)
            parts = [
                self._expressions.entries(side, scope, frame, np.full(frame.size, sign))
                for side, sign in signed
            ]
            entries, constants = in_turn(parts).linear(frame.size)
            limits, prefix = (lower - constants, upper - constants), self._store.prefix(symbol, level)
            names = self._data.atoms.names(prefix, key) if key else [prefix]
            require((limits[0] < math.inf).all() and (limits[1] > -math.inf).all() and known.are_new(names))
            self._workload.terms.use(len(entries.rows), node)
            known.extend(names, owner, symbol.place)
            buffer.extend(node, entries.rows, entries.columns, entries.weights, *limits)
            self._workload.entries.use(frame.size, symbol.place)

        is_plain = symbol.kind == "row" and symbol.premise is None and len(symbol.suffixes) == 1
        return is_plain and self._attempt(symbol, build)

    def objective(self, node: Node, scope: Scope, env: Env, terms: Terms) -> bool:
        def build() -> None:
            require(_has_a_sum(node))
            entries, products, constants = self._expressions.entries(
                node, scope, Frame(env), np.ones(1)
            ).apart(1)
            terms.extend(entries.columns, entries.weights)
            terms.products += zip(*(part.tolist() for part in products[1:]), strict=True)
            terms.constant = float(constants[0])

        return self._attempt(node, build)


def _has_a_sum(node: Node) -> bool:
    """And is not mostly written out, term by term."""
    parts = [part.kind for part in node.walk()]
    return "iterated" in parts and len(parts) < 200 * parts.count("iterated")
