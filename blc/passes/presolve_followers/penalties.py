"""A follower's penalties, brought down to a size at which it still responds in the same way.

A shortage at a price of 1e9 gives multipliers of that size, which differ only in their last digits. No solver
keeps such rows to the cost of an ordinary decision. Write the costs as `t major + minor`, with a large t.
Beyond some weight the follower minimises `major` first and `minor` second, so every such t gives the same
optimal responses to each choice of the leader. The leader's objective stays as it is.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Feature, Flags, Floats, Ints, Model, features
from blc.model.decimals import difference
from blc.passes.bounds.circuits import decisive_weight
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import Parts, follower_parts, parts_of_any_followers
from blc.tolerances import DATA_ROUNDING
from blc.words import listed

REDUCED = "penalties reduced"
_APART = 1e4  # the least ratio of a penalty to the differences between costs
_WORTHWHILE = 100.0  # the least factor by which a penalty must shrink
_MARGIN = 2.0
_TIERS = 3
_BEYOND = {Feature.INTEGER_FOLLOWER, Feature.FOLLOWER_GAME, Feature.THREE_LEVELS, Feature.EQUILIBRIUM}


def with_smaller_penalties(source: Model, clock: Clock, spares_agreeing: bool = False) -> Form:
    """A part with a `dual()` keeps its costs. One that agrees with the leader may need no multipliers."""
    if not source.followers or features(source) & _BEYOND:
        return unchanged(source)
    model = source
    for _ in range(_TIERS):
        parts = parts_of_any_followers(model)
        spared = np.isin(np.arange(len(parts)), parts.of_row[model.duals.rows])
        if spares_agreeing and follower_parts(model):
            spared |= parts.rates > 0
        costs = _smaller_costs(model, parts, parts.variables_in(spared), clock)
        if np.array_equal(costs, parts.costs):
            break
        model = _with_costs(model, costs, np.flatnonzero(costs != parts.costs))
    if model is source:
        return unchanged(source)
    owners = [new.name for old, new in zip(source.levels, model.levels, strict=True) if new is not old]
    note = f"The largest costs of {listed(owners)} are reduced, which changes multipliers but no response."
    return extension(source, model, REDUCED, note)


def _smaller_costs(model: Model, parts: Parts, spared: Flags, clock: Clock) -> Floats:
    variables = model.variables
    costs = parts.costs.copy()
    prices = np.abs(np.array(parts.cost_range(model)) - costs).max(axis=0)
    is_equality = model.rows.lower == model.rows.upper
    is_equality[model.indicators.rows] = False
    paid = np.flatnonzero((costs != 0) & (variables.lower != variables.upper))
    paid = paid[np.argsort(variables.owner[paid], kind="stable")]
    for own in np.split(paid, np.flatnonzero(np.diff(variables.owner[paid])) + 1):
        clock.check()
        if not (penalties := _penalties(costs[own])).any():
            continue
        major = np.zeros(len(costs))
        major[own] = penalties
        minor = parts.costs.copy()
        minor[own] = list(map(difference, costs[own], penalties))
        least = np.abs(penalties[penalties != 0]).min()
        ordinary = np.abs(minor[own]).max() or 1.0
        for part in np.unique(parts.of_variable[own[(penalties != 0) & ~spared[own]]]).tolist():
            clock.check()
            at = np.flatnonzero((parts.of_variable == part) & (variables.lower != variables.upper))
            rows = np.flatnonzero(parts.of_row == part)
            matrix = model.rows.matrix[rows][:, at]
            others = np.abs(minor[at]) + prices[at]
            weight = decisive_weight(matrix, is_equality[rows], major[at] / least, others, len(parts))
            # Tiny costs would vanish in a solver's absolute tolerances.
            unit = 1.0 if prices[at].any() else min(10.0 ** math.floor(math.log10(ordinary)), 1.0)
            enough = max(_MARGIN * weight, ordinary, unit)
            if _WORTHWHILE * enough <= least:
                costs[at] = minor[at] / unit + _one_digit(enough / unit) * (major[at] / least)
    return costs


def _penalties(costs: Floats) -> Floats:
    """The large part of each cost. Costs such as 1e9 + 3 and 1e9 + 5 have it in common."""
    sizes = np.unique(np.append(np.abs(costs), 0.0))
    steps = np.diff(sizes)
    real = np.unique(steps[steps > DATA_ROUNDING * sizes[1:]])
    if len(real) == 1:  # all costs are alike, so only the solvers' unit can dwarf them
        real = np.append(min(1.0, real[0]), real)
    ratios = real[1:] / real[:-1]
    if ratios.max(initial=0.0) < _APART:
        return np.zeros(len(costs))
    firsts = sizes[np.append(True, steps > real[ratios.argmax()])]
    rounded = np.array([float(f"{size:.3g}") for size in firsts])
    shared = np.where(_APART * np.abs(rounded - firsts) <= firsts, rounded, firsts)
    major = np.sign(costs) * shared[np.searchsorted(firsts, np.abs(costs), side="right") - 1]
    # Ordinary costs that nearly tie hold no penalty.
    return major if sizes[-1] >= _APART or not major.all() else np.zeros(len(costs))


def _one_digit(size: float) -> float:
    """Rounded up."""
    exponent = math.floor(math.log10(size))
    return float(f"{math.ceil(size / 10.0**exponent)}e{exponent}")


def _with_costs(model: Model, costs: Floats, changed: Ints) -> Model:
    levels = list(model.levels)
    owners = model.variables.owner[changed]
    for owner in np.unique(owners).tolist():
        old = levels[owner].objective
        at = changed[owners == owner]
        weights = old.weights.copy()
        weights[np.searchsorted(old.columns, at)] = old.sense.sign * costs[at]
        levels[owner] = replace(levels[owner], objective=replace(old, weights=weights))
    return replace(model, levels=tuple(levels))
