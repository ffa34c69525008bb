"""Many integer followers that share only the leader's variables, as the scenarios of a stochastic program do.

The search branches on the linking variables alone. A choice of the leader is evaluated by one MIP for each
follower, so its time grows in proportion to their number. Bounds come from the high-point LP, in which no
follower may pay more than it would if each of its rows were as tight as the node allows.
"""

from functools import partial

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import Feature, Floats, features, linking_columns
from blc.model.edit import only_columns
from blc.model.steps import row_steps
from blc.model.views import add_rows, follower_costs, relaxation
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.faces import part_costs
from blc.solvers.search.boxes import BoxSearch
from blc.structure import Declined
from blc.structure.objectives import Parts, parts_of_any_followers

NAME = "scenarios"
_ALLOWED = {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.INTEGER_LEADER, Feature.INTEGER_FOLLOWER}


def detect(job: Job) -> Parts | Declined:
    model, variables = job.model, job.model.variables
    if features(model) - _ALLOWED:
        return Declined("its followers are not linear")
    linking = linking_columns(model)
    widths = (variables.upper - variables.lower)[linking]
    if not (variables.integer[linking] & np.isfinite(widths) & (widths >= 0)).all():
        return Declined("a linking variable is not a bounded integer")
    return parts_of_any_followers(model)


def solve(job: Job, parts: Parts) -> Outcome:
    make = partial(_Search, parts=parts)
    return job.handed_on_unless_settled(make(job).run(NAME, make))


class _Search(BoxSearch):
    def __init__(self, job: Job, parts: Parts) -> None:
        model = job.model
        linking = linking_columns(model)
        self._bills = part_costs(model, follower_costs(model))
        self._half_steps = 0.5 * row_steps(self._bills, model.variables.integer)
        endless = np.full(len(parts), np.inf)
        root = np.array([model.variables.lower, model.variables.upper])[:, linking]
        super().__init__(job, linking, add_rows(relaxation(model), self._bills, -endless, endless), root)
        self._links = only_columns(model.rows.matrix, linking)
        self._agrees = bool((parts.rates >= 0).all())

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        least, values = super()._bounded(box)
        if self._agrees or least >= self._job.cutoff:
            return least, values
        return self._relaxed(self._no_dearer(box, self._safe_responses(box)))

    def _no_dearer(self, box: Floats, responses: Floats) -> Floats:
        limits = self._limits(box)
        bills = self._bills @ responses + self._half_steps
        limits[1, -len(bills) :] = np.where(np.isnan(bills), np.inf, bills)
        return limits

    def _safe_responses(self, box: Floats) -> Floats:
        """The best that are feasible for every choice in the box, and NaN for a part that has none."""
        n = len(self._job.model.variables)
        origin = np.zeros(n)
        most, least = (
            sign * interval_maxima(sign * self._links, *self._limits(box)[:, :n]) for sign in (1, -1)
        )
        limits = self._job.oracle.limits(origin)
        limits[:, n:] -= [least, most]
        return self._job.oracle.respond(origin, limits=limits).point

    def _evaluated(self, choice: Floats) -> float:
        job = self._job
        point = np.zeros(len(job.model.variables))
        point[self._columns] = choice
        response = job.oracle.respond(job.tidy(point))
        if response.verdict is Verdict.OPTIMAL and not job.ties.are_harmless:
            least = self._relaxed(self._no_dearer(np.array([choice, choice]), response.point))[0]
            if least >= job.cutoff:
                return least
        found = job.ties.of_response(response)
        if found.point is not None:
            job.incumbent.offer(found.point)
        return found.bound
