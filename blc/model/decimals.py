"""What number a float stands for. A user who writes 0.1 means one tenth, and 0.1 * 3 means three."""

import math
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import lru_cache

import numpy as np

from blc.model.arrays import Flags, Floats

_SHORT_DIGITS = 12
_FAITHFUL_DIGITS = 15
_DIGITS_BEFORE_DOUBLING = 8
_LARGEST_DENOMINATOR = 1000
_ULPS = 4
_UPWARDS = Context(prec=6, rounding=ROUND_CEILING)


def meant(number: float) -> Fraction:
    """The simplest number that rounding may have turned into this one, or else its shortest decimal."""
    simple = simplest(number)
    return Fraction(repr(number)) if simple is None else simple


def meant_sum(weights: Floats, values: Floats, constant: float = 0.0) -> Fraction:
    terms = zip(weights.tolist(), values.tolist(), strict=True)
    return sum((meant(weight) * meant(value) for weight, value in terms), meant(float(constant)))


def is_whole(numbers: Floats) -> Flags:
    """The whole numbers that mean just what they say, and whose sums floating point keeps exactly."""
    return np.asarray((numbers == np.rint(numbers)) & (np.abs(numbers) < 10**_FAITHFUL_DIGITS))


def difference(first: float, second: float) -> float:
    """Without the noise that 10.1 - 10 has in floating point."""
    return float(meant(float(first)) - meant(float(second)))


def rounded_upwards(number: float) -> float:
    """A short decimal that is no smaller, but for rounding in the number itself."""
    return float(_UPWARDS.create_decimal(f"{number:.{_SHORT_DIGITS}g}")) + 0.0


@lru_cache(1 << 16)
def simplest(number: float) -> Fraction | None:
    """A short decimal, a simple fraction, or a decimal times a power of two. None if it looks like noise."""
    if number.is_integer() and abs(number) < 10**_FAITHFUL_DIGITS:
        return Fraction(int(number))
    if _is_near(number, short := _rounded(number, _SHORT_DIGITS), 0):
        return short
    fraction = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(number) < 1e6 and _is_near(number, fraction, _ULPS):  # among large floats, one fits by chance
        return fraction
    if _is_near(number, short, _ULPS):
        return short
    if abs(number) > 1e-200:
        for power in sorted(range(-45, 46), key=abs):
            doubled = math.ldexp(number, power)
            if float(f"{doubled:.{_DIGITS_BEFORE_DOUBLING}g}") == doubled:
                return _rounded(doubled, _DIGITS_BEFORE_DOUBLING) / Fraction(2) ** power
    return long if _is_near(number, long := _rounded(number, _FAITHFUL_DIGITS), 0) else None


def _rounded(number: float, digits: int) -> Fraction:
    return Fraction(f"{number:.{digits}g}")


def _is_near(number: float, fraction: Fraction, ulps: int) -> bool:
    return abs(float(fraction) - number) <= ulps * math.ulp(number)
