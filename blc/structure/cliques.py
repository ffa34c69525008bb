"""Rows that let at most one of their binaries be 1, merged into fewer and longer ones."""

import numpy as np

from blc.model import Floats, Matrix, entry_rows, matrix_from_entries
from blc.model.edit import stacked


def with_cliques(weights: Matrix, capacities: Floats) -> tuple[Matrix, Floats]:
    """Packing rows with the same binary points. Each item fits alone."""
    lightest = np.full(len(capacities), np.inf)
    np.minimum.at(lightest, entry_rows(weights), weights.data)
    is_conflict = (2 * lightest > capacities) | (np.diff(weights.indptr) == 2) & (
        weights.sum(axis=1) > capacities
    )
    if is_conflict.sum() < 3:
        return weights, capacities
    cliques = _covering_cliques(
        [_bits(row) for row in weights[np.flatnonzero(is_conflict)].tolil().rows], weights.shape[1]
    )
    rows, items = np.repeat(np.arange(len(cliques)), [len(each) for each in cliques]), np.concatenate(cliques)
    merged = matrix_from_entries(rows, items, np.ones(len(rows)), (len(cliques), weights.shape[1]))
    return stacked(weights[np.flatnonzero(~is_conflict)], merged), np.append(
        capacities[~is_conflict], np.ones(len(cliques))
    )


def _bits(items: list[int]) -> int:
    return sum(1 << int(item) for item in items)


def _members(bits: int) -> list[int]:
    found = []
    while bits:
        found.append(bits.bit_length() - 1)
        bits ^= 1 << found[-1]
    return found


def _covering_cliques(conflicts: list[int], size: int) -> list[list[int]]:
    """Grow each uncovered conflict, by items with uncovered conflicts first. Sets are bit masks."""
    neighbours, covered, cliques = [0] * size, [0] * size, []
    for conflict in conflicts:
        for item in _members(conflict):
            neighbours[item] |= conflict ^ (1 << item)
    for conflict in conflicts:
        members, candidates, known = _members(conflict), -1, -1
        if not any(conflict & ~covered[item] for item in members):
            continue
        for item in members:
            candidates, known = candidates & neighbours[item], known & covered[item]
        while candidates:
            members.append(item := (candidates & ~known or candidates).bit_length() - 1)
            candidates, known = candidates & neighbours[item], known & covered[item]
        for item in members:
            covered[item] |= _bits(members)
        cliques.append(members)
    return cliques
