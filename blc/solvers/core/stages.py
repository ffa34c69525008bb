"""The stages of a solve: prepare the model, search, and conclude. The clock may cut each of them short."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from blc import deferred
from blc.engines.clock import Clock, Stopped
from blc.errors import OptionError, UnsupportedError, warn_caller
from blc.model import Feature, Floats, Model, Progress, Result, features
from blc.model.extreme_numbers import warn_of_tiny_coefficients, without_extremes, without_tiny_coefficients
from blc.passes import constant_parts
from blc.passes.constant_parts import VaryingPart, whole
from blc.passes.form import Form, unchanged
from blc.passes.nonlinear.scope import NOT_PESSIMISTIC, is_nonlinear
from blc.passes.pessimistic import has_continuous_optimal_value, pessimistic
from blc.passes.stranding import varying_part_of_any
from blc.passes.terms.expansion import (
    STEP,
    Expansion,
    expansion,
    require_pessimistic_terms,
    warn_of_integer_followers,
)
from blc.solvers.core.conclusion import conclude, under_the_cutoff
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.methods import METHODS, Method
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.core.ties_and_duals import require_duals, with_duals, with_ties
from blc.solvers.core.tiny_coefficients import cross_checked
from blc.solvers.core.written_job import WrittenJob
from blc.solvers.heuristics.fixed_leader import offer_start
from blc.solvers.plan import gates, loop
from blc.solvers.plan.scheduler import Task, share_work
from blc.solvers.plan.strategies import STRATEGIES
from blc.solvers.search.resources import with_any_cluster
from blc.structure.ranges import Doubt, ranges
from blc.verify.three_levels import BilevelSolver, LowerGames
from blc.words import suggestion_or_all

_HEURISTICS = "heuristics"
_search_for_points = deferred.function("solvers.heuristics.search:search")
_solve_by_worst_responses = deferred.function("solvers.handlers.integer.pessimism:solve")


class Stages:
    """`solve_part` solves the smaller bilevel programs that a start, ties or a third level lead to."""

    def __init__(
        self,
        model: Model,
        method: Method,
        options: Mapping[str, Any],
        clock: Clock,
        solve_part: BilevelSolver,
    ) -> None:
        self._model = model
        self._method = method
        self._solve_part = solve_part
        self.job = Job(model, options, clock)
        self._written: WrittenJob | None = None
        self._expansion: Expansion | None = None
        self._part = whole(model)

    def prepared(
        self, progress: Callable[[Progress], None] | None, is_shown: bool, duals: bool, warn: bool
    ) -> Form:
        """The form to search. A search that `is_shown` is that of the model with its constant parts."""
        model, options, clock = self._model, self.job.options, self.job.clock
        _check_names(options)
        if is_nonlinear(model):
            return self._prepared_globally(progress, is_shown, duals)
        found = None if model.is_plain else expansion(model, duals)
        if found and warn:
            warn_of_integer_followers(found)
        if options["pessimistic"]:
            require_pessimistic_terms(model)
        plain = found.model if found else without_extremes(model)
        part = self._varying_part(plain, is_shown)
        job = Job(part.model, options, clock, progress and partial(_with_offset, progress, part.offset))
        form = pessimistic(job.model) if options["pessimistic"] else unchanged(job.model)
        _refuse_if_inapplicable(self._method, form.model)
        self._equip(job, part.offset)
        if duals:
            require_duals(plain)
        if warn:
            warn_of_tiny_coefficients(model)
        job.route += [STEP] * bool(found) + [constant_parts.STEP] * part.has_lost_constants
        if found or part.model is not plain:
            self._written = WrittenJob(model if found else plain, job, found, part)
        self.job, self._expansion, self._part = job, found, part
        return form

    def _prepared_globally(
        self, progress: Callable[[Progress], None] | None, is_shown: bool, duals: bool
    ) -> Form:
        from blc.solvers.handlers.nonlinear.job import NonlinearJob, WrittenNonlinearJob

        model, options = self._model, self.job.options
        _refuse_if_inapplicable(self._method, model)
        if model.followers and options["pessimistic"]:
            raise UnsupportedError(NOT_PESSIMISTIC)
        if duals:
            require_duals(model)
        part = self._varying_part(model, is_shown)
        if not part.has_lost_constants:
            part = whole(model)
        progress = progress and partial(_with_offset, progress, part.offset)
        job = NonlinearJob(part.model, options, self.job.clock, progress)
        self._equip(job, part.offset)
        if part.has_lost_constants:
            job.route.append(constant_parts.STEP)
            self._written = WrittenNonlinearJob(model, job, part)
        self.job = job
        self._part = part
        return unchanged(job.model)

    def _varying_part(self, model: Model, is_shown: bool) -> VaryingPart:
        with contextlib.suppress(Stopped):
            if not is_shown:
                return varying_part_of_any(model, self.job.clock)
        return whole(model)

    def _equip(self, job: Job, offset: float = 0.0) -> None:
        """The job's objective lacks the `offset`."""
        job.solve_part = self._solve_part
        job.set_cutoff(offset)
        if Feature.THREE_LEVELS in features(self._model):
            job.games = LowerGames(job.model, self._solve_part)

    def search(self, form: Form, start: Floats | None, insist: bool) -> Outcome:
        """`insist` asks for a warning if `start` gives no point."""
        with with_any_cluster(self.job):
            return self._search(form, start, insist)

    def _search(self, form: Form, start: Floats | None, insist: bool) -> Outcome:
        job = self.job
        if job.is_nonlinear:
            from blc.solvers.plan import nonlinear

            start = None if start is None else self._in_job(start)
            return nonlinear.solve(job, partial(_solved_as_it_is, method=self._method), start, insist)
        is_thin = bool(form.chain) and has_continuous_optimal_value(form.model, job.model)
        if start is not None and (job.games or is_thin):
            job.start, start = self._in_job(start), None
        with contextlib.suppress(Stopped):
            if start is not None and not offer_start(job, self._in_job(start)) and insist:
                warn_caller("the start leads to no bilevel feasible point, so it is not used")
        proof = partial(_solved, job, form, self._method)
        if is_thin:
            proof = partial(_solve_by_worst_responses, job)
        return share_work(job, [*self._heuristics(), Task(proof)])

    def _heuristics(self) -> list[Task]:
        """They see the model before any pass hides its followers. A paper's method keeps to its own steps."""
        job = self.job
        is_wanted = self._method.has_heuristics and _HEURISTICS not in loop.names_in(job.options["without"])
        if not (is_wanted and job.model.followers and gates.suits_heuristics(job.model)) or job.trace:
            return []
        return [Task(partial(_search_for_points, job), gates.heuristics(job.model).delay, is_heuristic=True)]

    def so_far(self) -> Outcome:
        """Of a search that has been abandoned. Its bound has not been confirmed, so it proves no optimum."""
        job = self.job
        outcome = Outcome(
            self._method.name, job.incumbent.checked, nodes=job.reported_nodes, reason=job.clock.reason
        )
        bounded = replace(outcome, bound=job.reported_bound)
        if not math.isfinite(bounded.bound) or job.is_settled(bounded) or bounded.bound > job.incumbent.cost:
            return outcome
        is_sound = (
            ranges(job.model).doubt is not Doubt.SEVERE and without_tiny_coefficients(job.model) is job.model
        )
        return bounded if is_sound else outcome

    def result_of(self, outcome: Outcome) -> Result:
        result = self._written.result_of(outcome) if self._written else conclude(self.job, outcome)
        return under_the_cutoff(self.job, result)

    def checked_result_of(self, outcome: Outcome) -> Result:
        """With the last point that has passed the check, when there is no time to check the outcome's."""
        return self.result_of(
            replace(outcome, point=self.job.incumbent.checked, reason=self.job.clock.reason)
        )

    def with_extras(self, result: Result, ties: bool, duals: bool) -> Result:
        job = self._written or self.job
        result = with_duals(job, self._model, result) if duals else result
        return with_ties(job, result) if ties else result

    def _in_job(self, point: Floats) -> Floats:
        return self._part.lowered(self._expansion.extended(point) if self._expansion else point)


