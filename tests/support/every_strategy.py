"""Models in real units, given to one row of the table of strategies however small they are.

python -m tests.support.every_strategy FIRST LAST
"""

import contextlib
import sys
import warnings
from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from unittest.mock import patch

import blc
from blc.engines.clock import Clock
from blc.model import features
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.exact.confirmation import confirmed, eased
from blc.solvers.plan import beyond_plain, loop, strategies
from blc.structure import Declined
from tests.support import real_units as units
from tests.support import twins
from tests.support.answers import verdict

# The rows below these cannot do without them.
_FINISHING = {"value-function cuts", "convex quadratic search", "scip", "highs", "branch and cut"}
_NEEDED = {"integer routes", "linearise", *_FINISHING}
_ANY_SIZE = {
    "blc.solvers.plan.strategies._LEAST_STRUCTURED": 0,
    "blc.solvers.plan.strategies._MANY_VARIABLES": 0,
    "blc.solvers.plan.strategies.SMALLEST_BLOCK": 0,
    "blc.solvers.plan.strategies.too_large_for_tableau": lambda model: "as if it were large",
    "blc.solvers.handlers.enumeration.search._LEAST_VARIABLES": 0,
    "blc.solvers.special.mip.proven_forms._INTEGERS_FOR_A_MIP": 0,
    "blc.solvers.special.mip.proven_forms._INTEGERS_FOR_A_LATE_MIP": 0,
    "blc.solvers.handlers.clauses.method._LEAST_VARIABLES": 0,
    "blc.solvers.handlers.clauses.method.too_large_for_tableau": lambda model: "as if it were large",
    "blc.solvers.handlers.integer.scenarios._LEAST_VARIABLES": 0,
    "blc.solvers.handlers.integer.scenarios._LEAST_PARTS": 0,
    "blc.solvers.handlers.integer.scenarios._LARGEST_SHARE": 1,
    "blc.solvers.search.lazy_rows._LEAST_VARIABLES": 0,
    "blc.solvers.handlers.prices.price_products._LEAST_VARIABLES": 0,
    "blc.solvers.heuristics.prices._LEAST_VARIABLES": 0,
    "blc.solvers.heuristics.swaps.VARIABLES_OF_A_SLOW_ROOT": 0,
    "blc.solvers.special.mip.proven_forms._MANY_PARTS": 0,
    "blc.solvers.special.mip.proven_forms._SIZES_FOR_BIG_M": range(1000),
}


def _job(model, seconds=None):
    return Job(model, settle_options("auto", {"threads": 1}), Clock(seconds))


@lru_cache(maxsize=500)
def _eased(model):
    """One model is offered to many rows, and easing it costs more than most of them do."""
    return eased(_job(model))


@patch("blc.solvers.exact.confirmation.eased", lambda job: _eased(job.model))
def solved_with(place, model, seconds=None):
    """The result, if `auto` comes to that row when the optional ones above it are gone; else None."""
    row, found = strategies.STRATEGIES[place], []

    @patch("blc.solvers.handlers.prices.price_products._WORTHWHILE_SHARE", -1.0)
    @patch("blc.solvers.heuristics.prices._VARIABLES_OF_A_SLOW_START", 0)
    def solve(*arguments):
        return row.solve(*arguments)

    def detect(job):
        if row.needs and row.needs not in features(job.model):
            raise blc.UnsupportedError("the row would be passed over")
        with contextlib.ExitStack() as patches:
            for name, value in _ANY_SIZE.items():
                patches.enter_context(patch(name, value))
            found.append(row.detect(job))
        if isinstance(found[0], Declined):
            raise blc.UnsupportedError(found[0].reason)
        return found[-1]

    def never_reached(*_):
        raise blc.UnsupportedError("a row above would finish")

    needed = _NEEDED | {"blocks"} if row.name == "tiny blocks" else _NEEDED
    needed = needed - {"scip"} if row.name == "eslp" else needed
    above = [each for each in strategies.STRATEGIES[:place] if each.name in needed]
    above = [replace(each, solve=never_reached) if each.name in _FINISHING else each for each in above]
    rows = [
        *above,
        replace(row, detect=detect, solve=solve, head_start=0.0, needs=None),
        *strategies.STRATEGIES[place + 1 :],
    ]
    job = _job(model, seconds)
    with contextlib.suppress(blc.UnsupportedError):
        plain = partial(confirmed, solve=partial(loop.solve, rows=rows))
        result = conclude(job, beyond_plain.solve(job, plain) if model.is_ordered else plain(job))
        return result if found else None


def main(first, last):
    warnings.simplefilter("ignore")
    blc.warm_up()
    rows, verdicts, longest = strategies.STRATEGIES, {}, 0.0
    for family in units.FAMILIES:
        for seed in range(first, last, 11 if family in units.SLOW else 1):
            model, *answer = units.drawn(family, seed)
            model, place = twins.twin(model, seed), seed % len(rows)
            results = {family.__name__: blc.solve(model, time_limit=30, threads=1, diagnose=False)}
            results[rows[place].name] = solved_with(place, model, 30)
            for name, result in results.items():
                if result is not None:
                    said, longest = verdict(result, model, *answer), max(longest, result.seconds)
                    verdicts.setdefault(name, Counter())[said] += 1
                    if said != "right" and name != "eslp":
                        print(
                            family.__name__,
                            seed,
                            name,
                            said,
                            answer,
                            result.objective,
                            result.route,
                            flush=True,
                        )
    for name, counts in verdicts.items():
        print(name, dict(counts))
    print(f"longest {longest:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
