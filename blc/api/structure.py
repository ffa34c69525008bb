"""What `blc info` shows of a model's structure and of its route."""

from typing import Any

from blc.engines.clock import Clock
from blc.model import Model
from blc.model.extreme_numbers import without_extremes
from blc.solvers.auto.loop import planned_route
from blc.solvers.core.job import Job
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import settle_options
from blc.solvers.exact.confirmation import eased
from blc.structure import Declined
from blc.structure.survey import survey


def structure_and_route(model: Model) -> dict[str, Any]:
    job = Job(without_extremes(model), settle_options("auto", {}), Clock())
    structure = {
        name: {"found": bool(found), "detail": found.reason if isinstance(found, Declined) else found}
        for name, found in survey(job.model).items()
    }
    if METHODS["auto"].obstacle(model):
        return {"structure": structure, "route": []}
    form = eased(job)
    return {
        "structure": structure,
        "route": [*form.chain, *planned_route(Job(form.model, job.options, Clock()))],
    }
