"""Loops over vectors, written so that the compiler turns them into SIMD instructions."""

import math
from typing import Any

import numpy as np

from blc.kernels.runtime.jit import Floats, Intrinsic, inlined

LANES = 8
_INDEX_MASK = (1 << 20) - 1


def padded(length: int) -> int:
    return -(-length // LANES) * LANES


def aligned(*shape: int, zeroed: bool = True, spent: Floats | None = None) -> Floats:
    """An array that begins at a cache line. It may take over the memory of a `spent` one from here."""
    size = math.prod(shape)
    memory = None if spent is None else spent.base
    if memory is None or len(memory) < size + LANES:
        memory = (
            np.zeros(size + LANES) if zeroed else np.empty(size + size // 2 * (spent is not None) + LANES)
        )
    skip = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[skip : skip + size].reshape(shape)


@Intrinsic
def _bits(typing_context: Any, number: Any) -> Any:
    from numba import float64, int64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(int64))

    return int64(float64), generate


@inlined
def ranked(score: float, index: int) -> int:
    """A nonnegative score with an index in its last bits: a maximum vectorises, an argmax does not."""
    return int(_bits(score) | _INDEX_MASK) - index


@inlined
def winner(rank: int) -> int:
    """The index within the largest `ranked` score, or -1 if that score is zero."""
    return _INDEX_MASK - (rank & _INDEX_MASK) if rank > _INDEX_MASK else -1


@inlined
def copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@inlined
def fill(target: Floats, value: float) -> None:
    for j in range(len(target)):
        target[j] = value


@inlined
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for j in range(len(source)):
        target[j] += factor * source[j]


@inlined
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
    return total
