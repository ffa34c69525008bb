"""The facts about a model that `blc info` shows."""

from dataclasses import dataclass

import numpy as np

from blc.model.arrays import Floats
from blc.model.classes import Feature, ProblemClass, coupling_rows, features, linking_columns, problem_class
from blc.model.ir import Model, Objective, Sense

Range = tuple[float, float] | None
"""The smallest and the largest magnitude among finite nonzero numbers, if there are any."""


@dataclass(frozen=True)
class LevelSummary:
    """What one owner holds. `integer` counts the integer variables that are not binary."""

    name: str
    sense: Sense
    variables: int
    continuous: int
    integer: int
    binary: int
    rows: int
    equalities: int
    nonzeros: int


@dataclass(frozen=True)
class Summary:
    name: str
    problem_class: ProblemClass
    features: tuple[Feature, ...]
    levels: tuple[LevelSummary, ...]
    pairs: int
    coupling_rows: int
    linking_variables: int
    ranges: dict[str, Range]


def summarize(model: Model, expanded: Model | None = None) -> Summary:
    """The class of a model with terms is that of its expansion."""
    present = features(model) | features(expanded or model)
    return Summary(
        name=model.name,
        problem_class=problem_class(expanded or model),
        features=tuple(feature for feature in Feature if feature in present),
        levels=_levels(model),
        pairs=len(model.pairs),
        coupling_rows=len(coupling_rows(model)),
        linking_variables=len(linking_columns(model)),
        ranges=_ranges(model),
    )


def _levels(model: Model) -> tuple[LevelSummary, ...]:
    variables, rows = model.variables, model.rows
    owners = {
        "variables": variables.owner[model.shown],
        "continuous": variables.owner[model.shown & ~variables.integer],
        "integer": variables.owner[variables.integer & ~variables.binary],
        "binary": variables.owner[variables.binary],
        "rows": rows.owner,
        "equalities": rows.owner[rows.lower == rows.upper],
        "nonzeros": np.repeat(rows.owner, np.diff(rows.matrix.indptr)),
    }
    counts = {key: np.bincount(owner, minlength=len(model.levels)) for key, owner in owners.items()}
    return tuple(
        LevelSummary(level.name, level.objective.sense, **{key: int(counts[key][owner]) for key in counts})
        for owner, level in enumerate(model.levels)
    )


def _ranges(model: Model) -> dict[str, Range]:
    rows, pairs = model.rows, model.pairs
    return {
        "matrix": _range(rows.matrix.data, pairs.left.data, pairs.right.data),
        "sides": _range(rows.lower, rows.upper, pairs.left_constant, pairs.right_constant),
        "bounds": _range(model.variables.lower, model.variables.upper),
        "objective": _range(_weights(model.objective)),
        "follower_objectives": _range(
            *(_weights(model.levels[owner].objective) for owner in model.followers)
        ),
    }


def _weights(objective: Objective) -> Floats:
    return np.concatenate([objective.weights, objective.products.weights])


def _range(*arrays: Floats) -> Range:
    sizes = np.abs(np.concatenate([np.zeros(0), *arrays]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return (float(sizes.min()), float(sizes.max())) if sizes.size else None
