"""What several declarations make for all followers, in the order of the loops: follower by follower."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blc.language.syntax.nodes import Node
from blc.model import Ints


class Batch(NamedTuple):
    """The variables or rows of one declaration."""

    levels: Ints
    """The number of each one's follower."""
    names: list[str]
    parts: Sequence[NDArray[Any]]
    """Such as their bounds."""


def interleaved(batches: Sequence[Batch], ranks: Sequence[int]) -> tuple[Batch, list[Ints]]:
    """All as one, and where those of each batch stand in it. Batches of equal rank take turns."""
    sizes = [len(batch.names) for batch in batches]
    if len(batches) == 1:
        return batches[0], [np.arange(sizes[0])]
    levels = np.concatenate([batch.levels for batch in batches])
    turns = (levels * len(ranks) + np.repeat(ranks, sizes)) * max(sizes)
    order = np.argsort(turns + np.concatenate([np.arange(size) for size in sizes]), kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    names = np.fromiter(chain.from_iterable(batch.names for batch in batches), object, len(order))
    parts = [np.concatenate(same)[order] for same in zip(*(batch.parts for batch in batches), strict=True)]
    return Batch(levels[order], names[order].tolist(), parts), np.split(places, np.cumsum(sizes)[:-1])


def spread(nodes: Sequence[Node], places: Sequence[Ints]) -> list[Node]:
    """Each batch's node, at all its places."""
    every = np.empty(sum(map(len, places)), object)
    for node, own in zip(nodes, places, strict=True):
        every[own] = node
    return list(every.tolist())
