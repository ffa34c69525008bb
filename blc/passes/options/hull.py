"""The convex hull of each follower's options, as a MIP that needs no constant.

Each option gets a binary and a copy of the leader's variables, which is zero unless the option is chosen, and
then lies in its region (Balas). The copies add up to the leader's variables. For Stackelberg games this is
the MIP of Yin and Tambe. A strict row counts as an ordinary one, so with such rows it is only a relaxation.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Products, Program, matrix_from_entries
from blc.model.edit import (
    as_single_level,
    made_continuous,
    only_rows,
    placed,
    stacked,
    with_objective,
    with_rows,
    with_variables,
)
from blc.model.views import relaxation
from blc.passes.form import Form, Trust, extension
from blc.passes.options.regions import PartOptions, SmallParts
from blc.passes.options.responses import SmallPart
from blc.passes.options.rounding import HullRounding

STEP = "hull of the followers' options"


class Hull:
    """Its first columns and rows are those of `own`, which has the leader's rows over all variables."""

    def __init__(self, own: Program, parts: Sequence[PartOptions]) -> None:
        self._own = own
        self._parts = parts
        self._width = own.columns
        self._costs = [own.cost.copy()]
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._limits: list[Floats] = []
        self._height = 0
        self._copied: dict[bytes, tuple[Floats, Floats, Flags]] = {}
        self.choices: list[Ints] = []
        """For each part, the binaries of its options."""
        self.copies: list[Ints] = []
        for part in parts:
            self._add(part)

    def _add(self, part: PartOptions) -> None:
        count, seen = len(part.options), part.seen
        columns = self._width + np.arange(count * (1 + len(seen))).reshape(
            count, -1 if count else 1 + len(seen)
        )
        self._width += columns.size
        self.choices.append(columns[:, -1])
        self.copies.append(columns[:, :-1])
        self._costs += [np.append(option.slopes, option.cost) for option in part.options]
        self._rows(columns[:, -1], np.ones((1, count)), 1.0, 1.0)
        sums = np.hstack([np.tile(np.eye(len(seen)), count), -np.eye(len(seen))])
        self._rows(np.append(columns[:, :-1], seen), sums, 0.0, 0.0)
        rows, limits, is_equal = self._own_rows_on(seen)
        for option, own in zip(part.options, columns, strict=True):
            lines = np.column_stack([np.vstack([option.rows, rows]), -np.append(option.limits, limits)])
            lower = np.where(np.append(np.zeros(len(option.limits), bool), is_equal), 0.0, -np.inf)
            self._rows(own, lines, lower, 0.0)

    def _own_rows_on(self, seen: Ints) -> tuple[Floats, Floats, Flags]:
        """The leader's rows and bounds on these variables alone, other than lower bounds of 0."""
        if seen.tobytes() not in self._copied:
            own, n = self._own, self._own.columns
            inside = np.flatnonzero(abs(own.matrix) @ ~np.isin(np.arange(n), seen) == 0)
            lines = np.append(seen, n + inside)
            part = SmallPart(
                own.matrix[inside][:, seen].toarray(),
                own.lower[lines],
                own.upper[lines],
                np.zeros(len(seen), bool),
            )
            rows, limits = part.inequalities(without_implied=True)
            are_opposite = (rows[:, None] == -rows[None]).all(axis=2) & (limits[:, None] == -limits[None])
            kept = ~np.tril(are_opposite).any(axis=1)
            kept &= (limits != 0) | (np.count_nonzero(rows, axis=1) > 1) | (rows.max(axis=1, initial=0.0) > 0)
            kept |= np.triu(are_opposite).any(axis=1)
            self._copied[seen.tobytes()] = rows[kept], limits[kept], are_opposite.any(axis=1)[kept]
        return self._copied[seen.tobytes()]

    def _rows(self, columns: Ints, lines: Floats, lower: ArrayLike, upper: ArrayLike) -> None:
        row, column = np.nonzero(lines)
        self._entries.append((self._height + row, columns[column], lines[row, column]))
        self._limits.append(np.array([np.broadcast_to(each, len(lines)) for each in (lower, upper)]))
        self._height += len(lines)

    def program(self) -> tuple[Program, Flags]:
        """And which of its columns are the binaries."""
        own, n = self._own, self._own.columns
        bounds = np.array([np.full(self._width, -np.inf), np.full(self._width, np.inf)])
        bounds[:, :n] = own.lower[:n], own.upper[:n]
        is_binary = np.isin(np.arange(self._width), np.concatenate([np.zeros(0), *self.choices]))
        bounds[:, is_binary] = [[0.0], [1.0]]
        for part, copies in zip(self._parts, self.copies, strict=True):
            bounds[0, copies] = np.minimum(own.lower[part.seen], 0.0)
            bounds[1, copies] = np.maximum(own.upper[part.seen], 0.0)
        matrix = placed(own.matrix, self._width)
        if self._entries:
            matrix = stacked(matrix, _joined(self._entries, (self._height, self._width)))
        lower, upper = np.hstack([bounds, [own.lower[n:], own.upper[n:]], *self._limits])
        return Program(matrix, np.concatenate(self._costs), lower, upper), is_binary


