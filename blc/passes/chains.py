"""Which passes lead from a model to the form that was asked for."""

import numbers
import warnings
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.errors import BlcWarning, OptionError, UnsupportedError
from blc.model import Feature, Floats, Model, Result, features
from blc.model.classes import NONLINEAR
from blc.model.edit import with_variables
from blc.model.extreme_numbers import without_extremes
from blc.model.naming import COMPACT_COLUMN
from blc.passes.big_m import big_m
from blc.passes.binaries_to_follower import binaries_to_follower, with_found_penalty, with_given_penalty
from blc.passes.binaries_to_pairs import binaries_to_pairs
from blc.passes.binary_expansion import expand_in_binary, unbounded_integers
from blc.passes.bounds.constants import (
    BLURRED,
    Fallback,
    derive_constants,
    has_blurred_multipliers,
    without_any_constant,
)
from blc.passes.bounds.evidence import without_constants
from blc.passes.bounds.given import given_constants
from blc.passes.bounds.side_bounds import SideBounds, caps_under_prices
from blc.passes.duality.strongest import duality_form, without_easy_followers
from blc.passes.equilibrium import without_equilibrium
from blc.passes.form import Form, Solver, Trust, chained, extension, unchanged
from blc.passes.header import with_note_on_constant, with_scope
from blc.passes.indicators import pairs_to_indicators
from blc.passes.integer_prices import has_prices_before_integers
from blc.passes.kkt import Conditions, kkt
from blc.passes.linearise import linearised, obstacle_to_linearising, obstacle_to_optimality_conditions
from blc.passes.nonlinear.scope import NOT_PESSIMISTIC, is_nonlinear, obstacle_to_global_search
from blc.passes.options.hull import has_strict_rows, hull_form
from blc.passes.options.regions import small_parts
from blc.passes.pairs_to_follower import pairs_to_follower
from blc.passes.pessimistic import pessimistic
from blc.passes.presolve_followers.chain import with_fewer_options, with_fewer_pairs, would_lose_variables
from blc.passes.presolve_followers.constant_parts import with_constant_parts_fixed
from blc.passes.presolve_followers.penalties import with_smaller_penalties
from blc.passes.presolve_followers.vital_switches import without_vital_switches
from blc.passes.row_scaling import scale_rows
from blc.passes.sos_sets import pairs_as_sets
from blc.passes.strong_duality import add_strong_duality
from blc.passes.terms.expansion import expanded, require_pessimistic_terms
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.passes.tightening import tightened
from blc.passes.toll_mip import toll_mip
from blc.structure import Declined
from blc.structure.ranges import ranges

MIP_FORMS = ("auto", "compact", "kkt", "primal-dual", "dual", "hull")
_WAYS_OF_WRITING_PAIRS = {"mip": ("big-m", "sos1", "indicator"), "glcp": ("sos1", "indicator"), "blp": ()}
_NO_KKT_FORM = (
    "the follower has integer variables, so no KKT conditions describe its optimum: no such form exists. "
    "`blc solve` solves the model as it is"
)
_NOT_OPPOSED = "the leader does not just oppose the followers, or one may be left without a response"
_STILL_QUADRATIC = (
    "the objective keeps quadratic terms, so the file needs a solver such as SCIP, Gurobi or CPLEX; "
    "CBC reads it and gives a wrong optimum without a word"
)
_NO_FORM_OF_THREE_LEVELS = (
    "the model has three levels, and the middle one has no KKT conditions that describe its optimum: no "
    "such form exists. `blc solve` solves the model as it is"
)
_QUADRATIC_ROWS = "the form keeps quadratic rows, so the file needs a solver such as SCIP, Gurobi or CPLEX"
_NO_PENALTY_FOR_PAIRS = (
    "no penalty is valid for complementarity pairs: their sides may be unbounded, and the leader can then "
    "gain more than any L costs (Audet et al., section 3.3). Without --penalty the form needs no constant"
)


