"""An indexing expression as a join: each row of a frame with the members that its loops would visit."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from blc.errors import InputError
from blc.language.bulk.atoms import Index, Irregular
from blc.language.bulk.frames import Data, Frame, require
from blc.language.bulk.tables import Keys
from blc.language.evaluation.clauses import Clause
from blc.language.evaluation.scope import Loop, Scope
from blc.language.evaluation.values import Members
from blc.model import Floats, Ints

MOST_ROWS = 5_000_000  # beyond this the loops need less memory, and foresee a limit


class Visits(NamedTuple):
    frame: Frame
    origins: Ints
    """The row of the outer frame from which each one stems."""
    key: list[Floats]


class Loops:
    def __init__(self, data: Data) -> None:
        self._data = data
        self.rows = 0
        """Of all frames so far."""

    def visits(self, loop: Loop, frame: Frame) -> Visits:
        origins, key = np.arange(frame.size), list[Floats]()
        for clause in loop.clauses:
            keys, rows, members = self._joined(clause, loop.scope, frame)
            frame, origins = frame.at(rows), origins[rows]
            places = clause.positions.values() if clause.pattern else range(len(keys.components))
            own = [keys.components[at][members] if keys.size else np.zeros(0) for at in places]
            frame.indices |= dict(zip(clause.positions, own, strict=False))
            key = [*(component[rows] for component in key), *own]
        if loop.condition:
            kept = np.flatnonzero(self._data.holds(loop.condition, loop.scope, frame))
            return Visits(frame.at(kept), origins[kept], [component[kept] for component in key])
        return Visits(frame, origins, key)

    def _joined(self, clause: Clause, scope: Scope, frame: Frame) -> tuple[Keys, Ints, Ints]:
        """The keys of the clause's sets, and for each visit its row of the frame and its key."""
        keys, of_key, of_row = self._sets(clause, frame)
        if not keys.size:
            return keys, np.zeros(0, np.int64), np.zeros(0, np.int64)
        if clause.slice and not (clause.fixed or clause.matches or of_key):
            return keys, *self._sliced(clause, scope, frame, keys)
        wanted = [
            *of_row,
            *(self._data.values(clause.pattern[at], clause.outer, frame) for at in clause.fixed),
        ]
        tag = (*clause.fixed, *(match.tag for match in clause.matches), "join")
        try:  # an earlier part of the condition may guard these, which the loops know how to handle
            sides = [match.sides for match in clause.matches]
            require(all(len(side.components) == 1 for pair in sides for side in pair))
            wanted += [self._data.values(right, scope, frame) for _, right in sides]
            if tag not in keys.indexes:
                own = Frame(
                    frame.env, keys.size, {name: keys.components[at] for name, at in clause.positions.items()}
                )
                held = [*of_key, *(keys.components[at] for at in clause.fixed)]
                keys.indexes[tag] = Index(
                    [*held, *(self._data.values(left, scope, own) for left, _ in sides)], keys.size
                )
        except InputError:
            if clause.matches:
                raise Irregular from None
            raise
        rows, members = self._matches(clause, keys.indexes[tag], wanted, frame.size)
        require(len(rows) or not any(match.comparison.in_doubt for match in clause.matches))
        return keys, rows, members

    def _sets(self, clause: Clause, frame: Frame) -> tuple[Keys, list[Floats], list[Floats]]:
        """Where the set differs from row to row, also the number of each key's set and of each row's."""
        inputs = self._data.inputs(clause.set_node, clause.outer, frame)
        envs, of_row = self._data.situations(inputs, frame)
        sets, size = list[Members](), 0
        for members in map(clause.members, envs):
            sets.append(members)
            require((size := size + len(members.keys)) <= MOST_ROWS)
        dimensions = {members.dimension for members in sets} - {0}
        require(len(dimensions | {len(clause.pattern)} - {0}) <= 1)
        if not inputs and sets:
            return self._data.tables.of(sets[0]), [], []
        every = list(chain.from_iterable(members.keys for members in sets))
        of_key = np.repeat(
            np.arange(float(len(sets))), np.array([len(members.keys) for members in sets], int)
        )
        components = self._data.atoms.components(every, max(dimensions, default=0))
        return Keys(components, size), [of_key], [of_row.astype(float)]

    def _sliced(self, clause: Clause, scope: Scope, frame: Frame, keys: Keys) -> tuple[Ints, Ints]:
        """For `j in N: (i, j) in ARCS`."""
        assert clause.slice
        (left, right), place = clause.slice.sides, clause.slice.position
        others = tuple(at for at in range(len(left.components)) if at != place)
        require(not self._data.inputs(right, scope, frame))
        try:
            tuples = self._data.tables.of(clause.slice.members(dict(frame.env)))
            wanted = [self._data.values(left.components[at], scope, frame) for at in others]
        except InputError:
            raise Irregular from None
        require(len(tuples.components) == len(left.components))
        rows, found = self._matches(clause, tuples.index(others), wanted, frame.size)
        members = keys.find([tuples.components[place][found]], len(found))
        order = np.lexsort((members, rows))
        order = order[members[order] >= 0]
        require(len(order) or not clause.slice.comparison.in_doubt)
        return rows[order], members[order]

    def _matches(self, clause: Clause, index: Index, wanted: list[Floats], size: int) -> tuple[Ints, Ints]:
        first, counts = index.find(wanted, size)
        total = int(counts.sum())
        require(total <= min(MOST_ROWS, clause.outer.workload.members.most))
        clause.outer.workload.take_steps(total, clause.set_node)
        self.rows += total
        return index.matches(first, counts)
