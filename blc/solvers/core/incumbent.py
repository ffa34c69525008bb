"""The best point of a job, which all its strategies and searches share."""

import math
from collections.abc import Callable

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Model
from blc.tolerances import LARGEST_NOISY, SHORT_DECIMAL, SHORT_DECIMALS


def tidy(model: Model, point: Floats) -> Floats:
    """The point within its bounds, integral where that is due, and with 4 for 3.999999999999."""
    variables, short = model.variables, np.round(point, SHORT_DECIMALS)
    is_noise = np.abs(point - short) <= SHORT_DECIMAL * np.minimum(np.abs(point), LARGEST_NOISY)
    inside = np.clip(np.where(is_noise, short, point), variables.lower, variables.upper)
    return np.where(variables.integer, np.round(inside), inside) + 0.0


class Incumbent:
    """`terms` is the leader's objective there as one to minimise, and `cost` is that with the constant."""

    def __init__(
        self,
        model: Model,
        tidied: Callable[[Floats], Floats],
        check: Callable[[Floats, Clock | None], bool],
        resolution: Callable[[Floats], float],
    ) -> None:
        self._model = model
        self._tidied = tidied
        self._check = check
        self._resolution = resolution
        self.checked: Floats | None = None
        """The best point that has passed the check."""
        self._take(None)

    def offer(self, point: Floats, clock: Clock | None = None, check: bool = True) -> bool:
        """Take the point if it is better. False if it fails the check, which may be left to `confirm`."""
        point = self._tidied(point)
        if self._terms(point) < self.terms:
            if check and not self._check(point, clock):
                return False
            self._take(point)
            self.checked = point if check else self.checked
        return True

    def confirm(self) -> bool:
        """Check a point that was taken on trust. If it fails, the last one that passed comes back."""
        passed = self.secure(Clock())
        self._take(self.checked)
        return passed

    def secure(self, clock: Clock | None = None) -> bool:
        """Check a point that was taken on trust, and go on trusting it even if it fails."""
        point = self.point
        passed = point is self.checked or point is None or self._check(point, clock)
        self.checked = point if passed else self.checked
        return passed

    def or_else(self, point: Floats | None) -> Floats | None:
        """The incumbent if it is clearly better. Ties go to the point, so that timing picks no optimum."""
        if point is None or self.terms < self._terms(point) - self._resolution(point):
            return self.point
        return point

    def _terms(self, point: Floats) -> float:
        return self._model.objective.sense.sign * self._model.objective.terms(point)

    def _take(self, point: Floats | None) -> None:
        objective, self.point = self._model.objective, point
        self.terms = math.inf if point is None else self._terms(point)
        self.cost = self.terms + objective.sense.sign * objective.constant
