"""blc: a compiler and solver for bilevel programs. The names in `__all__` are the public API."""

import importlib
from typing import TYPE_CHECKING

from blc.errors import BlcError, BlcWarning, InputError, ModelError, OptionError, UnsupportedError
from blc.version import __version__

if TYPE_CHECKING:
    from blc import readers
    from blc.api.bench import benchmark
    from blc.api.building import dual, from_arrays, from_linopy, from_pulp, from_pyomo
    from blc.api.check import check
    from blc.api.embedding import compare_traces, verify_embedding
    from blc.api.files import parse, read, to_text, write
    from blc.api.generate import generate
    from blc.api.plot import plot
    from blc.api.samples import sample
    from blc.api.solving import reformulate, review, solve, warm_up
    from blc.api.sweep import sweep
    from blc.model import Diagnosis, Model, Progress, Reason, Result, Status
    from blc.passes.form import Form
    from blc.solvers.core.methods import METHODS
    from blc.solvers.core.options import OPTIONS
    from blc.verify.embedding import Embedding
    from blc.verify.solution import Check

__all__ = [
    "METHODS",
    "OPTIONS",
    "BlcError",
    "BlcWarning",
    "Check",
    "Diagnosis",
    "Embedding",
    "Form",
    "InputError",
    "Model",
    "ModelError",
    "OptionError",
    "Progress",
    "Reason",
    "Result",
    "Status",
    "UnsupportedError",
    "__version__",
    "benchmark",
    "check",
    "compare_traces",
    "dual",
    "from_arrays",
    "from_linopy",
    "from_pulp",
    "from_pyomo",
    "generate",
    "parse",
    "plot",
    "read",
    "readers",
    "reformulate",
    "review",
    "sample",
    "solve",
    "sweep",
    "to_text",
    "verify_embedding",
    "warm_up",
    "write",
]

# Names load on first use, so that `blc --help` and Ctrl-C do not wait for SciPy.
_HOMES = {
    **dict.fromkeys(("Diagnosis", "Model", "Progress", "Reason", "Result", "Status"), "model"),
    **dict.fromkeys(("parse", "read", "to_text", "write"), "api.files"),
    **dict.fromkeys(("dual", "from_arrays", "from_linopy", "from_pulp", "from_pyomo"), "api.building"),
    "benchmark": "api.bench",
    **dict.fromkeys(("compare_traces", "verify_embedding"), "api.embedding"),
    "check": "api.check",
    "Embedding": "verify.embedding",
    "generate": "api.generate",
    "plot": "api.plot",
    "sample": "api.samples",
    "sweep": "api.sweep",
    "Check": "verify.solution",
    "Form": "passes.form",
    "METHODS": "solvers.core.methods",
    "OPTIONS": "solvers.core.options",
}


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'blc' has no attribute {name!r}")
    if name == "readers":
        return importlib.import_module("blc.readers")
    return getattr(importlib.import_module(f"blc.{_HOMES.get(name, 'api.solving')}"), name)


if not TYPE_CHECKING:  # a type checker that saw it would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