def _with_offset(progress: Callable[[Progress], None], offset: float, news: Progress) -> None:
    objective, bound = (None if value is None else value + offset for value in (news.objective, news.bound))
    progress(replace(news, objective=objective, bound=bound))


def _solved(job: Job, form: Form, method: Method) -> Outcome:
    """The enumeration finds the worst responses by itself, where a pessimistic form has adversaries."""

    def by_the_form() -> Outcome:
        job.route += form.chain
        plain = partial(cross_checked, solve=partial(_outcome, method=method))
        if form.model.is_plain and not form.model.is_ordered:
            return solve_reduced(job, form, plain)
        from blc.solvers.plan import beyond_plain

        return solve_reduced(
            job, form, partial(beyond_plain.solve, plain=plain, is_auto=method.name == "auto")
        )

    if not (form.chain and method.name == "auto"):
        return by_the_form()
    from blc.solvers.plan.beyond_plain import ENUMERATION_WITHOUT_A_FORM

    first = loop.solve(job, [ENUMERATION_WITHOUT_A_FORM])
    return job.merge(first, by_the_form()) if first.hands_on else first


def _solved_as_it_is(job: Job, method: Method) -> Outcome:
    return _solved(job, unchanged(job.model), method)


def _outcome(job: Job, method: Method) -> Outcome:
    job.route += [] if method.name == "auto" else [method.name]
    return method._run(job)


def _check_names(options: Mapping[str, Any]) -> None:
    if given := [*loop.names_in(options["strategies"]), *loop.names_in(options["without"])]:
        from blc.solvers.plan import beyond_plain

        known = [
            _HEURISTICS,
            "global cuts",
            "global cuts with conditions",
            *(row.name for row in (*STRATEGIES, *beyond_plain.STRATEGIES)),
        ]
        if unknown := [name for name in given if name not in known]:
            raise OptionError(
                f"there is no strategy {unknown[0]!r}{suggestion_or_all(unknown[0], sorted(set(known)))}"
            )


def _refuse_if_inapplicable(method: Method, model: Model) -> None:
    obstacle = method.obstacle_when_expanded(model)
    if obstacle is None:
        return
    others = [other.name for other in METHODS.values() if other.obstacle_when_expanded(model) is None]
    if not others:
        raise UnsupportedError(
            f"blc cannot solve this class of model: {METHODS['auto'].obstacle_when_expanded(model)}"
        )
    raise UnsupportedError(
        f"the method {method.name} does not apply: {obstacle}. These do: {', '.join(others)}"
    )
