"""The objectives of many followers as one set of arrays. One by one they would take longer than the rows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple, TypeVar

import numpy as np

from blc.model.arrays import Floats, Ints
from blc.model.ir import Objective, Products, Sense

_Part = TypeVar("_Part")


class Terms(NamedTuple):
    """Term k is `weights[k]` times the variables `factors[:, k]`, in the objective `places[k]`."""

    places: Ints
    factors: Ints
    weights: Floats


def linear_terms(objectives: Sequence[Objective]) -> Terms:
    columns = [np.zeros(0, np.int64), *(each.columns for each in objectives)]
    places = np.arange(-1, len(objectives)).repeat(list(map(len, columns)))
    weights = np.concatenate([np.zeros(0), *(each.weights for each in objectives)])
    return Terms(places, np.concatenate(columns)[None], weights)


def objectives_of(
    sense: Sense, name: str, constants: Floats, linear: Terms, products: Terms
) -> list[Objective]:
    """What `Objective` would make of each. The caller has seen that all sums are finite."""
    count = len(constants)
    if len(products.weights):
        sorted_products = _slices(products._replace(factors=np.sort(products.factors, axis=0)), count)
        quadratic: Iterator[Products] = (
            _unchecked(Products, first=first, second=second, weights=weights)
            for first, second, weights in sorted_products
        )
    else:
        quadratic = repeat(Products(), count)
    return [
        _unchecked(
            Objective,
            sense=sense,
            columns=columns,
            weights=weights,
            constant=constant,
            products=own,
            name=name,
        )
        for (columns, weights), constant, own in zip(
            _slices(linear, count), constants.tolist(), quadratic, strict=True
        )
    ]


def _slices(terms: Terms, count: int) -> Iterator[tuple[Any, ...]]:
    """For each objective, the factors and the weights of its terms: sorted, added up and without zeros."""
    keys = np.vstack([terms.places, terms.factors])
    order = np.lexsort(keys[::-1])
    keys = keys[:, order]
    is_first = np.diff(keys, prepend=-1).any(axis=0)
    weights = np.bincount(np.cumsum(is_first) - 1, terms.weights[order]).astype(float)
    kept = np.flatnonzero(is_first)[weights != 0]
    places, *parts = *(row[kept] for row in keys), weights[weights != 0]
    for part in parts:
        part.flags.writeable = False
    spans = [slice(*ends) for ends in pairwise(places.searchsorted(np.arange(count + 1)).tolist())]
    return zip(*(map(part.__getitem__, spans) for part in parts), strict=True)


def _unchecked(kind: type[_Part], **fields: Any) -> _Part:
    part = object.__new__(kind)
    vars(part).update(fields)
    return part
