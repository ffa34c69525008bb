"""From a Python function to machine code, by Numba. It is imported only to compile."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from blc.kernels.runtime.bundle_types import type_of, widened
from blc.kernels.runtime.machine_code import ObjectCode

# Infinities and NaNs keep their meaning, so that a proof with a NaN in it fails.
_FAST_MATH = {"contract", "reassoc", "nsz"}


class _PartOfAnEntry(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, which optimises it and makes the machine code.

    Numba would otherwise do both again at every level of calls, which doubles the wait.
    """

    @property
    def codegen(self) -> Any:
        shielded = copy.copy(self._codegen)
        shielded.set_env = lambda *_: None  # there is no machine code to hold an environment
        return shielded

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, library or _PartOfAnEntry(target.codegen(), "kernel"), *rest)


# The shortcut reaches into Numba, so other versions go the long way.
_AS_PART = {"pipeline_class": _PartCompiler} if numba.version_info.short == (0, 68) else {}
# Kernels allocate nothing, so they can do without reference counts, which would dominate small calls.
_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_RESULTS = {numba.int64: "q", numba.float64: "d", numba.boolean: "?", numba.none: ""}


def dispatcher(function: Callable[..., Any], is_entry: bool, is_inlined: bool) -> Any:
    options = _OPTIONS | ({} if is_entry else _AS_PART)
    made = numba.njit(fastmath=_FAST_MATH, error_model="numpy", forceinline=is_inlined, **options)(function)
    # Numba would compile a function again for each constant and each narrower integer that it is given.
    resolve = made.get_call_template
    made.get_call_template = lambda kinds, named: resolve(tuple(map(widened, kinds)), named)
    return made


def intrinsic_type(definition: Callable[..., Any]) -> Any:
    made = intrinsic(definition)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(made)


def object_code(entry: Any, arguments: Sequence[Any]) -> ObjectCode:
    """Of a dispatcher, for arguments like these, with all that it calls."""
    kinds = tuple(map(type_of, arguments))
    entry.compile(kinds)
    compiled = entry.overloads[kinds]
    if compiled.library.has_dynamic_globals:
        raise TypeError(f"{entry.__name__} holds an address, so its code cannot be stored")
    result = _RESULTS[numba.types.unliteral(compiled.signature.return_type)]
    return ObjectCode(compiled.fndesc.llvm_func_name, result, compiled.library._get_compiled_object())