def _joined(entries: Sequence[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> Matrix:
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return matrix_from_entries(rows, columns, values, shape)


def own_program(found: SmallParts) -> Program:
    """The leader's rows, bounds and costs. The followers' variables are there, but cost nothing."""
    model = found.model
    own = relaxation(only_rows(model, np.flatnonzero(model.rows.owner == LEADER)))
    own.lower[: own.columns], own.upper[: own.columns] = found.box
    return replace(own, cost=own.cost * (model.variables.owner == LEADER))


def hull_form(found: SmallParts, parts: Sequence[PartOptions]) -> Form:
    """The followers' variables stay, each with a row that gives its value."""
    source, own = found.model, own_program(found)
    hull = Hull(own, parts)
    program, is_binary = hull.program()
    n, names = own.columns, source.variables.names
    labels = np.empty(program.columns, object)
    entries = []
    for part, choices, copies in zip(parts, hull.choices, hull.copies, strict=True):
        for number, (option, choice, copy) in enumerate(zip(part.options, choices, copies, strict=True), 1):
            labels[choice] = f"option_{names[part.columns[0]]}_{number}"
            labels[copy] = [f"{names[at]}_in_{labels[choice]}" for at in part.seen.tolist()]
            lines = np.column_stack([option.response.slopes, option.response.values])
            row, column = np.nonzero(lines)
            entries.append((part.columns[row], np.append(copy, choice)[column], lines[row, column]))
    theirs = np.flatnonzero(source.variables.owner != LEADER)
    model = as_single_level(
        made_continuous(only_rows(source, np.flatnonzero(source.rows.owner == LEADER)), theirs)
    )
    bounds = program.lower[n : program.columns], program.upper[n : program.columns]
    model, _ = with_variables(model, labels[n:].tolist(), *bounds, is_binary[n:])
    first = len(model.rows)
    limits = program.lower[program.columns + first :], program.upper[program.columns + first :]
    model = with_rows(
        model, [f"hull_{at + 1}" for at in range(len(limits[0]))], program.matrix[first:], *limits
    )
    entries.append((theirs, theirs, -np.ones(len(theirs))))
    values = _joined(entries, (n, program.columns))
    model = with_rows(model, [f"value_{names[at]}" for at in theirs.tolist()], values[theirs], 0.0, 0.0)
    objective = source.objective
    weights = objective.sense.sign * program.cost
    objective = replace(objective, columns=np.arange(program.columns), weights=weights, products=Products())
    form = extension(source, with_objective(model, objective), STEP)
    rounding = HullRounding(own, parts, hull.choices, hull.copies)
    return replace(
        form, form="hull", why="each follower has few options", big_m=Trust.PROVEN, _rounding=rounding
    )


def has_strict_rows(parts: Sequence[PartOptions]) -> bool:
    return any(option.is_strict.any() for part in parts for option in part.options)
