"""From a `.blv` file to an MPS file, beside PuLP building and writing the same rows.

    python -m benchmarks.front_end [--variables 200000] [--followers 2000] [--repeats 3]

Each figure is the least CPU time of fresh processes, without their imports. The status is 1 if a target is
missed. Linux only.
"""

import argparse
import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import blc

LARGE = Path(__file__).parent / "large"
SITES = 100
_MOST_MEGABYTES = 1000
_MOST_GROWTH = 12
_IMPORTED = (
    "pulp",
    "blc.language.reader",
    "blc.formats.output",
    "blc.passes.chains",
    "blc.solvers.core.exact_solver",
)

Job = Callable[[Path], None]
"""Writes the MPS file of this name."""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def location_by_blc(clients: int, output: Path) -> None:
    blc.write(blc.read(LARGE / "location.blv", set={"sites": SITES, "size": clients}), output)


def location_by_pulp(clients: int, output: Path) -> None:
    """Expressions are made from lists of terms, which is PuLP's fastest way."""
    import pulp

    is_pulp_3 = pulp.__version__.startswith("3.")
    terms = pulp.LpAffineExpression if is_pulp_3 else pulp.LpAffineExpression.from_list
    sites, customers = range(1, SITES + 1), range(1, clients + 1)
    problem = pulp.LpProblem("location")
    opened = {i: problem.add_variable(f"open_{i}", cat="Binary") for i in sites}
    ship = {(i, j): problem.add_variable(f"ship_{i}_{j}", 0, 10) for i in sites for j in customers}
    costs = [(flow, 1 + (7 * i + 13 * j) % 97) for (i, j), flow in ship.items()]
    problem.setObjective(terms([(opened[i], 100 + i) for i in sites] + costs))

    def add(name: str, row: list[tuple[object, int]], sense: int, limit: int) -> None:
        if is_pulp_3:  # its comparisons copy the expression
            problem.addConstraint(pulp.LpConstraint(terms(row), sense, name, limit))
        else:
            problem.addConstraint(terms(row) >= limit if sense > 0 else terms(row) <= limit, name)

    for j in customers:
        add(f"demand_{j}", [(ship[i, j], 1) for i in sites], pulp.LpConstraintGE, 1 + j % 9)
    for i in sites:
        add(f"capacity_{i}", [(ship[i, j], 1) for j in customers], pulp.LpConstraintLE, clients)
    for (i, j), flow in ship.items():
        add(f"link_{i}_{j}", [(flow, 1), (opened[i], -10)], pulp.LpConstraintLE, 0)
    problem.writeMPS(str(output))


def plants_as(form: str, plants: int, output: Path) -> None:
    blc.write(blc.reformulate(blc.read(LARGE / "plants.blv", set={"size": plants}), form), output)


def _cost_here(job: Job) -> Cost:
    for module in _IMPORTED:
        importlib.import_module(module)
    blc.parse("var x;")  # loads the grammar
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        job(Path(folder, "model.mps"))
        seconds = time.process_time() - start
    return Cost(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)


def measure(label: str, job: Job, repeats: int) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        cost = min(pool.map(_cost_here, [job] * repeats))
    print(f"{label:<36}{cost.seconds:8.3f} s{cost.megabytes:8.0f} MB", flush=True)
    return cost


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the front end beside PuLP.")
    parser.add_argument("--variables", type=int, default=200_000)
    parser.add_argument("--followers", type=int, default=2_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    timed, clients = partial(measure, repeats=arguments.repeats), arguments.variables // SITES
    small, large = (
        timed(f"blc, {SITES * (size + 1):,} variables", partial(location_by_blc, size))
        for size in (clients // 10, clients)
    )
    peer = timed(f"PuLP, {SITES * (clients + 1):,} variables", partial(location_by_pulp, clients))
    targets = [
        ("time as a share of PuLP's", large.seconds / peer.seconds, 1),
        ("megabytes", large.megabytes, _MOST_MEGABYTES),
        ("growth with 10 times the variables", large.seconds / small.seconds, _MOST_GROWTH),
    ]
    for form in ("glcp", "mip"):
        small, large = (
            timed(f"blc, {size:,} followers to {form}", partial(plants_as, form, size))
            for size in (arguments.followers // 10, arguments.followers)
        )
        targets.append(
            (f"growth with 10 times the followers, {form}", large.seconds / small.seconds, _MOST_GROWTH)
        )
    for name, value, most in targets:
        print(f"{name}: {value:.2f} (at most {most}){'' if value <= most else ' MISSED'}")
    return int(any(value > most for _, value, most in targets))


if __name__ == "__main__":
    sys.exit(main())
