"""Primal and dual joined by strong duality, for a leader whose linking variables are binary.

A response is optimal just when some multipliers of the dual reach its cost. A binary in a cost, or in a row
with others, makes a product, which is written exactly (Zare, Borrero, Zeng and Prokopyev, 2019).

If the leader pays -k times a part's cost, with k > 0, it wants the dual objective large, as the dual does.
The dual objective then stands for that cost. The primal can be left out altogether (Wood, 1993), provided
that the part has a response to every choice of the leader.
"""

import sys
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.model import Flags, Floats, Ints, Matrix, Model, entry_rows, linking_columns, matrix_from_entries
from blc.model.edit import (
    as_single_level,
    keeping,
    placed,
    rows_times,
    selection,
    with_bounds,
    with_objective,
    with_pairs,
    with_rows,
    with_variables,
)
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.bounds.multipliers import MultiplierBounds
from blc.passes.duality.multipliers import multipliers_of
from blc.passes.duality.responses import response_to_every_choice
from blc.passes.form import Form, extension, leaving_out
from blc.passes.integer_products import LARGEST_FACTOR, with_switched
from blc.passes.recourse import has_affine_recourse
from blc.passes.tightening import tightened
from blc.structure import Declined
from blc.structure.flows import flow_limits
from blc.structure.objectives import Parts, follower_parts
from blc.structure.switches import switched_limits


