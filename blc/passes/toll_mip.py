"""Toll setting as a MIP with a binary for each priced arc of each trip (Labbé, Marcotte and Savard, 1998).

Under given prices the leader's objective is linear in the flows, so among a follower's cheapest flows some
single route is best for it. A priced arc therefore carries all or nothing, and price times flow is linear
with the arcs' margins as constants. Dual feasibility and a duality gap of zero then make the route cheapest,
with no pair at all. Arcs that no prices can make worth taking are left out.

A trip with few bilevel feasible paths has a variable for each in place of its flows, and a row for each in
place of its potentials (Bui, Gendron and Carvalho, 2022). All lengths are counted above a trip's least.
"""

from dataclasses import replace

import numpy as np

from blc import words
from blc.engines.clock import Clock
from blc.model import Flags, Floats, Ints, Matrix, Model, Products, matrix_from_entries
from blc.model.edit import (
    as_single_level,
    keeping,
    placed,
    selection,
    with_bounds,
    with_objective,
    with_rows,
    with_variables,
)
from blc.passes.bounds.constants import LARGE
from blc.passes.bounds.paths import Paths, feasible_paths
from blc.passes.form import Form, Trust, leaving_out
from blc.structure import Declined
from blc.structure.objectives import Parts, follower_parts
from blc.structure.tolls import Tolls, priced_routes
from blc.tolerances import SUM_ERROR

_MOST_PATHS = 2000  # longer lists only give the margins
_PROVEN = "big-M: proven. The constants come from shortest paths."
_CAPPED = (
    "big-M: certified. No moderate upper bound is declared for {}, so the most that anyone would pay "
    "stands in for it. Declare one to keep every choice of the leader."
)


def toll_mip(
    source: Model, clock: Clock, compact: bool = True, keeps_choices: bool = False
) -> Form | Declined:
    """`compact` says that a form without the flows would do as well.

    With `keeps_choices` a price keeps its declared bound. No MIP can hold one that has none, so it is capped
    all the same, and the form is then only certified.
    """
    found = toll_setting(source, clock, compact, keeps_choices)
    if isinstance(found, Declined):
        return found
    if (compact or keeps_choices) and not found.has_moderate_prices:
        return Declined("the upper bound of a price is too large for a big-M constant")
    return found.form(lazy=False)[0]


def toll_setting(
    source: Model, clock: Clock, compact: bool = True, keeps_choices: bool = False
) -> "TollSetting | Declined":
    if isinstance(tolls := priced_routes(source), Declined):
        return tolls
    if isinstance(parts := follower_parts(source), Declined) or (compact and (parts.rates < 0).all()):
        return Declined("the leader only opposes the followers, so their duals do better")
    if (parts.rates > 0).all() and source.variables.integer[parts.slopes.indices].all():
        return Declined("the leader agrees with the followers, so the high-point relaxation does better")
    setting = TollSetting(source, parts, tolls, feasible_paths(tolls, clock), compact, keeps_choices)
    return setting if setting.has_bounded_prices else Declined("a price has no upper bound")


