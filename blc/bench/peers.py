"""The columns that run another solver. Each takes a model, a time limit and its own options."""

import math
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mibs import find_mibs, solve_with_mibs
from blc.engines.mip import MipSettings, solve_mip
from blc.engines.peer import PeerResult
from blc.errors import UnsupportedError
from blc.files import format_of, read_text, write_together
from blc.formats.exchange import aux_beside
from blc.formats.output import write_exchange
from blc.model import Feature, Model, Reason, Result, Sense, Status, features
from blc.model.edit import with_objective
from blc.model.views import relaxation
from blc.passes.big_m import big_m
from blc.passes.chains import in_form_units
from blc.passes.form import unchanged
from blc.passes.kkt import Conditions, kkt
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.terms.expansion import expanded
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import OPTIONS, Option, settle_options
from blc.tolerances import NONLINEAR_GAP


@dataclass(frozen=True)
class Peer:
    solve: Callable[..., PeerResult | Result]
    options: tuple[Option, ...] = ()
    require: Callable[[], object] = lambda: None
    """Raises if the solver is not installed."""


def _plain(model: Model) -> Model:
    if not (plain := expanded(model).model).is_plain or plain.is_ordered:
        raise UnsupportedError("the peers take only independent followers, and linear rows that always hold")
    return plain


def _scip(model: Model, time_limit: float, gap: float) -> PeerResult:
    from blc.engines.scip_kkt import solve_with_scip

    if is_nonlinear(model):
        return _scip_on_nonlinear_conditions(model, time_limit, gap)
    return solve_with_scip(_plain(model), time_limit, gap)


def _scip_on_nonlinear_conditions(model: Model, time_limit: float, gap: float) -> PeerResult:
    """What is common practice: the KKT conditions stand for the followers, whether they are convex or not."""
    from blc.engines.scip_global import Search, solve_globally
    from blc.passes.nonlinear.conditions import Weight
    from blc.passes.nonlinear.flat import flattened
    from blc.passes.nonlinear.responses import Followers
    from blc.passes.nonlinear.single_level import SingleLevel

    if features(model) & {Feature.INTEGER_FOLLOWER, Feature.THREE_LEVELS}:
        raise UnsupportedError("the KKT conditions do not cover an integer follower or three levels")
    single = SingleLevel(flat := flattened(model))
    for level in flat.followers:
        single.add_conditions(Followers(flat, [level]), Weight.ONE)
    form, share, clock = single.model(), max(gap, NONLINEAR_GAP), Clock(time_limit)
    search = Search(
        lambda nodes, cost, bound: cost - bound <= share * max(abs(cost), 1.0) < math.inf, has_sets=True
    )
    found = solve_globally(form, np.ones(len(form.variables)), clock, search)
    reason = Reason.TIME_LIMIT if clock.expired else Reason.SOLVED
    if not found.points:
        status = Status.INFEASIBLE if found.verdict is Verdict.INFEASIBLE else Status.UNKNOWN
        return PeerResult(status, reason, None, None, found.nodes, clock.elapsed)
    sign, cost = model.objective.sense.sign, form.objective.value(found.points[0])
    is_closed = found.verdict is Verdict.OPTIMAL or search.is_enough(0, cost, found.bound)
    bound = sign * found.bound if math.isfinite(found.bound) else None
    status = Status.OPTIMAL if is_closed else Status.FEASIBLE
    return PeerResult(status, reason, sign * cost, bound, found.nodes, clock.elapsed)


def _big_m(model: Model, time_limit: float, gap: float, m: float) -> Result:
    """What is common practice: one constant, taken on trust. So there is a checked point, and no bound."""
    if obstacle := METHODS["mip"].obstacle(model):
        raise UnsupportedError(f"the column big-m does not apply: {obstacle}")
    model = _plain(model)
    job = Job(model, settle_options("mip", {"gap": gap}), Clock(time_limit), None)
    conditions = Conditions(model)
    form = kkt(conditions) if model.followers else unchanged(model)
    mip = big_m(form.model, in_form_units(m, conditions)).model
    settings = MipSettings(job.tolerated_terms)
    answer = solve_mip(relaxation(mip), mip.variables.integer, job.clock, settings)
    point = None if answer.point is None else job.tidy(answer.point[: len(model.variables)])
    reason = Reason.TIME_LIMIT if answer.verdict is Verdict.STOPPED else Reason.ASSUMED_BIG_M
    return conclude(job, Outcome("big-m", point, nodes=answer.nodes, reason=reason))


def _mibs(model: Model, time_limit: float) -> PeerResult:
    model = _plain(model)
    if len(model.followers) != 1 or len(model.pairs) or len(model.objective.products):
        raise UnsupportedError("MibS takes linear models with one follower and no complementarity pairs")
    # MibS minimises whatever the file says.
    own, sign = model.objective, model.objective.sense.sign
    cost = replace(own, sense=Sense.MINIMIZE, weights=sign * own.weights, constant=0.0)
    minimising = with_objective(model, cost)
    with tempfile.TemporaryDirectory(prefix="blc-") as folder:
        mps = Path(folder, "model.mps")
        write_exchange(minimising, mps, [])
        answer = solve_with_mibs(mps, mps.with_suffix(".aux"), time_limit)
    objective, bound = (
        None if z is None else sign * z + own.constant for z in (answer.objective, answer.bound)
    )
    return replace(answer, objective=objective, bound=bound)


def mibs_on_own_files(path: Path, model: Model, time_limit: float) -> PeerResult | None:
    """MibS on an instance's own files, if they are the short form of interdiction, on which it is faster.

    None if they are not, or if MibS would misread them.
    """
    aux = aux_beside(path) if format_of(path) == "mps" else None
    if aux is None or model.objective.sense is Sense.MAXIMIZE or model.objective.constant:
        return None
    if not re.search(r"^IC\s", aux_text := read_text(aux), re.MULTILINE):
        return None
    with tempfile.TemporaryDirectory(prefix="blc-") as folder:
        files = Path(folder, "model.mps"), Path(folder, "model.aux")
        write_together({files[0]: [read_text(path)], files[1]: [aux_text]})
        return solve_with_mibs(*files, time_limit)


PEERS = {
    "scip": Peer(_scip, (OPTIONS["gap"],)),
    "big-m": Peer(_big_m, (OPTIONS["gap"], Option("m", float, 1e5, "M", "the constant", least=1e-9))),
    "mibs": Peer(_mibs, require=find_mibs),
}
