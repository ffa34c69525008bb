"""Points from choices of the leader, by solving for the continuous followers' responses."""

import contextlib
import math

import numpy as np

from blc.engines.clock import Stopped
from blc.passes.completion import Completion
from blc.solvers.core.job import Job, Outcome


def try_idle_leader(job: Job) -> Outcome:
    """The leader does as little as its bounds allow."""
    with contextlib.suppress(Stopped):
        point = Completion(job.model).responses(job.tidy(np.zeros(len(job.model.variables))), job.clock)
        if point is not None:
            job.incumbent.offer(point)
    job.report(0, math.inf, -math.inf)
    return Outcome("sparse", job.incumbent.point, hands_on=True)
