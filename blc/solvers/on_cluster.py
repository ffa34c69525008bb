"""A solve that was given a cluster: all that can be wrong with it shows before the search begins."""

import warnings

from blc.cluster.connection import connected
from blc.errors import BlcWarning, OptionError, UnsupportedError
from blc.solvers.job import Job, Outcome
from blc.solvers.table import METHODS, Method

_WITHOUT_SUBTREES = ("highs", "knapsack", "mip")


def run_with_cluster(job: Job, method: Method) -> Outcome:
    if job.trace:
        raise OptionError("a search that is traced or explained runs on one thread, so it takes no cluster")
    if obstacle := METHODS["compiled"].obstacle(job.model):
        raise UnsupportedError(
            f"only the compiled search runs on a cluster, and {obstacle}; solve this model without one"
        )
    with connected(job.options["cluster"]) as client:
        job.options = {**job.options, "cluster": client.scheduler.address}  # `local` now has an address
        outcome = method._run(job)
    if outcome.method in _WITHOUT_SUBTREES:
        warnings.warn(
            f"the cluster was not used: auto chose {outcome.method}, and only compiled sends out subtrees",
            BlcWarning,
            1,
        )
    return outcome
