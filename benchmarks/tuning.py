"""Each number of `blc.solvers.tuning`, halved and doubled, on the models whose solve reads it.

python -m benchmarks.tuning
"""

import argparse
import re
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean, median
from types import ModuleType
from typing import Any

import blc
from benchmarks import special
from benchmarks.threads import priced_sites, three_levels
from blc.engines.clock import Clock
from blc.engines.work import SECOND, Budget
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.heuristics.search import search

NUMBERS = {name: value for name, value in vars(tuning).items() if name.isupper() and name != "SECOND"}
_FACTORS = (0.5, 2.0)
_TIME_LIMIT = 20.0

_PROVEN: dict[str, Callable[[], blc.Model]] = {
    **special.CASES,
    "options": special.zoo("rank-pricing"),
    "patterns": special.zoo("crop-credits"),
    "line": special.zoo("svm", n=30),
    "knockout": partial(blc.generate, "knockout", seed=2),
    "bidding": partial(blc.generate, "bidding", seed=1),
    "tariff": partial(blc.generate, "tariff", seed=1),
    "hocking": partial(blc.generate, "hocking", leader=14, follower=14, rows=6, signed=True),
    "robust": special.zoo("robust-transport", m=8, n=8),
    "three levels": partial(three_levels, 5),
    "nonlinear": partial(priced_sites, 5),
}
_OPEN = {
    name: special.zoo(name)
    for name in ("prosumers", "knapsack-pricing", "charging", "project-delay", "lot-sizing")
}


def times(value: Any, factor: float) -> Any:
    if isinstance(value, tuple):
        return tuple(factor * each for each in value)
    return max(round(factor * value), 1) if isinstance(value, int) else factor * value


def _seconds(make: Callable[[], blc.Model]) -> float:
    model = make()
    began = time.perf_counter()
    result = blc.solve(model, time_limit=_TIME_LIMIT, threads=1)
    return time.perf_counter() - began if result.status == "optimal" else _TIME_LIMIT


def _cost_by_heuristics(make: Callable[[], blc.Model]) -> float:
    job = Job(make(), settle_options("auto", {"threads": 1}), Clock())
    with Budget(SECOND):
        search(job)
    return job.incumbent.cost


def _numbers_read_by(measure: Callable[[], float]) -> list[str]:
    read: set[str] = set()

    class Watched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            read.add(name)
            return super().__getattribute__(name)

    tuning.__class__ = Watched
    measure()
    tuning.__class__ = ModuleType
    return [name for name in NUMBERS if name in read]


def _varied(measure: Callable[[], float], pattern: str) -> Iterator[tuple[str, float, float, float]]:
    """The name, the factor, the measure, and the measure as it is tuned, taken just before and after."""
    names = [name for name in _numbers_read_by(measure) if re.search(pattern, name)]
    tuned = [measure()]
    for name in names:
        found = []
        for factor in _FACTORS:
            setattr(tuning, name, times(NUMBERS[name], factor))
            found.append(measure())
        setattr(tuning, name, NUMBERS[name])
        tuned.append(measure())
        for factor, value in zip(_FACTORS, found, strict=True):
            yield name, factor, value, median(tuned[-3:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--numbers", default="", help="a pattern of their names")
    parser.add_argument("--only", choices=["times", "points"])
    given = parser.parse_args()
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    ratios: defaultdict[tuple[str, float], dict[str, float]] = defaultdict(dict)
    losses: defaultdict[tuple[str, float], dict[str, float]] = defaultdict(dict)
    for case, make in _PROVEN.items() if given.only != "points" else ():
        for name, factor, value, tuned in _varied(partial(_seconds, make), given.numbers):
            ratios[name, factor][case] = value / tuned
    for case, make in _OPEN.items() if given.only != "times" else ():
        for name, factor, value, tuned in _varied(partial(_cost_by_heuristics, make), given.numbers):
            losses[name, factor][case] = (value - tuned) / abs(tuned)
    print("| Number | Factor | Mean time | Best and worst time | Best and worst point |")
    for key in ((name, factor) for name in NUMBERS for factor in _FACTORS):
        if ratios[key] or losses[key]:
            mean = f"{geometric_mean(ratios[key].values()):.2f}" if ratios[key] else ""
            cells = _extremes(ratios[key], ".2f"), _extremes(losses[key], "+.1%")
            print(f"| `{key[0]}` | {key[1]:g} | {mean} | {' | '.join(cells)} |")


def _extremes(of_case: dict[str, float], form: str) -> str:
    cases = sorted(of_case, key=of_case.__getitem__)
    return ", ".join(f"{of_case[case]:{form}} ({case})" for case in cases[:1] + cases[1:][-1:])


if __name__ == "__main__":
    main()