class PrimalDual:
    """With `compact`, opposed parts keep only their duals."""

    def __init__(self, model: Model, parts: Parts, compact: bool, clock: Clock) -> None:
        self.model, self._parts, self._compact, self._clock = model, parts, compact, clock
        self._switches = switched_limits(model)
        self._flows = flow_limits(model, parts, self._switches)
        self.dual = multipliers_of(model, parts, self._switches, self._flows)
        self.bounds = MultiplierBounds(model, parts, self._switches, self.dual, clock)
        self.opposed: Flags = parts.rates < 0

    @cached_property
    def left_out(self) -> Flags:
        """The parts that keep only their duals."""
        wanted = self._compact and self.opposed.any()
        is_safe = (
            wanted
            and response_to_every_choice(self._switches, self._parts, self.opposed, self._clock) is not None
        )
        return self.opposed & (is_safe or (wanted and has_affine_recourse(self.model, self._clock)))

    @cached_property
    def _primal(self) -> Model:
        """No flow goes round a cycle, unless that is free and the leader cares."""
        model, parts = self.model, self._parts
        may_circle = parts.variables_in(
            parts.with_any(parts.cost_range(model)[0] <= 0) & np.isnan(parts.rates)
        )
        upper = np.where(may_circle, model.variables.upper, np.minimum(model.variables.upper, self._flows))
        return (
            model
            if self.left_out.all()
            else tightened(with_bounds(model, model.variables.lower, upper), sharply=True).model
        )

    def obstacle(self) -> str | None:
        variables, slopes = self.model.variables, self._parts.slopes
        priced = entry_rows(slopes)
        kept = ~self._parts.variables_in(self.left_out)[priced]
        if not variables.binary[slopes.indices[kept]].all():
            return "a price is not a bounded integer"
        if (
            kept.any()
            and (np.abs(implied_bounds(relaxation(self._primal)))[:, priced[kept]] > LARGEST_FACTOR).any()
        ):
            return "a priced variable has no moderate bounds"
        return None

    @cached_property
    def labels(self) -> list[str]:
        dual, model, n = self.dual, self.model, len(self.model.variables)
        names = model.variables.names + tuple(model.rows.names[row] for row in self._switches.rows.tolist())
        is_plain = (dual.variable >= n) & (
            np.bincount(dual.variable, minlength=len(names))[dual.variable] == 1
        )
        sides = np.where(is_plain, "", np.where(dual.sign > 0, "_lower", "_upper")).tolist()
        return [
            names[variable] + side + "_switched" * (switch >= 0)
            for variable, side, switch in zip(
                dual.variable.tolist(), sides, dual.switch.tolist(), strict=True
            )
        ]

    def form(self, constants: Floats) -> Form:
        """`constants` bound the multipliers that need it. An infinite one gives way to pairs."""
        source, dual, parts, n = self.model, self.dual, self._parts, len(self.model.variables)
        lower, upper = dual.program.lower[: len(dual)].copy(), np.where(dual.need_bounds, constants, np.inf)
        lower[dual.anchors] = upper[dual.anchors] = 0.0
        names = [f"dual_{label}" for label in self.labels]
        model, columns = with_variables(as_single_level(self._primal), names, lower, upper)
        # A multiplier that costs nothing and only helps is at its bound whenever it is switched on.
        is_full = (dual.switch >= 0) & (dual.worth == 0) & dual.only_loosen(dual.worth)
        is_full &= np.isfinite(constants)
        model = self._with_dual_rows(model, columns, np.where(is_full, constants, 0.0), is_full)
        model = self._with_switching_rows(model, columns, np.where(is_full, 0.0, constants))
        model = self._with_switching_pairs(model, columns, np.isinf(constants))
        model, worth = self._with_dual_objectives(model, columns, constants)
        joined = np.flatnonzero(~self.left_out)
        if joined.size:
            model, costs = self._with_primal_objectives(model)
            owners = np.zeros(len(parts), np.int64)
            owners[parts.of_variable[dual.responses]] = source.variables.owner[dual.responses]
            names = [f"strong_duality_{source.levels[owner].name}" for owner in owners[joined].tolist()]
            model = with_rows(
                model, names, (costs - placed(worth, len(model.variables)))[joined], -np.inf, 0.0
            )
        # Without constants a dual objective leaves the relaxation unbounded, which misleads some solvers.
        by_duals = self.opposed if np.isfinite(constants).all() else self.left_out
        model = self._with_duals_in_objective(model, worth, by_duals)
        kept, kept_rows = np.ones(len(model.variables), bool), np.ones(len(model.rows), bool)
        kept[:n], kept_rows[: len(source.rows)] = (
            ~parts.variables_in(self.left_out),
            ~parts.rows_in(self.left_out),
        )
        kept[columns[is_full]] = False
        model = keeping(model, kept, kept_rows)
        if self.left_out.any():
            return leaving_out(source, model, "the followers' duals", kept[:n])
        return extension(source, model, "primal and dual joined by strong duality")

    def _with_dual_rows(self, model: Model, columns: Ints, constants: Floats, is_full: Flags) -> Model:
        dual, program, width = self.dual, self.dual.program, len(model.variables)
        per_binary = constants * is_full * (2 * dual.state - 1)
        values = selection(columns, width, 1.0 * ~is_full) + selection(dual.switch.clip(0), width, per_binary)
        matrix = program.matrix @ values - placed(self._parts.slopes[dual.responses], width)
        fixed = program.matrix @ (constants * (is_full & (dual.state == 0)))
        lower, upper = (limits[len(dual) :] - fixed for limits in (program.lower, program.upper))
        names = [f"stationary_{model.variables.names[j]}" for j in dual.responses.tolist()]
        return with_rows(model, names, matrix, lower, upper)

    def _with_switching_rows(self, model: Model, columns: Ints, constants: Floats) -> Model:
        dual, width = self.dual, len(model.variables)
        at = np.flatnonzero((dual.switch >= 0) & (constants > 0) & np.isfinite(constants))
        on_at_one = dual.state[at] == 1
        matrix = selection(columns[at], width) + selection(
            dual.switch[at], width, np.where(on_at_one, -1, 1) * constants[at]
        )
        return with_rows(
            model,
            [f"{self.labels[k]}_if_on" for k in at.tolist()],
            matrix,
            -np.inf,
            constants[at] * ~on_at_one,
        )

    def _with_switching_pairs(self, model: Model, columns: Ints, unbounded: Flags) -> Model:
        dual = self.dual
        width = len(model.variables)
        at = np.flatnonzero((dual.switch >= 0) & unbounded)
        is_off = selection(dual.switch[at], width, 1.0 - 2 * dual.state[at]), 1.0 * dual.state[at]
        names = [f"{self.labels[k]}_if_on" for k in at.tolist()]
        return with_pairs(model, names, is_off, (selection(columns[at], width), 0.0))

    def _with_dual_objectives(self, model: Model, columns: Ints, constants: Floats) -> tuple[Model, Matrix]:
        """The model with the products that they need, and a row for each part."""
        dual, moved, rows = self.dual, self.dual.moved, entry_rows(self.dual.moved)
        model, products = with_switched(
            model, moved.indices, columns[rows], np.zeros(moved.nnz), constants[rows], sys.float_info.max
        )
        entries = (
            np.append(dual.part, dual.part[rows]),
            np.append(columns, products),
            np.append(dual.worth, moved.data),
        )
        return model, matrix_from_entries(*entries, (len(self._parts), len(model.variables)))

    def _with_primal_objectives(self, model: Model) -> tuple[Model, Matrix]:
        parts, responses = self._parts, self.dual.responses
        slopes = rows_times(
            parts.slopes,
            1.0 * (~parts.variables_in(self.left_out) & np.isin(np.arange(len(parts.costs)), responses)),
        )
        slopes.eliminate_zeros()
        priced = entry_rows(slopes)
        lower, upper = implied_bounds(relaxation(self._primal)) if slopes.nnz else (parts.costs, parts.costs)
        model, products = with_switched(model, slopes.indices, priced, lower[priced], upper[priced])
        entries = (
            parts.of_variable[np.append(responses, priced)],
            np.append(responses, products),
            np.append(parts.costs[responses], slopes.data),
        )
        return model, matrix_from_entries(*entries, (len(parts), len(model.variables)))

    def _with_duals_in_objective(self, model: Model, worth: Matrix, chosen: Flags) -> Model:
        objective, size = model.objective, len(model.variables)
        replaced = np.zeros(size, bool)
        replaced[: len(self.model.variables)] = self._parts.variables_in(chosen)
        weights = objective.dense(size) * ~replaced
        rates = objective.sense.sign * np.where(chosen, self._parts.rates, 0.0)
        weights += np.asarray(rates @ placed(worth, size))
        products = objective.products.only(
            ~(replaced[objective.products.first] | replaced[objective.products.second])
        )
        return with_objective(
            model, replace(objective, columns=np.arange(size), weights=weights, products=products)
        )


def primal_dual(model: Model, compact: bool, clock: Clock) -> PrimalDual | Declined:
    if isinstance(parts := follower_parts(model), Declined):
        return parts
    if len(model.pairs):
        return Declined("the leader has pairs of its own")
    if not model.variables.binary[linking_columns(model)].all():
        return Declined("a variable of the leader in a follower's row is not a bounded integer")
    if (model.variables.lower > model.variables.upper).any() or (model.rows.lower > model.rows.upper).any():
        return Declined("some bounds cross")
    found = PrimalDual(model, parts, compact, clock)
    return Declined(obstacle) if (obstacle := found.obstacle()) else found
