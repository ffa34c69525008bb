"""Stores an entry's machine code, and calls it by Numba's calling convention but without Numba.

Importing Numba and waking its compiler takes longer than most solves. LLVM's linker alone loads the code.
"""

import ctypes
import sys
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

WORDS_PER_FIELD = 4  # in the table of a bundle: an address and up to three extents
_RETURNED = (0, -2)  # Numba's codes for a value and for None
_RESULTS: dict[str, Any] = {
    "q": ctypes.c_int64,
    "d": ctypes.c_double,
    "?": ctypes.c_bool,
    "": ctypes.c_void_p,
}
_SCALARS: dict[type, Any] = {bool: ctypes.c_int8, int: ctypes.c_int64, float: ctypes.c_double}


class ObjectCode(NamedTuple):
    symbol: str
    result: str
    """Its type, as a letter of `struct`. It is empty for none."""
    code: bytes

    def to_bytes(self) -> bytes:
        return f"{self.symbol} {self.result}\n".encode() + self.code

    @staticmethod
    def from_bytes(contents: bytes) -> "ObjectCode":
        head, code = contents.split(b"\n", 1)
        symbol, result = head.decode().split(" ")
        return ObjectCode(symbol, result, code)


def address_of_record(record: Any) -> int:
    return int(np.frombuffer(record, np.uint8).ctypes.data)


def flatten(arguments: Iterable[Any], kinds: list[Hashable], words: list[Any]) -> None:
    """Add what decides the arguments' types to `kinds`, and what a kernel is given for them to `words`."""
    for value in arguments:
        if isinstance(value, np.ndarray):
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
            words += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        elif layout := getattr(value, "_layout", None):
            kinds.append(layout)
            words.append(value._address)
        elif isinstance(value, tuple):
            kinds.append(type(value).__name__)
            flatten(value, kinds, words)
        elif isinstance(value, np.void):
            kinds.append(value.dtype)
            words.append(address_of_record(value))
        else:
            word = value.item() if isinstance(value, np.generic) else value
            kinds.append(type(word).__name__)
            words.append(word)


class Linked:
    """Machine code in this process. Other threads run during a call."""

    def __init__(self, code: ObjectCode, words: list[Any]) -> None:
        from llvmlite import binding

        if sys.platform == "win32":  # there Numba supplies some of C's mathematical functions
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code.code))
        self._engine.finalize_object()
        kinds = (_SCALARS[type(word)] for word in words)
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *kinds)
        self._function = prototype(self._engine.get_function_address(code.symbol))
        self._result = _RESULTS[code.result]

    def __call__(self, words: list[Any]) -> Any:
        result, exception = self._result(), ctypes.c_void_p()
        if self._function(ctypes.addressof(result), ctypes.addressof(exception), *words) not in _RETURNED:
            raise RuntimeError("a kernel has raised an exception")
        return result.value
