"""A model with some of its decisions fixed, where terms may hold them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from blc.model.affine import Affine
from blc.model.algebra import Algebra, Images, as_affine, as_objective
from blc.model.arrays import Flags, Floats
from blc.model.definitions import is_decision, used_by, with_owned_terms
from blc.model.edit import keeping
from blc.model.ir import Model, Objective, Products


def with_values(model: Model, fixed: Flags, point: Floats) -> Model:
    """The other variables keep their order. The old terms stay among them, idle, and the new ones follow.

    The model is flat. Raises `OutsideDomain`.
    """
    algebra, decisions, variables = Algebra(), is_decision(model), model.variables
    moving: dict[int, Affine] = {}
    for at in np.flatnonzero(~fixed).tolist():
        if decisions[at]:
            moving |= algebra.copies(model, [at], has_owners=True)
        else:
            algebra.variable(f"[{variables.names[at]}]", 0.0, 0.0, owner=variables.owner.item(at))
    return without_idle_terms(with_owned_terms(rebuilt(Images(algebra, model, moving, point))))


def rebuilt(images: Images) -> Model:
    """The whole source in the images' algebra, with all its levels."""
    algebra, model = images.algebra, images.source
    images.copy_rows(range(len(model.rows)), has_owners=True)
    images.copy_pairs()
    objectives = [as_objective(images.value(level.objective), level.objective) for level in model.levels]
    levels = tuple(
        replace(level, objective=with_products(objective, algebra.pool.factors))
        for level, objective in zip(model.levels, objectives, strict=True)
    )
    return algebra.with_levels(levels)


def without_idle_terms(model: Model) -> Model:
    is_kept = used_by(model, range(len(model.levels))) | is_decision(model)
    return model if is_kept.all() else keeping(model, is_kept, np.ones(len(model.rows), bool))


def with_products(objective: Objective, factors: Mapping[int, list[int]]) -> Objective:
    """The terms that are products become its quadratic part."""
    terms = as_affine(objective).terms
    products = [(*factors[at], weight) for at, weight in terms.items() if at in factors]
    rest = Affine({at: weight for at, weight in terms.items() if at not in factors}, objective.constant)
    return replace(
        as_objective(rest, objective), products=Products(*map(np.array, zip(*products, strict=True)))
    )
