"""The columns that run another solver. Each takes a model, a time limit and its own options."""

import importlib.util
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mibs import find_mibs, solve_with_mibs
from blc.engines.mip import MipSettings, solve_mip
from blc.engines.peer import PeerResult
from blc.errors import OptionError, UnsupportedError
from blc.files import format_of, read_text, write_together
from blc.formats.exchange import aux_beside
from blc.formats.output import write_exchange
from blc.model import Model, Reason, Result, Sense
from blc.model.edit import with_objective
from blc.model.views import relaxation
from blc.passes.big_m import big_m
from blc.passes.chains import in_form_units
from blc.passes.form import unchanged
from blc.passes.kkt import Conditions, kkt
from blc.passes.terms.expansion import expanded
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import OPTIONS, Option, settle_options


@dataclass(frozen=True)
class Peer:
    solve: Callable[..., PeerResult | Result]
    options: tuple[Option, ...] = ()
    require: Callable[[], object] = lambda: None
    """Raises if the solver is not installed."""


def _require_scip() -> None:
    if importlib.util.find_spec("pyscipopt") is None:
        raise OptionError("the column scip needs PySCIPOpt: pip install 'blc-bilevel[scip]'")


def _plain(model: Model) -> Model:
    if not (plain := expanded(model).model).is_plain or plain.is_ordered:
        raise UnsupportedError("the peers take only independent followers, and linear rows that always hold")
    return plain


def _scip(model: Model, time_limit: float, gap: float) -> PeerResult:
    from blc.engines.scip_kkt import solve_with_scip

    return solve_with_scip(_plain(model), time_limit, gap)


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
    "scip": Peer(_scip, (OPTIONS["gap"],), _require_scip),
    "big-m": Peer(_big_m, (OPTIONS["gap"], Option("m", float, 1e5, "M", "the constant", least=1e-9))),
    "mibs": Peer(_mibs, require=find_mibs),
}
