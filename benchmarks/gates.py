"""Each gate of the table of strategies, switched off in turn, on the models whose plan it changes.

python -m benchmarks.gates
"""

import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import blc
from benchmarks import special
from benchmarks.applications import SIZES
from benchmarks.families import SEEDED
from blc.engines.clock import Clock
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.plan import loop
from blc.solvers.plan.rows import AT_ONCE, AnyRow
from blc.solvers.plan.strategies import STRATEGIES

Maker = Callable[[], blc.Model]

_OPEN = {"pays": True, "wait": 0.0, "timing": AT_ONCE}
_TIME_LIMIT = 5.0
_SECONDS_OF_REPEATS = 0.3


def models() -> Iterator[tuple[str, Maker]]:
    """The plain models with two levels, which are those that the table is given."""
    sizes = {**SIZES, **SEEDED["scip"], **SEEDED["mibs"]}
    sizes["audet"] = {"leader": 30, "follower": 30, "rows": 27, "density": 0.2}
    makers = dict(special.CASES)
    for (family, size), seed in product(sizes.items(), (2, 3)):
        makers[f"{family} {seed}"] = partial(blc.generate, family, seed=seed, **size)
    for name in ("hjs-example", "market", "tolls", "hocking-1", "interdiction", "delay", "hazmat", "tariff"):
        makers[f"sample {name}"] = partial(blc.read, blc.sample(name))
    for name, make in makers.items():
        model = make()
        if model.is_plain and not model.is_ordered:
            yield name, make


def seconds(make: Maker, rows: Sequence[AnyRow]) -> float:
    """The least of several runs, if they are short."""
    times: list[float] = []
    while sum(times) < _SECONDS_OF_REPEATS and len(times) < 5:
        job = Job(make(), settle_options("auto", {"threads": 1}), Clock(_TIME_LIMIT))
        began = time.perf_counter()
        loop.solve(job, rows)
        times.append(time.perf_counter() - began)
    return min(times)


def gates_met(make: Maker) -> list[tuple[int, str]]:
    """The place of the row, and its field."""
    met = set()

    def watched(place: int, field: str, *given: Any) -> Any:
        said = getattr(STRATEGIES[place], field)(*given)
        if (bool(said) if field == "pays" else said) != _OPEN[field]:
            met.add((place, field))
        return said

    rows = []
    for place, row in enumerate(STRATEGIES):
        fields: dict[str, Any] = {field: partial(watched, place, field) for field in _OPEN}
        rows.append(replace(row, **fields))
    seconds(make, rows)
    return sorted(met)


def without_gate(place: int, field: str) -> list[AnyRow]:
    rows = list(STRATEGIES)
    opened: dict[str, Any] = {field: lambda *_: _OPEN[field]}
    rows[place] = replace(rows[place], **opened)
    return rows


def main() -> None:
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    ratios: defaultdict[tuple[int, str], dict[str, float]] = defaultdict(dict)
    for name, make in models():
        gates = gates_met(make)
        before = seconds(make, STRATEGIES)
        for gate in gates:
            opened = seconds(make, without_gate(*gate))
            after = seconds(make, STRATEGIES)
            ratios[gate][name] = opened / geometric_mean([before, after])
            before = after
    print("| Strategy | Gate | Models | Mean time without it | Best | Worst |")
    for (place, field), of_model in sorted(ratios.items()):
        order = sorted(of_model, key=of_model.__getitem__)
        ends = " | ".join(f"{of_model[name]:.2f} ({name})" for name in (order[0], order[-1]))
        mean = geometric_mean(of_model.values())
        print(f"| `{STRATEGIES[place].name}` | {field} | {len(order)} | {mean:.2f} | {ends} |")


if __name__ == "__main__":
    main()
