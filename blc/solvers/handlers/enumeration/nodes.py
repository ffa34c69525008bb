"""A subtree of the enumeration: the binaries that are flipped in it, and those that may not be."""

from dataclasses import replace

import numpy as np

from blc.model import Flags
from blc.model.views import relaxation
from blc.passes.systems.flip_system import FlipSystem
from blc.passes.systems.pair_system import PairSystem, plain_system, variable_of
from blc.solvers.core.job import Job
from blc.solvers.search.system_tree import Node


def as_pair_system(job: Job, system: FlipSystem) -> PairSystem:
    """The tree's nodes are bound changes on the model's own variables."""
    plain = plain_system(relaxation(job.model), system.binaries, np.ones(len(job.model.variables)))
    return replace(plain, cost_scale=system.cost_scale)


def node_of(
    system: FlipSystem, flips: Flags, forbidden: Flags, bound: float, parent: int | None = None
) -> Node:
    decided = np.append(np.flatnonzero(flips), np.flatnonzero(forbidden & ~flips))
    values = (system.resting != flips)[decided].astype(float)
    changes = (2 * system.binaries[decided] + (values == 0)).astype(np.int32)
    return Node(changes, values, bound, int(flips.sum()), parent=parent)


def flips_of(system: FlipSystem, node: Node) -> tuple[Flags, Flags]:
    """The flips, and the binaries that are flipped or forbidden."""
    flips, decided = np.zeros((2, len(system.binaries)), bool)
    at = np.searchsorted(system.binaries, variable_of(node.changes))
    flips[at], decided[at] = node.values != system.resting[at], True
    return flips, decided
