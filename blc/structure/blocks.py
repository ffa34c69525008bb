"""The independent blocks of a linear model: variables that no row or pair joins.

Every objective is a sum over the blocks, so a follower's response is optimal exactly when it is so in each.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.model import LEADER, Ints, Level, Matrix, Model, Objective, Pairs, Rows, Variables, features
from blc.model.arrays import entry_rows, joined_nodes
from blc.model.classes import NONLINEAR
from blc.model.edit import stacked

SMALLEST_BLOCK = 16
"""Smaller parts are taken together up to so many variables: searching them costs less than a set-up."""


@dataclass(frozen=True, eq=False)
class Block:
    columns: Ints
    rows: Ints
    pairs: Ints


def independent_blocks(model: Model, smallest: int = SMALLEST_BLOCK) -> list[Block]:
    """The smallest come first. Empty if the model is not worth splitting."""
    n, m = len(model.variables), len(model.rows)
    if n <= smallest or features(model) & NONLINEAR:
        return []
    part = _connected_parts(model)
    if (part[:n] == part[0]).all():
        return []
    group = _groups(model, part, smallest)[part]
    count = int(group.max()) + 1
    if count == 1:
        return []
    members = (_members(labels, count) for labels in np.split(group, [n, n + m]))
    return sorted(map(Block, *members), key=lambda block: len(block.columns))


def block_model(model: Model, block: Block) -> Model:
    """Without the objectives' constants, and without the followers that have no part in the block."""
    old, rows, pairs, columns = model.variables, model.rows, model.pairs, block.columns
    owners = np.unique(np.concatenate([[LEADER], old.owner[columns], rows.owner[block.rows]]))

    def cut(matrix: Matrix, kept: Ints) -> Matrix:
        lines = matrix[kept]
        parts = lines.data, np.searchsorted(columns, lines.indices), lines.indptr
        return sparse.csr_array(parts, shape=(len(kept), len(columns)))

    variables = Variables(
        _picked(old.names, columns),
        np.searchsorted(owners, old.owner[columns]),
        old.lower[columns],
        old.upper[columns],
        old.integer[columns],
    )
    own_rows = Rows(
        _picked(rows.names, block.rows),
        np.searchsorted(owners, rows.owner[block.rows]),
        cut(rows.matrix, block.rows),
        rows.lower[block.rows],
        rows.upper[block.rows],
    )
    own_pairs = Pairs(
        _picked(pairs.names, block.pairs),
        cut(pairs.left, block.pairs),
        pairs.left_constant[block.pairs],
        cut(pairs.right, block.pairs),
        pairs.right_constant[block.pairs],
    )
    levels = tuple(_level_on(model.levels[owner], columns) for owner in owners.tolist())
    return Model(variables, own_rows, levels, own_pairs, name=model.name)


def _connected_parts(model: Model) -> Ints:
    """A label for each variable, then each row, then each pair."""
    links = model.rows.matrix
    if len(model.pairs):
        links = stacked(links, abs(model.pairs.left) + abs(model.pairs.right))
    m, n = links.shape
    return joined_nodes(n + m, links.indices, n + entry_rows(links))


def _groups(model: Model, part: Ints, smallest: int) -> Ints:
    """The block of each part. Mere LPs need no search, so they share one. Fixed variables do not count."""
    variables, n, parts = model.variables, len(model.variables), int(part.max()) + 1
    is_free = variables.lower != variables.upper
    sizes = np.bincount(part[:n][is_free], minlength=parts)
    searched = np.zeros(parts, bool)
    searched[part[:n][is_free & (variables.integer | (variables.owner != LEADER))]] = True
    searched[part[n + len(model.rows) :]] = True
    order = np.argsort(-sizes, kind="stable")
    group, current, filled = np.zeros(parts, np.int64), 0, 0
    for at in order[searched[order] & (sizes[order] > 0)].tolist():
        if filled >= smallest:
            current, filled = current + 1, 0
        group[at], filled = current, filled + sizes[at]
    if current and 2 * filled < smallest:  # a few stray variables are not worth a set-up
        group[group == current] = current = current - 1
    group[~searched] = current + (filled > 0 and sizes[~searched].sum() >= smallest)
    return group


def _members(labels: Ints, count: int) -> list[Ints]:
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def _picked(names: tuple[str, ...], kept: Ints) -> tuple[str, ...]:
    return tuple(names[at] for at in kept.tolist())


def _level_on(level: Level, columns: Ints) -> Level:
    old = level.objective
    places = np.searchsorted(old.columns, columns)
    used = np.flatnonzero(places < len(old.columns))
    used = used[old.columns[places[used]] == columns[used]]
    return replace(level, objective=Objective(old.sense, used, old.weights[places[used]], name=old.name))
