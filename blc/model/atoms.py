"""The functions of one argument that a model may hold. Each states its value, derivative, domain and range.

Monotonicity and curvature are the signs of the first two derivatives over an interval.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

from blc.model.affine import Span

_LINE = -math.inf, math.inf


class Domain(Enum):
    """Each value completes "the argument must be ..."."""

    ALL = "a number"
    NONNEGATIVE = "at least 0"
    POSITIVE = "above 0"
    NONZERO = "other than 0"

    def holds(self, span: Span) -> bool:
        """For the whole interval."""
        low, high = span
        is_above = low > 0 or (low == 0 and self is Domain.NONNEGATIVE)
        return self is Domain.ALL or is_above or (self is Domain.NONZERO and high < 0)

    @property
    def is_open(self) -> bool:
        """The function has a pole at 0."""
        return self in (Domain.POSITIVE, Domain.NONZERO)

    @property
    def has_sign(self) -> bool:
        return self in (Domain.NONNEGATIVE, Domain.POSITIVE)


@dataclass(frozen=True)
class Atom(ABC):
    @property
    def domain(self) -> Domain:
        return Domain.ALL

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    @property
    def is_algebraic(self) -> bool:
        """Whether a few quadratic rows can state it."""
        return False

    @property
    @abstractmethod
    def derivative(self) -> tuple[float, "Atom"]:
        """A factor, and the function that it multiplies."""

    @abstractmethod
    def _at(self, argument: float) -> float: ...

    @abstractmethod
    def _range(self, low: float, high: float) -> Span: ...

    def value(self, argument: float) -> float:
        """NaN outside the domain, and where it overflows."""
        try:
            return self._at(argument)
        except (ValueError, OverflowError):
            return math.nan

    def span(self, argument: Span) -> Span:
        """Over the part of the interval that lies in the domain."""
        low, high = argument
        low = max(low, 0.0) if self.domain.has_sign else low
        return self._range(low, high) if low <= high else _LINE

    def slope(self, argument: float, order: int = 1) -> float:
        factor, atom = self._derived(order)
        return factor and factor * atom.value(argument)

    def slope_span(self, argument: Span, order: int = 1) -> Span:
        factor, atom = self._derived(order)
        low, high = argument
        ends = atom.span((max(low, 0.0) if self.domain.has_sign else low, high))
        one, other = (factor and factor * end for end in ends)
        return min(one, other), max(one, other)

    def _derived(self, order: int) -> tuple[float, "Atom"]:
        total, atom = 1.0, self
        for _ in range(order):
            factor, atom = atom.derivative
            total *= factor
        return total, atom


@dataclass(frozen=True)
class Power(Atom):
    """A square root is the power 0.5, and a quotient is a product with the power -1."""

    exponent: float

    @property
    def domain(self) -> Domain:
        if self.exponent % 1:
            return Domain.NONNEGATIVE if self.exponent > 0 else Domain.POSITIVE
        return Domain.ALL if self.exponent >= 0 else Domain.NONZERO

    @property
    def derivative(self) -> tuple[float, Atom]:
        return self.exponent, Power(self.exponent - 1)

    @property
    def is_algebraic(self) -> bool:
        return not 2 * self.exponent % 1 and abs(self.exponent) <= 64

    @property
    def has_cusp(self) -> bool:
        """It is defined at 0, and its slope there is infinite."""
        return 0 < self.exponent < 1

    def _at(self, argument: float) -> float:
        return math.pow(argument, self.exponent)

    def _range(self, low: float, high: float) -> Span:
        if self.exponent == 0:
            return 1.0, 1.0
        values = [self._limit(low or 0.0), self._limit(high or -0.0)]
        values += [self._limit(0.0), self._limit(-0.0)] if low < 0 < high else []
        return min(values), max(values)

    def _limit(self, argument: float) -> float:
        if not math.isnan(value := self.value(argument)):
            return value + 0.0
        return math.copysign(math.inf, argument if self.exponent % 2 == 1 else 1.0)


@dataclass(frozen=True)
class Exp(Atom):
    @property
    def derivative(self) -> tuple[float, Atom]:
        return 1.0, self

    def _at(self, argument: float) -> float:
        return math.exp(argument)

    def _range(self, low: float, high: float) -> Span:
        return math.exp(min(low, 700.0)), math.exp(high) if high < 700 else math.inf


@dataclass(frozen=True)
class Log(Atom):
    @property
    def domain(self) -> Domain:
        return Domain.POSITIVE

    @property
    def derivative(self) -> tuple[float, Atom]:
        return 1.0, Power(-1.0)

    def _at(self, argument: float) -> float:
        return math.log(argument)

    def _range(self, low: float, high: float) -> Span:
        return math.log(low) if low else -math.inf, math.log(high) if high else math.inf


@dataclass(frozen=True)
class Sin(Atom):
    @property
    def derivative(self) -> tuple[float, Atom]:
        return 1.0, Cos()

    def _at(self, argument: float) -> float:
        return math.sin(argument)

    def _range(self, low: float, high: float) -> Span:
        return _wave(self, low, high, crest=math.pi / 2)


@dataclass(frozen=True)
class Cos(Atom):
    @property
    def derivative(self) -> tuple[float, Atom]:
        return -1.0, Sin()

    def _at(self, argument: float) -> float:
        return math.cos(argument)

    def _range(self, low: float, high: float) -> Span:
        return _wave(self, low, high, crest=0.0)


def _wave(atom: Atom, low: float, high: float, crest: float) -> Span:
    if not high - low < math.tau:
        return -1.0, 1.0
    ends = atom.value(low), atom.value(high)
    has_trough, has_crest = ((at - low) % math.tau <= high - low for at in (crest + math.pi, crest))
    return -1.0 if has_trough else min(ends), 1.0 if has_crest else max(ends)


SQRT = Power(0.5)
RECIPROCAL = Power(-1.0)
SQUARE = Power(2.0)
NAMED: dict[str, Atom] = {"sqrt": SQRT, "exp": Exp(), "log": Log(), "sin": Sin(), "cos": Cos()}
