"""The flips on a compiled tableau. Importing this module imports Numba."""

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.lp import flips as kernels
from blc.kernels.lp.tableau import new_tableau, start
from blc.kernels.verdicts import OPTIMAL, PAUSED
from blc.model import Flags, Floats, Ints
from blc.passes.systems.flip_system import FlipSystem

_PIVOTS_BETWEEN_PAUSES = 200
_MOST_PAUSES = 500


class CompiledFlips:
    def __init__(self, system: FlipSystem, clock: Clock) -> None:
        program, self._rate = system.program, system.rate
        nothing = np.zeros(program.matrix.shape[0])
        upper = np.maximum(program.lower, program.upper)
        tableau = new_tableau(
            program.matrix.toarray(),
            np.append(program.cost, nothing),
            program.lower,
            upper,
            system.most_flips + 3,
        )
        order, by_switch = (
            np.argsort(system.variable, kind="stable"),
            np.argsort(system.switch, kind="stable"),
        )
        self._flips = kernels.Flips(
            tableau,
            np.zeros(len(system.binaries), np.int64),
            np.searchsorted(system.variable[order], np.arange(program.size + 1)).astype(np.int64),
            system.switch[order].astype(np.int64),
            system.flipped[order],
            np.array([system.lower[order], system.upper[order]]),
            np.searchsorted(system.switch[by_switch], np.arange(len(system.binaries) + 1)).astype(np.int64),
            system.variable[by_switch].astype(np.int64),
            system.face_limits,
            np.append(system.leader_cost, nothing),
            np.zeros(program.size),
        )
        start(tableau)
        for _ in range(_MOST_PAUSES):
            clock.check()
            if (status := kernels.solve_at_rest(self._flips, _PIVOTS_BETWEEN_PAUSES)) != PAUSED:
                break
        self.is_ready = status == OPTIMAL and self.keep(0)

    @property
    def response(self) -> Floats:
        return self._flips.response

    def verdicts(self, flips: Flags, level: int, binaries: Ints, cutoffs: Floats) -> Ints:
        verdicts = np.zeros(len(binaries), np.int64)
        self._flips.is_flipped[:] = flips
        kernels.try_flips(self._flips, level, binaries, self._rate, cutoffs, verdicts)
        return verdicts

    def keep(self, level: int) -> bool:
        return kernels.keep(self._flips, level)

    def any_response_may_gain(self, level: int, cutoff: float) -> bool:
        """For the choice that was kept at this level."""
        return kernels.any_response_may_gain(self._flips, level + 1, cutoff)