@dataclass(frozen=True)
class Request:
    to: str
    big_m: float | None = None
    penalty: float | str | None = None
    pairs: str | None = None
    strong_duality: bool = False
    strict: bool = False
    pessimistic: bool = False
    form: str | None = None
    for_a_solve: bool = False
    """The form is not handed out, so it need keep only an optimum, and its points will be checked."""

    def __post_init__(self) -> None:
        if self.to not in tuple(_WAYS_OF_WRITING_PAIRS):
            raise OptionError(f"the form must be mip, glcp or blp, not {self.to!r}")
        ways = _WAYS_OF_WRITING_PAIRS[self.to]
        if self.pairs is not None and self.pairs not in ways:
            offer = f"writes its pairs as {' or '.join(ways)}" if ways else "has no pairs"
            raise OptionError(f"the form {self.to} {offer}, so pairs cannot be {self.pairs!r}")
        if self.big_m is not None and not _is_positive(self.big_m):
            raise OptionError(f"big-M must be a positive number below 1e15, not {self.big_m!r}")
        if self.penalty not in (None, "auto") and not _is_positive(self.penalty):
            raise OptionError(
                f"the penalty must be auto or a positive number below 1e15, not {self.penalty!r}"
            )
        if self.big_m is not None and not self.uses_constants:
            raise OptionError("only the form mip, with its pairs as big-m, has a big-M")
        if self.penalty is not None and self.to != "blp":
            raise OptionError("only the form blp has a penalty")
        if self.strong_duality and self.to == "blp":
            raise OptionError("only the forms mip and glcp can take the strong-duality inequality")
        if self.form not in (None, *MIP_FORMS):
            raise OptionError(f"form must be one of {', '.join(MIP_FORMS)}, not {self.form!r}")
        if self.form not in (None, "auto", "kkt") and self.to != "mip":
            raise OptionError(f"the form {self.form} is a MIP, and does not go with {self.to}")
        if self.form not in (None, "auto", "kkt") and self.mip_form == "kkt":
            raise OptionError(
                f"a big-M, pairs and the strong-duality inequality belong to the form kkt, not to {self.form}"
            )

    @property
    def mip_form(self) -> str:
        implies_kkt = self.to != "mip" or self.big_m is not None or self.pairs or self.strong_duality
        return "kkt" if implies_kkt else self.form or "auto"

    @property
    def keeps_choices(self) -> bool:
        """Whether every feasible choice of the leader must stay, and not just an optimal one."""
        return self.mip_form != "compact" and not self.for_a_solve

    @property
    def reduces_penalties(self) -> bool:
        """A given constant is for the multipliers as they are, and a dual stands for the leader's cost."""
        return self.to != "blp" and self.big_m is None and self.form != "dual"

    @property
    def fallback(self) -> Fallback:
        if self.for_a_solve:
            return Fallback.GUESS
        return Fallback.REFUSAL if self.strict else Fallback.SET

    @property
    def uses_constants(self) -> bool:
        return self.to == "mip" and self.pairs in (None, "big-m")


