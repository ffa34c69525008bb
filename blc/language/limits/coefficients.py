"""Refuses a coefficient that a solver cannot take."""

import math

import numpy as np
from numpy.typing import ArrayLike

from blc.errors import InputError
from blc.language.syntax.nodes import Node
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Floats, Ints, Products


def first_unfit(weights: ArrayLike) -> int | None:
    fit = np.abs(weights) < LARGEST_COEFFICIENT
    return None if fit.all() else int(fit.argmin())


def unfit_error(place: Node, owner: str, factors: str, weight: float) -> InputError:
    """`owner` is a row, a pair or an objective, and `factors` its variable or its product of two."""
    start = f"the coefficient of {factors} in {owner} is"
    if math.isnan(weight):
        return place.error(f"{start} not a number, as with Infinity - Infinity or 0 * Infinity")
    if math.isinf(weight):
        return place.error(f"{start} infinite")
    return place.error(
        f"{start} {weight:g}, and solvers take {LARGEST_COEFFICIENT:g} or more for infinite; "
        "use other units or a smaller constant"
    )


def unfit_term(columns: Ints, weights: Floats, products: Products) -> tuple[list[int], float] | None:
    """The columns and the coefficient of an objective's first term that is unfit once like terms add up."""
    if not np.abs(weights).max(initial=0.0) < LARGEST_COEFFICIENT / max(len(weights), 1):
        totals = np.bincount(columns, weights)
        if (at := first_unfit(totals)) is not None:
            return [at], totals[at]
    if len(products) and (at := first_unfit(products.weights)) is not None:
        return [products.first[at], products.second[at]], products.weights[at]
    return None
