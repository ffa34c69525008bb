"""The cost of a node on a large sparse LP: the kernels' revised simplex beside HiGHS, on one thread.

A node takes one line of a DC grid out of service. For HiGHS only the time within `run` counts.

python -m benchmarks.nodes --buses 400 2000
"""

import argparse
import time

import numpy as np

import blc
from blc.engines.clock import Clock
from blc.engines.highs_base import new_highs
from blc.passes.systems.flip_system import FlipSystem, flip_system
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.handlers.enumeration.compiled import CompiledEnumerator
from blc.solvers.handlers.enumeration.nodes import as_pair_system
from blc.solvers.search.system_tree import SystemTree

_NODES_ON_HIGHS = 300


def on_kernels(model: blc.Model, system: FlipSystem) -> float:
    job = Job(model, settle_options("auto", {}), Clock())
    tree = SystemTree(job, as_pair_system(job, system))
    explore = CompiledEnumerator(tree, system).explore
    job.incumbent.terms = job.incumbent.cost = -1e18  # so that no point is checked
    began = time.perf_counter()
    explore(tree.pop())
    return (time.perf_counter() - began) / tree.nodes


def on_highs(system: FlipSystem) -> float:
    highs, n = new_highs(system.program, presolve="off"), system.program.columns
    chosen = np.linspace(0, len(system.binaries) - 1, _NODES_ON_HIGHS).astype(int).tolist()
    loaded, began = np.array([system.program.lower, system.program.upper]), 0.0
    for binary in [-1, *chosen]:
        limits = system.limits(np.arange(len(system.binaries)) == binary)
        for at in np.flatnonzero((limits != loaded).any(axis=0)).tolist():
            (highs.changeColBounds if at < n else highs.changeRowBounds)(at - n * (at >= n), *limits[:, at])
        highs.run()
        loaded, began = limits, began or highs.getRunTime()
    return float(highs.getRunTime() - began) / len(chosen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buses", type=int, nargs="+", default=[400, 2000])
    blc.warm_up()
    print("| Rows | Columns | Kernels, ms | HiGHS, ms |\n" + "|--:" * 4 + "|")
    for buses in parser.parse_args().buses:
        system = flip_system(model := blc.generate("outage", seed=1, buses=buses, k=1))
        assert system
        (m, n), times = system.program.matrix.shape, (on_kernels(model, system), on_highs(system))
        print(f"| {m:,} | {n:,} | {1000 * times[0]:.2f} | {1000 * times[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