class TollSetting:
    def __init__(
        self,
        source: Model,
        parts: Parts,
        tolls: Tolls,
        paths: dict[int, Paths],
        compact: bool,
        keeps_choices: bool,
    ) -> None:
        self._source, self._parts, self._tolls, self._trips = source, parts, tolls, (trips := tolls.trips)
        self._keeps_choices = keeps_choices
        variables, margin = source.variables, tolls.margin.copy()
        margin[np.isin(trips.trip, list(paths)) & (tolls.price >= 0)] = -np.inf
        for listed in paths.values():
            np.maximum.at(margin, listed.arc, listed.margin)
        self._nearest = trips.distances(np.where(margin >= 0, trips.least, np.inf))
        self._usable = (margin >= 0) & np.isfinite(self._nearest[trips.tail])
        self._priced = priced = np.flatnonzero(self._usable & (tolls.price >= 0))
        self._prices, self._rises = tolls.price[priced], margin[priced] / tolls.slope[priced]
        self._paths = {trip: each for trip, each in paths.items() if compact and len(each) <= _MOST_PATHS}
        # No price is higher than anyone would pay, unless something else depends on it.
        enough = variables.lower.copy()
        np.maximum.at(enough, self._prices, variables.lower[self._prices] + self._rises)
        enough = np.where(variables.integer, np.ceil(enough), enough)
        only_prices = np.setdiff1d(
            tolls.price[tolls.price >= 0], np.append(source.rows.matrix.indices, source.objective.columns)
        )
        if keeps_choices:
            only_prices = only_prices[~self._is_moderate(only_prices, variables.upper)]
        self._lost = only_prices[(enough < variables.upper)[only_prices] & keeps_choices]
        self.highest = variables.upper.copy()
        self.highest[only_prices] = np.minimum(self.highest, enough)[only_prices]
        owners = np.zeros(len(trips), np.int64)
        owners[trips.trip] = variables.owner[trips.column]
        self._names = [source.levels[owner].name for owner in owners.tolist()]

    @property
    def has_bounded_prices(self) -> bool:
        prices = self._prices if self._keeps_choices else self._tolls.price[self._tolls.price >= 0]
        return bool(np.isfinite(self.highest[prices]).all())

    @property
    def has_moderate_prices(self) -> bool:
        return bool(self._is_moderate(self._prices, self.highest).all())

    def _is_moderate(self, prices: Ints, upper: Floats) -> Flags:
        """Whose range can serve as a big-M constant: it is not far above what prices may add to a trip."""
        trips = self._trips
        added = trips.distances(trips.most)[trips.destination] - self._nearest[trips.destination]
        natural = 1.0 * self._source.variables.integer
        rises = added[trips.trip[self._priced]] / self._tolls.slope[self._priced]
        np.maximum.at(natural, self._prices, rises)
        is_idle = ~np.isin(prices, self._prices)  # no route takes its arcs, so it is in no big-M row
        return np.asarray(is_idle | ((upper - self._source.variables.lower) <= LARGE * natural)[prices])

    def modest_prices(self) -> Floats:
        """A choice of the leader, with each price a third of the way to the most that anyone would pay."""
        choice, lower = np.zeros(len(self.highest)), self._source.variables.lower
        np.maximum.at(choice, self._prices, self._rises / 3)
        choice[self._prices] += lower[self._prices]
        return choice

    def form(self, lazy: bool) -> tuple[Form, Ints]:
        """And for each row, the trip whose cost it limits by one path, or -1.

        Those rows are for every listed path if they may be `lazy`, and else where they are fewer than arcs.
        """
        source, trips, n = self._source, self._trips, len(self._source.variables)
        upper = self.highest.copy()
        upper[trips.column[~self._usable]] = 0.0
        model = with_bounds(as_single_level(source), source.variables.lower, upper)
        model, taken, paid = self._with_payments(model)
        arcs = np.bincount(trips.trip[self._usable], minlength=len(trips))
        by_rows = [trip for trip, paths in self._paths.items() if lazy or len(paths) <= arcs[trip]]
        is_listed, has_rows = (np.isin(np.arange(len(trips)), each) for each in (list(self._paths), by_rows))
        model, by_flows = self._with_flows(model, ~is_listed, taken)
        model, by_paths = self._with_paths(model, taken, paid)
        model, costs = self._with_potentials(model, ~has_rows)
        width, slope = len(model.variables), self._tolls.slope[self._priced]
        payments = matrix_from_entries(trips.trip[self._priced], paid, slope, (len(trips), width))
        gaps = placed(by_flows, width) + placed(by_paths, width) + payments - selection(costs, width)
        model = with_rows(model, [f"strong_duality_{name}" for name in self._names], gaps, -np.inf, 0.0)
        model, limited = self._with_path_rows(model, by_rows, costs)

        objective, sign = source.objective, source.objective.sense.sign
        weights = objective.dense(width)
        weights[trips.column[self._priced]] = 0.0
        weights[taken], weights[paid] = (
            -sign * each[self._priced] for each in (self._tolls.gain, self._tolls.gain_rate)
        )
        objective = replace(objective, columns=np.arange(width), weights=weights, products=Products())
        kept, rows = np.ones(width, bool), np.ones(len(model.rows), bool)
        kept[:n], rows[: len(source.rows)] = (
            ~self._parts.variables_in(is_listed),
            ~self._parts.rows_in(is_listed),
        )
        model = keeping(with_objective(model, objective), kept, rows)
        step = "toll setting by paths" if is_listed.any() else "toll setting by routes"
        form = replace(leaving_out(source, model, step, kept[:n]), notes=(_PROVEN,), big_m=Trust.PROVEN)
        if self._lost.size:
            note = _CAPPED.format(words.listed([source.variables.names[price] for price in self._lost]))
            form = replace(form, notes=(note,), big_m=Trust.CERTIFIED)
        return form, np.append(np.full(len(model.rows) - len(limited), -1), limited)

    def _with_payments(self, model: Model) -> tuple[Model, Ints, Ints]:
        """`paid` is the price above its least if the arc is `taken`, and else zero."""
        names = [model.variables.names[column] for column in self._trips.column[self._priced].tolist()]
        least, most = model.variables.lower[self._prices], model.variables.upper[self._prices]
        model, taken = with_variables(model, [f"taken_{name}" for name in names], 0, 1, integer=True)
        model, paid = with_variables(model, [f"paid_{name}" for name in names], 0, self._rises)
        width = len(model.variables)
        unpaid = selection(self._prices, width) - selection(paid, width)
        model = with_rows(model, [f"{name}_paid_at_most" for name in names], unpaid, least, np.inf)
        in_full = unpaid + selection(taken, width, most - least)
        model = with_rows(model, [f"{name}_paid_in_full" for name in names], in_full, -np.inf, most)
        at = np.flatnonzero(~np.isin(self._trips.trip[self._priced], list(self._paths)))
        if_taken = selection(paid[at], width) - selection(taken[at], width, self._rises[at])
        return (
            with_rows(model, [f"{names[k]}_paid_if_taken" for k in at], if_taken, -np.inf, 0.0),
            taken,
            paid,
        )

    def _detours(self, arcs: Ints) -> Floats:
        """How much longer than the shortest way to its head each arc is."""
        trips = self._trips
        detours = trips.least[arcs] + self._nearest[trips.tail[arcs]] - self._nearest[trips.head[arcs]]
        return np.where(detours > SUM_ERROR * self._nearest[trips.head[arcs]], detours, 0.0)

    def _with_flows(self, model: Model, chosen: Flags, taken: Ints) -> tuple[Model, Matrix]:
        """And each chosen trip's length."""
        trips, width = self._trips, len(model.variables)
        at = np.flatnonzero(chosen[trips.trip[self._priced]])
        columns, arcs = trips.column[self._priced[at]], np.flatnonzero(self._usable & chosen[trips.trip])
        carried = selection(columns, width) - selection(taken[at], width, trips.flow[self._priced[at]])
        names = [f"{model.variables.names[column]}_all_or_nothing" for column in columns.tolist()]
        entries = trips.trip[arcs], trips.column[arcs], self._detours(arcs) / trips.flow[arcs]
        return with_rows(model, names, carried, 0.0, 0.0), matrix_from_entries(*entries, (len(trips), width))

    def _joined(self, chosen: list[int]) -> tuple[Ints, Paths]:
        """The trip of each path, and all their paths in one list. Lengths are above each trip's least."""
        lists, none = [self._paths[trip] for trip in chosen], np.zeros(0, np.int64)
        firsts = np.cumsum([0, *map(len, lists)])
        trip = np.repeat(np.array(chosen, np.int64), np.diff(firsts))
        length, least = np.concatenate([none, *(each.length for each in lists)]), self._least_of(trip)
        return trip, Paths(
            np.where(length - least > SUM_ERROR * least, length - least, 0.0),
            np.concatenate([none, *(first + each.path for first, each in zip(firsts, lists, strict=False))]),
            np.concatenate([none, *(each.arc for each in lists)]),
            np.concatenate([none, *(each.margin for each in lists)]),
        )

    def _least_of(self, trip: Ints) -> Floats:
        return self._nearest[self._trips.destination[trip]]

    def _path_names(self, trip: Ints) -> list[str]:
        number = np.arange(len(trip)) - np.searchsorted(trip, trip) + 1
        return [
            f"path{k}_{self._names[each]}" for k, each in zip(number.tolist(), trip.tolist(), strict=True)
        ]

    def _with_paths(self, model: Model, taken: Ints, paid: Ints) -> tuple[Model, Matrix]:
        """And each listed trip's length."""
        listed, priced = list(self._paths), self._priced
        trip, paths = self._joined(listed)
        model, chosen = with_variables(model, self._path_names(trip), 0.0, 1.0)
        width, at = len(model.variables), np.flatnonzero(np.isin(self._trips.trip[priced], listed))
        one = matrix_from_entries(
            np.searchsorted(listed, trip), chosen, np.ones(len(trip)), (len(listed), width)
        )
        model = with_rows(model, [f"one_path_{self._names[each]}" for each in listed], one, 1.0, 1.0)
        for columns, weights, least, rule in (
            (taken, np.ones(len(paths.arc)), 0.0, "on_the_path"),
            (paid, paths.margin / self._tolls.slope[paths.arc], -np.inf, "if_on_the_path"),
        ):
            entries = np.searchsorted(priced[at], paths.arc), chosen[paths.path], weights
            matrix = selection(columns[at], width) - matrix_from_entries(*entries, (len(at), width))
            names = [f"{model.variables.names[column]}_{rule}" for column in columns[at].tolist()]
            model = with_rows(model, names, matrix, least, 0.0)
        return model, matrix_from_entries(trip, chosen, paths.length, (len(self._trips), width))

    def _with_potentials(self, model: Model, chosen: Flags) -> tuple[Model, Ints]:
        """For the nodes of the chosen trips, and for every destination. The columns of those come with it."""
        trips, tolls, variables = self._trips, self._tolls, model.variables
        arcs = np.flatnonzero(self._usable & chosen[trips.trip])
        nodes = np.unique(np.concatenate([trips.tail[arcs], trips.head[arcs], trips.destination]))
        trip, dearest = np.zeros(trips.nodes, np.int64), np.where(self._usable, trips.least, np.inf)
        trip[trips.tail], trip[trips.head] = trips.trip, trips.trip
        dearest[self._priced] += tolls.slope[self._priced] * (variables.upper - variables.lower)[self._prices]
        room = trips.distances(dearest)[nodes] - self._nearest[nodes]
        names = [f"potential{node}_{self._names[trip[node]]}" for node in nodes.tolist()]
        model, columns = with_variables(model, names, 0.0, room * (room > SUM_ERROR * self._nearest[nodes]))
        width, potential = len(model.variables), np.zeros(trips.nodes, np.int64)
        potential[nodes], price, slope = columns, tolls.price[arcs].clip(0), tolls.slope[arcs]
        matrix = selection(potential[trips.head[arcs]], width) - selection(potential[trips.tail[arcs]], width)
        limits = self._detours(arcs) - slope * np.where(slope > 0, variables.lower[price], 0.0)
        names = [f"stationary_{variables.names[column]}" for column in trips.column[arcs].tolist()]
        model = with_rows(model, names, matrix - selection(price, width, slope), -np.inf, limits)
        return model, potential[trips.destination]

    def _with_path_rows(self, model: Model, chosen: list[int], costs: Ints) -> tuple[Model, Ints]:
        """No trip costs more than any of its paths. The trip of each row comes with it."""
        trip, paths = self._joined(chosen)
        width, price, slope = len(model.variables), self._tolls.price[paths.arc], self._tolls.slope[paths.arc]
        matrix = selection(costs[trip], width) - matrix_from_entries(
            paths.path, price, slope, (len(trip), width)
        )
        limits = paths.length - np.bincount(paths.path, slope * model.variables.lower[price], len(trip))
        names = [f"no_dearer_than_{name}" for name in self._path_names(trip)]
        return with_rows(model, names, matrix, -np.inf, limits), trip
