"""A model as written, without its terms and defined variables.

What may remain are convex quadratic rows of the leader, and rows under a binary that have no moderate
constant.
"""

from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.errors import UnsupportedError, warn_caller
from blc.model import LEADER, Affine, Floats, Ints, Model
from blc.model.definitions import evaluated, resolved, with_spans
from blc.model.extreme_numbers import without_extremes
from blc.model.memo import once_per_model
from blc.model.quadratic_rows import has_higher_degree, product_factors, unsupported_products
from blc.passes.completion import Completion
from blc.passes.form import Form, unchanged
from blc.passes.terms.big_m_rows import with_big_m_rows
from blc.passes.terms.equalities import with_loose_equalities
from blc.passes.terms.helpers import Helpers, with_helpers
from blc.passes.terms.pieces import Pieces, with_pieces

STEP = "terms expanded"


@dataclass(frozen=True, eq=False)
class Expansion:
    """It does not hold its source, so that it can be remembered for as long as that lives."""

    model: Model
    pieces: Pieces
    helpers: Helpers
    row_origins: Ints
    """A row's number in the source; for a helper's row, a larger one."""
    loose: list[tuple[int, Affine]]

    def extended(self, point: Floats) -> Floats:
        """A point of the source, with the true value of each helper."""
        count = len(self.helpers.decisions)
        extended = np.append(
            self.pieces.extended(point)[self.helpers.decisions], np.zeros(len(self.helpers.rules))
        )
        for column, rule in enumerate(self.helpers.rules, count):
            extended[column] = rule(extended)
        return extended

    def radius(self, extended: Floats, radius: Floats) -> Floats:
        """How far each variable can move while those of the source stay within this radius."""
        own, terms = np.zeros(len(extended)), [each.column for each in self.helpers.meanings]
        own[: len(self.helpers.decisions)] = self.pieces.radius(radius)[self.helpers.decisions]
        own[terms] = np.inf
        lower, upper = with_spans(self.helpers.meanings, extended - own, extended + own)
        return np.asarray(np.maximum(extended - lower, upper - extended))

    def lifted(self, source: Model, point: Floats) -> Floats:
        """Responses that a form has left out are solved for."""
        if np.isnan(point).any():
            responses = Completion(resolved(self.model, point)).responses(point, Clock())
            point = point if responses is None else responses
        lifted = np.zeros(len(source.variables))
        decisions = self.helpers.decisions[self.helpers.decisions < len(self.pieces.kept)]
        lifted[self.pieces.kept[decisions]] = point[: len(decisions)]
        lifted = evaluated(source, lifted)
        for column, value in self.loose:
            lifted[column] = value.value(lifted) + 0.0
        return evaluated(source, lifted) if self.loose else lifted

    def follows_responses(self) -> bool:
        """Whether the leader sets a helper with the followers' responses in view."""
        model = self.model
        switched = model.rows.matrix[model.indicators.rows]
        return self.helpers.follows_responses or bool(
            (model.variables.owner[np.append(switched.indices, model.indicators.columns)] != LEADER).any()
        )


def expansion(source: Model, keeps_duals: bool = False) -> Expansion:
    return _with_duals(source) if keeps_duals or len(source.duals) else _without_duals(source)


def expanded(source: Model, warn: bool = False) -> Form:
    if source.is_plain:
        return unchanged(source)
    found = expansion(source)
    if warn:
        warn_of_integer_followers(found)
    return Form(found.model, (STEP,), source, lambda point: found.lifted(source, point))


def warn_of_integer_followers(found: Expansion) -> None:
    made = [(found.model.levels[level].name, term) for level, term in found.helpers.made_integer.items()]
    if made:
        more = f" (and so do {len(made) - 1} more followers)" * (len(made) > 1)
        name, term = made[0]
        message = f"{name} uses {term} in a way that is not convex, so it becomes an integer follower{more}"
        warn_caller(message)


def require_pessimistic_terms(source: Model) -> None:
    if source.followers and not source.is_plain and expansion(source).follows_responses():
        raise UnsupportedError(
            "the pessimistic reading needs a leader that is linear in the followers' variables, and "
            "bounds on "
            "those in a row under a binary: a linear program finds the worst response only then"
        )


def _expansion(source: Model, keeps_duals: bool) -> Expansion:
    if functions := [each for each in source.definitions if each.atom]:
        raise UnsupportedError(f"the model has the term {source.variables.names[functions[0].column]}")
    loosened, loose = with_loose_equalities(without_extremes(source))
    model, pieces = with_pieces(loosened)
    model, helpers = with_helpers(model, keeps_duals)
    origins = np.arange(len(model.rows))
    if len(model.indicators):
        model, origins = with_big_m_rows(model, helpers.meanings, keeps_duals)
    if fault := unsupported_products(model, product_factors(model)):
        raise UnsupportedError(fault[1])
    if has_higher_degree(model):
        raise UnsupportedError("the model has a product of three or more continuous variables")
    return Expansion(model, pieces, helpers, origins, loose)


_with_duals = once_per_model(lambda source: _expansion(source, True))
_without_duals = once_per_model(lambda source: _expansion(source, False))
