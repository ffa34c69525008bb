"""Models in real units, given to one row of the table of strategies however small they are.

python -m tests.support.every_strategy FIRST LAST
"""

import sys
import warnings
from collections import Counter

import blc
from blc.passes.presolve_followers.chain import with_fewer_options
from blc.solvers.plan.strategies import STRATEGIES
from tests.support import real_units as units
from tests.support import twins
from tests.support.answers import verdict

# A strategy that is reached only through another.
_ON_THE_WAY = {"tiny blocks": "blocks"}
NAMES = list(
    dict.fromkeys(row.name for row in STRATEGIES if row.name not in ("canonical form", "exact search"))
)
_STEPS_OF_A_PASS = {
    "integer routes": {"integer routes relaxed"},
    "linearise": {"KKT conditions"},
    "fewer pairs": {"idle limits dropped", "free variables eliminated"},
}


def solved_with(name, model, seconds=None, fallback=""):
    """The result, if `auto` runs that row when it is the only optional one; else None."""
    names = f"{name},{_ON_THE_WAY.get(name, fallback)}"
    result = blc.solve(model, strategies=names, threads=1, time_limit=seconds, diagnose=False)
    if name == "fewer options":
        return result if with_fewer_options(model, compact=True).chain else None
    return result if _STEPS_OF_A_PASS.get(name, {name}) & set(result.route) else None


def main(first, last):
    warnings.simplefilter("ignore")
    blc.warm_up()
    verdicts, longest = {}, 0.0
    for family in units.FAMILIES:
        for seed in range(first, last, 11 if family in units.SLOW else 1):
            model, *answer = units.drawn(family, seed)
            model, row = twins.twin(model, seed), NAMES[seed % len(NAMES)]
            results = {family.__name__: blc.solve(model, time_limit=30, threads=1, diagnose=False)}
            results[row] = solved_with(row, model, 30)
            for name, result in results.items():
                if result is not None:
                    said, longest = verdict(result, model, *answer), max(longest, result.seconds)
                    verdicts.setdefault(name, Counter())[said] += 1
                    if said != "right":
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
