"""Any tree is searched alone at first, and then with whatever help the job may have."""

from collections.abc import Callable

from blc.engines.work import Budget
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.search.resources import cluster_of, helpers_worth, threads_of
from blc.solvers.search.subtrees import Problem, Search


def search_with_help(search: Search, make: Callable[[Job], Search], is_compiled: bool = False) -> None:
    """`make` sets up the same search for another job. The end is searched alone, should the help fail.

    A search that `is_compiled` gets threads. Any other is mostly Python, and gets helper processes.
    """
    tree, job = search.tree, search.tree.job
    threads = threads_of(job)
    cluster = cluster_of(job)
    if threads > 1 or cluster is not None:
        # Where the user has asked for help, it comes as soon as there is something to share.
        is_asked_for = (job.options["threads"] or job.options["cluster"]) and not job.clock.is_inner
        with Budget() as budget:
            tree.search(
                search.explore, lambda: len(tree) > 1 if is_asked_for else budget.spent >= tuning.SIDE_STEP
            )
            if cluster is not None and tree.goes_on:
                from blc.solvers.search.remote import search_on_cluster

                search_on_cluster(search, Problem(job.copier(), make), cluster)
            if not is_compiled:
                tree.search(search.explore, lambda: helpers_worth(job, budget.spent) > 0)
            if threads > 1 and tree.goes_on:
                from blc.solvers.search import parallel

                problem = Problem(job.copier(), make)
                if is_compiled:
                    parallel.search_on_threads(tree, problem, threads)
                else:
                    parallel.search_beside_helpers(search, problem, budget)
    tree.search(search.explore)
