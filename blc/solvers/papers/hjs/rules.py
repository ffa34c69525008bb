"""The branching rules of section 6. Each gives one alpha, or a relation's alphas in the order of trial.

Where R offers BR1 or BR2 nothing, they fall back on BR3 and BR4. Ties go to the first constraint.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blc.model import Flags, Floats
from blc.solvers.papers.hjs.depth_first import first_largest
from blc.solvers.papers.hjs.relations import Relation


@dataclass(frozen=True, eq=False)
class Evidence:
    relations: tuple[Relation, ...]
    slack: Flags
    """The free alphas whose slack s_i is positive, and so basic. There is at least one."""
    penalties: Floats
    products: Floats
    """s_i u_i, and 0 for a fixed alpha."""


Rule = Callable[[Evidence], list[int]]


def _by_decreasing(scores: Floats, relation: Relation) -> list[int]:
    return sorted(relation, key=lambda side: (-scores[side], side))


def _shortest_relation(evidence: Evidence, scores: Floats) -> list[int]:
    def rank(relation: Relation) -> tuple[int, int]:
        return len(relation), -int(evidence.slack[list(relation)].sum())

    return _by_decreasing(scores, min(evidence.relations, key=rank)) if evidence.relations else []


def _best_pair(evidence: Evidence) -> list[int]:
    products = evidence.products
    pairs = sorted(
        _by_decreasing(products, relation)
        for relation in evidence.relations
        if len(relation) == 2 and evidence.slack[list(relation)].all()
    )
    sums = np.array([products[pair].sum() for pair in pairs])
    return pairs[first_largest(sums, sums >= 0)] if pairs else []


def _largest_penalty(evidence: Evidence) -> list[int]:
    return [first_largest(evidence.penalties, evidence.slack)]


def _largest_product(evidence: Evidence) -> list[int]:
    return [first_largest(evidence.products, evidence.slack)]


def _violated(evidence: Evidence) -> Flags:
    """Step h may just have fixed every alpha with a positive product."""
    return evidence.products > 0 if evidence.products.any() else evidence.slack


def _smallest_product(evidence: Evidence) -> list[int]:
    return [int(np.argmin(np.where(_violated(evidence), evidence.products, np.inf)))]


RULES: dict[str, Rule] = {
    "BR1": lambda evidence: _shortest_relation(evidence, evidence.penalties) or _largest_penalty(evidence),
    "BR2": lambda evidence: _shortest_relation(evidence, evidence.products) or _largest_product(evidence),
    "BR3": _largest_penalty,
    "BR4": _largest_product,
    "BR5": lambda evidence: _best_pair(evidence) or _largest_product(evidence),
    "BR6": lambda evidence: _best_pair(evidence) or [first_largest(evidence.penalties, _violated(evidence))],
    "BR7": lambda evidence: _best_pair(evidence) or _smallest_product(evidence),
}
