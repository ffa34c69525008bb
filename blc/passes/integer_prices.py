"""Prices before an integer follower, for which there are no KKT conditions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.model import (
    LEADER,
    Feature,
    Floats,
    Matrix,
    Model,
    Objective,
    Products,
    coupling_rows,
    entry_rows,
    features,
    linking_columns,
    matrix_from_entries,
)
from blc.model.edit import (
    as_single_level,
    made_continuous,
    only_rows,
    selection,
    stacked,
    with_objective,
    with_owners,
    with_rows,
    with_variables,
)
from blc.model.quadratic import follower_slopes
from blc.model.views import follower_costs, relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.duality.linking_bits import linking_as_binaries
from blc.passes.form import Form, chained, extension
from blc.passes.integer_products import LARGEST_FACTOR, bounded_integers, with_linear_products, with_switched
from blc.passes.kkt import Conditions, duality_partners, kkt
from blc.passes.revenue import linear_revenue
from blc.structure import Declined
from blc.structure.trips import follower_trips

_PRICED_INTEGERS = {Feature.INTEGER_FOLLOWER, Feature.PRICES}


def has_prices_before_integers(model: Model) -> bool:
    return features(model) >= _PRICED_INTEGERS


def with_continuous_routes(source: Model) -> Form | Declined:
    """The cheapest flows of a trip are mixtures of routes, and one route is best for the leader."""
    variables, products = source.variables, source.objective.products
    theirs = variables.owner != LEADER
    if not (variables.integer & theirs).any() or len(coupling_rows(source)) or len(source.pairs):
        return Declined("no follower is integer, or the leader's rows hold its variables")
    if (theirs[products.first] & theirs[products.second]).any():
        return Declined("the leader's objective is not linear in the flows")
    if not (source.rows.lower == source.rows.upper)[source.rows.owner != LEADER].any():
        return Declined("no follower has a balance")
    model = made_continuous(source, np.flatnonzero(theirs))
    if isinstance(trips := follower_trips(model), Declined):
        return trips
    if (trips.flow % 1)[variables.integer[trips.column]].any() or len(trips.on_free_cycles):
        return Declined("a route is not integral, or a cycle is free")
    return Form(model, ("integer routes relaxed",), source, lambda point: np.where(theirs, np.nan, point))


def _followers_bounds(model: Model) -> Floats:
    """Those that hold for every choice of the leader."""
    return np.array(implied_bounds(relaxation(only_rows(model, np.flatnonzero(model.rows.owner != LEADER)))))


def obstacle_to_prices_in_rows(model: Model) -> str | None:
    binary = linking_as_binaries(model, only_prices=True).model
    slopes = follower_slopes(binary)
    if not binary.variables.binary[slopes.indices].all():
        return "a price before an integer follower is not a bounded integer"
    if (np.abs(_followers_bounds(binary))[:, entry_rows(slopes)] > LARGEST_FACTOR).any():
        return "a priced variable of an integer follower has no moderate bounds"
    return None


def with_prices_in_rows(source: Model) -> Form:
    """Each integer price times a variable becomes a variable of the follower, which exact rows define."""
    return chained(linking_as_binaries(source, only_prices=True), _with_binary_prices_in_rows)


def _with_binary_prices_in_rows(source: Model) -> Form:
    slopes, (lower, upper) = follower_slopes(source), _followers_bounds(source)
    priced, n, m = entry_rows(slopes), len(source.variables), len(source.rows)
    is_whole = source.variables.integer[priced]
    lower, upper = (np.where(is_whole, np.round(each[priced]), each[priced]) for each in (lower, upper))
    model, columns = with_switched(source, slopes.indices, priced, lower, upper)
    owner, levels = source.variables.owner[priced], [model.levels[LEADER]]
    for follower in source.followers:
        old, own = source.levels[follower].objective, owner == follower
        weights = np.append(old.weights, old.sense.sign * slopes.data[own])
        new = replace(old, columns=np.append(old.columns, columns[own]), weights=weights, products=Products())
        levels.append(replace(source.levels[follower], objective=new))
    variables = replace(
        model.variables,
        owner=np.append(model.variables.owner[:n], owner),
        integer=np.append(model.variables.integer[:n], is_whole),
    )
    rows = replace(model.rows, owner=np.append(model.rows.owner[:m], np.tile(owner, 4)))
    model = replace(model, variables=variables, rows=rows, levels=tuple(levels))
    return extension(source, model, "prices moved into the follower's rows")


@dataclass(frozen=True, eq=False)
class CostForm:
    """A relaxation without followers. Its last variables are their costs, which value-function rows limit."""

    form: Form
    source: Model

    def value_rows(self, response: Floats) -> tuple[Matrix, Floats]:
        """For each follower: its cost is at most that of this response, under whatever prices."""
        owner, slopes, width = self.source.variables.owner, self._slopes, len(self.form.model.variables)
        count = len(self.source.followers)
        rows = np.append(owner[slopes.row] - 1, np.arange(count))
        columns = np.append(slopes.col, np.arange(width - count, width))
        weights = np.append(-slopes.data * response[slopes.row], np.ones(count))
        limits = np.bincount(owner, self._costs * response, count + 1)[1:].astype(float)
        return matrix_from_entries(rows, columns, weights, (count, width)), limits + self._unearned(response)

    def _unearned(self, response: Floats) -> Floats:
        """What each follower may save as rounding breaks its rows. A row without it could cut off all."""
        rows = self.source.rows
        activities = rows.matrix @ response[: rows.matrix.shape[1]]
        excess = np.maximum(rows.lower - activities, activities - rows.upper).clip(0.0)
        return np.bincount(rows.owner, excess * self._repair_costs, len(self.source.levels))[1:].astype(float)

    @cached_property
    def _repair_costs(self) -> Floats:
        """Of a unit of each row, by the dearest of its continuous variables."""
        entries = self.source.rows.matrix.tocoo()
        costs = np.abs(self._costs) * ~self.source.variables.integer
        dearest = np.zeros(len(self.source.rows))
        np.maximum.at(dearest, entries.row, costs[entries.col] / np.abs(entries.data))
        return dearest

    @cached_property
    def _slopes(self) -> "sparse.coo_array":
        return follower_slopes(self.source).tocoo()

    @cached_property
    def _costs(self) -> Floats:
        return follower_costs(self.source)


def obstacle_to_value_function_cuts(model: Model) -> str | None:
    if len(linking_columns(model)):
        return "the leader stands in the follower's rows as well"
    if (model.variables.integer & ~bounded_integers(model) & (model.variables.owner != LEADER)).any():
        return "an integer of the follower has no bounds"
    return None


def with_follower_costs(source: Model, clock: Clock) -> CostForm | Declined:
    """Products of continuous variables are made linear by the KKT conditions that hold for fixed integers."""
    variables, usable = source.variables, bounded_integers(source)
    costs, aims = follower_costs(source), [source.objective]
    for follower in source.followers:
        own, objective = variables.owner == follower, source.levels[follower].objective
        products = objective.products.only(own[objective.products.first] | own[objective.products.second])
        products = replace(products, weights=objective.sense.sign * products.weights)
        aims.append(Objective(columns=np.flatnonzero(own), weights=costs[own], products=products))
    model = as_single_level(source)
    if any((~usable[aim.products.first] & ~usable[aim.products.second]).any() for aim in aims):
        inner = with_owners(source, np.where(variables.integer, LEADER, variables.owner), source.rows.owner)
        conditions = Conditions(inner)
        model, partners = kkt(conditions).model, duality_partners(conditions)
        aims = [linear_revenue(with_objective(model, aim), partners, clock).model.objective for aim in aims]
    model, aims = with_linear_products(model, aims)
    if any(len(aim.products) for aim in aims[1:]):
        return Declined("a follower's cost could not be made linear")
    names = [f"cost_{source.levels[follower].name}" for follower in source.followers]
    model, columns = with_variables(with_objective(model, aims[0]), names, -np.inf, np.inf)
    width = len(model.variables)
    terms = stacked(
        *(matrix_from_entries(0 * aim.columns, aim.columns, aim.weights, (1, width)) for aim in aims[1:])
    )
    constants = [aim.constant for aim in aims[1:]]
    model = with_rows(model, names, selection(columns, width) - terms, constants, constants)
    return CostForm(extension(source, model, "the followers' costs made linear"), source)
