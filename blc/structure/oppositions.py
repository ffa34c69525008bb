"""Whether one level's objective is the opposite of another's, on the variables that are decided later."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from blc.model import Flags, Model, Objective, Products
from blc.model.definitions import used_by
from blc.tolerances import ITERATED_SUM_ERROR

_Key = TypeVar("_Key")


def multiple(ours: Mapping[_Key, float], theirs: Mapping[_Key, float]) -> float | None:
    """The factor by which their weights give ours, if there is one."""
    if not ours or ours.keys() != theirs.keys():
        return None if ours else 0.0
    rates = [weight / theirs[key] for key, weight in ours.items()]
    return rates[0] if max(rates) - min(rates) <= ITERATED_SUM_ERROR * abs(rates[0]) else None


def part_on(objective: Objective, among: Flags) -> Objective:
    """The terms that hold one of these variables, as an objective to minimise."""
    sign, kept = objective.sense.sign, among[objective.columns]
    products = objective.products.only(among[objective.products.first] | among[objective.products.second])
    products = Products(products.first, products.second, sign * products.weights)
    return Objective(
        columns=objective.columns[kept], weights=sign * objective.weights[kept], products=products
    )


def cost_rate(model: Model, first: int, second: int, among: Flags) -> float | None:
    """What the first level pays for each unit that the second pays for these variables."""

    def terms(level: int) -> dict[tuple[int, int], float]:
        part = part_on(model.levels[level].objective, among)
        firsts, seconds = (
            np.append(part.columns, part.products.first),
            np.append(-1 + 0 * part.columns, part.products.second),
        )
        weights = np.append(part.weights, part.products.weights).tolist()
        return dict(zip(zip(firsts.tolist(), seconds.tolist(), strict=True), weights, strict=True))

    return multiple(terms(first), terms(second))


def restricts(model: Model, level: int, among: Flags) -> bool:
    """Whether a row or a pair of the level holds one of these variables, directly or through a term."""
    return bool((among & used_by(model, [level], [Objective()])).any())


def opposes_responses(model: Model, level: int) -> bool:
    """Whether the level only wants the followers that move after it to do badly."""
    owner, responders = (
        model.variables.owner,
        [at for at in model.followers if model.levels[at].after == level],
    )
    if any(model.levels[at].in_equilibrium for at in responders) or restricts(
        model, level, np.isin(owner, responders)
    ):
        return False
    rates = [cost_rate(model, level, follower, owner == follower) for follower in responders]
    return any(rates) and all(rate is not None and rate <= 0 for rate in rates)