def _is_positive(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 < float(value) < 1e15


def reformulate(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    """`solve` is asked only where a constant cannot be proven, or to test one that the user gave."""
    if is_nonlinear(model):
        return _of_a_nonlinear_model(model, request, solve, clock)
    form = expanded(without_extremes(model) if model.is_plain else model, warn=True)
    is_strongest = request.mip_form in ("auto", "compact")
    if request.reduces_penalties:
        form = chained(form, partial(with_smaller_penalties, clock=clock, spares_agreeing=is_strongest))
    if is_strongest:
        form = chained(form, partial(with_constant_parts_fixed, clock=clock))
    if request.pessimistic:
        require_pessimistic_terms(model)
        form = chained(form, pessimistic)
    if Feature.THREE_LEVELS in features(model):
        raise UnsupportedError(_NO_FORM_OF_THREE_LEVELS)
    if Feature.EQUILIBRIUM in features(model):
        if obstacle := obstacle_to_optimality_conditions(form.model):
            raise UnsupportedError(f"blc cannot reformulate this model: {obstacle}")
        if request.form in ("dual", "primal-dual", "hull"):
            raise UnsupportedError(
                f"the form {request.form} does not apply to followers in equilibrium; kkt does"
            )
        form = chained(form, indicators_as_pairs, partial(without_equilibrium, clock=clock))
        form = (
            replace(form, form="kkt", why="the followers are in equilibrium") if request.to == "mip" else form
        )
    if form.model.definitions:
        request = _for_quadratic_rows(request)
    form = chained(
        form, indicators_as_pairs, partial(_reformulate, request=request, solve=solve, clock=clock)
    )
    if request.to != "mip":
        return form
    if form.form:
        form = replace(form, notes=(f"Form: {form.form}, because {form.why}.", *form.notes))
    form = chained(form, pairs_as_sets) if request.uses_constants else form
    return with_note_on_constant(with_scope(form, request.mip_form == "compact"))


def has_single_level_form(model: Model) -> bool:
    """For advice, which must not lead to another refusal."""
    from blc.passes.nonlinear.convexity import obstacle_to_convexity
    from blc.passes.nonlinear.flat import flattened

    if Feature.THREE_LEVELS in features(model) or obstacle_to_global_search(model):
        return False
    if not is_nonlinear(model):
        return Feature.INTEGER_FOLLOWER not in features(expanded(model).model)
    return Feature.INTEGER_FOLLOWER not in features(model) and not obstacle_to_convexity(flattened(model))


def _of_a_nonlinear_model(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    """Its pairs stay pairs, since no constant is proven for a nonlinear model."""
    from blc.passes.nonlinear.flat import flattened
    from blc.passes.nonlinear.kkt_form import kkt_form
    from blc.passes.nonlinear.revenue_rows import without_revenues

    if Feature.THREE_LEVELS in features(model):
        raise UnsupportedError(_NO_FORM_OF_THREE_LEVELS)
    obstacle = (
        NOT_PESSIMISTIC if request.pessimistic and model.followers else obstacle_to_global_search(model)
    )
    if obstacle:
        raise UnsupportedError(f"blc cannot reformulate this model: {obstacle}")
    flat = flattened(model)
    if isinstance(linear := without_revenues(flat, clock), Form):
        first = Form(flat, (), model, lambda point: point[: len(model.variables)])
        return chained(
            first, lambda _: linear, partial(reformulate, request=request, solve=solve, clock=clock)
        )
    is_plain_request = (
        request.big_m is None and not request.strong_duality and request.pairs in (None, "sos1")
    )
    if request.to == "blp" or request.form not in (None, "auto", "kkt") or not is_plain_request:
        raise UnsupportedError(
            "a nonlinear model has one form, the KKT conditions with their pairs as they are; "
            "leave out the other options"
        )
    form = kkt_form(model, flat, clock)
    if form.doubts and request.strict:
        raise UnsupportedError(f"the form is not proven exact: {form.doubts[0]}")
    for doubt in form.doubts[:1]:
        warnings.warn(f"the form is not proven exact: {doubt}", BlcWarning, stacklevel=2)
    return form


def _for_quadratic_rows(request: Request) -> Request:
    """The other forms leave out what the linear rows alone make needless."""
    if request.form not in (None, "auto", "kkt"):
        raise UnsupportedError(f"the form {request.form} does not apply to quadratic rows; the form kkt does")
    if request.to == "mip":
        warnings.warn(_QUADRATIC_ROWS, BlcWarning, stacklevel=2)
    return replace(request, form="kkt")


def _reformulate(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    present = features(model)
    if hull := _hull(model, request, clock):
        return chained(hull, scale_rows)
    if has_prices_before_integers(model) and not obstacle_to_optimality_conditions(model):
        raise UnsupportedError(_NO_KKT_FORM)
    if obstacle := obstacle_to_linearising(model):
        raise UnsupportedError(f"blc cannot reformulate this model: {obstacle}")
    if Feature.INTEGER_FOLLOWER in present:
        raise UnsupportedError(f"{_NO_KKT_FORM}, and `blc convert` writes it as an MPS and aux pair for MibS")
    is_compact = request.mip_form == "compact"
    may_be_tolls = is_compact or request.mip_form == "auto"
    tolls = toll_mip(model, clock, is_compact, request.keeps_choices) if may_be_tolls else None
    is_eased = request.mip_form != "kkt" and not tolls and ranges(model).is_wide
    eased = tightened(model) if is_eased else unchanged(model)
    if tolls:
        form = chained(replace(tolls, form="tolls", why="each follower takes a cheapest route"), scale_rows)
    elif request.mip_form != "kkt" and model.followers:
        form = chained(eased, partial(_strongest, request=request, solve=solve, clock=clock))
    elif request.mip_form in ("dual", "primal-dual"):
        raise UnsupportedError(f"the form {request.form} does not apply: the model has no follower")
    else:
        why = "it was asked for" if request.form == "kkt" else "an option that was given belongs to it"
        why = "the leader has quadratic rows" if model.definitions else why
        form = chained(eased, partial(_by_kkt, request=request, solve=solve, clock=clock, why=why))
    return form


def _hull(model: Model, request: Request, clock: Clock) -> Form | None:
    """`auto` takes it where the KKT conditions do not exist, or would leave products."""
    is_named = request.mip_form == "hull"
    is_due = request.to == "mip" and Feature.PRICES in features(model)
    if not (is_named or (is_due and request.mip_form in ("auto", "compact"))):
        return None
    found = small_parts(model)
    may_have_kkt = found and not (is_named or has_prices_before_integers(model))
    if may_have_kkt and not len(linearised(model, clock).model.objective.products):
        return None
    parts = found if isinstance(found, Declined) else found.options()
    if isinstance(found, Declined) or isinstance(parts, Declined) or has_strict_rows(parts):
        reason = (
            parts.reason
            if isinstance(parts, Declined)
            else "an option is optimal on a set that is not closed"
        )
        if is_named:
            raise UnsupportedError(f"the form hull does not apply: {reason}")
        return None
    return hull_form(found, parts)


def _strongest(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    wanted = request.mip_form
    compact, is_named = wanted in ("compact", "dual"), wanted in ("dual", "primal-dual")
    form = chained(
        with_fewer_options(model, compact, request.keeps_choices),
        partial(without_vital_switches, clock=clock),
    )
    form = form if is_named else chained(form, partial(without_easy_followers, clock=clock))
    rest: Form | Declined | None = None
    if form.model.followers and has_blurred_multipliers(form.model) and not is_named:
        rest = Declined(BLURRED)
    elif form.model.followers:
        rest = duality_form(form.model, compact, clock, solve, request.fallback)
    if is_named and not (rest and rest.form == wanted):
        reason = rest.reason if isinstance(rest, Declined) else _NOT_OPPOSED
        raise UnsupportedError(f"the form {wanted} does not apply: {reason}. The form auto always does")
    if isinstance(rest, Form):
        form = chained(form, lambda _: rest, scale_rows)
        if len(form.model.objective.products):
            warnings.warn(_STILL_QUADRATIC, BlcWarning, stacklevel=2)
    else:
        form = chained(form, partial(with_fewer_pairs, compact=compact, clock=clock))
        if not compact and would_lose_variables(form.model):
            form = replace(form, notes=(*form.notes, "`--form compact` would leave out some variables."))
        form = chained(
            form,
            partial(
                _by_kkt,
                request=request,
                solve=solve,
                clock=clock,
                why=rest.reason if isinstance(rest, Declined) else "",
            ),
        )
    leaves_out = any(name not in form.model.variables.position for name in model.variables.names)
    return chained(form, _marked) if leaves_out else form


def _marked(model: Model) -> Form:
    """A column fixed at 1 is in every solution file, and tells `blc check` to complete the point."""
    marked, _ = with_variables(model, [COMPACT_COLUMN], 1.0, 1.0)
    return replace(extension(model, marked, ""), chain=())


def _by_kkt(model: Model, request: Request, solve: Solver, clock: Clock, why: str) -> Form:
    linear = linearised(model, clock) if features(model) & NONLINEAR else unchanged(model)
    if request.to == "mip" and len(linear.model.objective.products):
        warnings.warn(_STILL_QUADRATIC, BlcWarning, stacklevel=2)
    is_kkt = "KKT conditions" in linear.chain
    caps = caps_under_prices(model, len(linear.model.pairs)) if is_kkt and request.uses_constants else None
    is_blurred = request.uses_constants and request.big_m is None and has_blurred_multipliers(model)
    linear_request = (
        replace(request, pairs="sos1", form="kkt") if is_blurred and not request.for_a_solve else request
    )
    form = chained(
        linear, partial(_reformulate_linear, request=linear_request, solve=solve, clock=clock, caps=caps)
    )
    form = _without_sure_constants(form, request) if is_blurred else form
    return replace(form, form="kkt", why=why) if model.followers and request.to == "mip" else form


def _without_sure_constants(form: Form, request: Request) -> Form:
    """A solve may try doubtful constants, and then proves nothing. A file has kept its pairs."""
    if request.for_a_solve:
        return replace(form, doubts=(*form.doubts, BLURRED))
    if not len(form.model.pairs):
        return replace(form, big_m=Trust.PROVEN)
    constants = without_any_constant(len(form.model.pairs), request.fallback)
    constants.warn()
    return replace(form, big_m=constants.trust, notes=constants.notes + form.notes)


def _reformulate_linear(
    model: Model, request: Request, solve: Solver, clock: Clock, caps: Floats | None
) -> Form:
    """Only the leader's objective may still be quadratic."""
    if request.to == "blp":
        return _to_blp(model, request, solve, clock)
    form = unchanged(model)
    if model.followers or len(model.pairs):
        form = _to_single_level(model, request, solve, clock, caps)
    elif request.uses_constants:
        form = replace(form, big_m=Trust.PROVEN)
    if request.pairs == "indicator":
        return chained(form, scale_rows, pairs_to_indicators)
    form = chained(form, scale_rows)
    return _without_integers(form, clock) if request.to == "glcp" else form


def _to_single_level(
    model: Model, request: Request, solve: Solver, clock: Clock, caps: Floats | None
) -> Form:
    conditions = Conditions(model)
    form, bounds = (
        kkt(conditions) if model.followers else unchanged(model),
        SideBounds(conditions, clock, caps),
    )
    if request.strong_duality and model.followers:
        form = chained(form, partial(add_strong_duality, conditions=conditions, relaxed=bounds.relaxed))
    if not request.uses_constants:
        return form
    if request.big_m is None:
        constants = derive_constants(model, bounds.demand(form.model), solve, request.fallback, clock)
    else:
        given = in_form_units(request.big_m, conditions)
        constants = given_constants(model, form.model, bounds, solve, given)
    constants.warn()
    form = chained(form, partial(big_m, constants=constants.values))
    return replace(form, big_m=constants.trust, notes=constants.notes + form.notes, doubts=constants.doubts)


def in_form_units(constant: float, conditions: Conditions) -> Floats:
    """A user's constant is meant for the multipliers as they are, not as the form scales them."""
    values = np.full((len(conditions.model.pairs) + len(conditions.sources), 2), float(constant))
    values[len(conditions.model.pairs) :, 1] /= conditions.multiplier_scales
    return values


def _without_integers(form: Form, clock: Clock) -> Form:
    form = chained(form, partial(expand_in_binary, clock=clock), binaries_to_pairs)
    if unbounded := unbounded_integers(form.model):
        warnings.warn(f"{unbounded}, and stay integer in the form", BlcWarning, stacklevel=2)
    return form


def _to_blp(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    if request.penalty is not None and len(model.pairs):
        raise UnsupportedError(_NO_PENALTY_FOR_PAIRS)
    form = expand_in_binary(model, clock)
    if unbounded := unbounded_integers(form.model):
        raise UnsupportedError(f"{unbounded}. Give them bounds, or use the form mip")
    if request.penalty is None:
        return chained(form, binaries_to_follower, pairs_to_follower)

    def solve_bare(each: Model) -> Result:
        return solve(without_constants(each))

    if isinstance(request.penalty, str):
        return chained(form, partial(with_found_penalty, solve=solve_bare))
    return chained(form, partial(with_given_penalty, penalty=float(request.penalty), solve=solve_bare))
