"""The Python calls that compare the search on a MIP with the search on its bilevel form."""

import os
from typing import Unpack

from blc.api.arguments import as_model
from blc.api.options import SolveOptions
from blc.api.solving import reformulate, solve
from blc.errors import InputError, OptionError, UnsupportedError
from blc.files import PathLike
from blc.formats.traces import read_trace
from blc.model import Model, Reason
from blc.model.subproblem import Subproblem, Trace
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import OPTIONS
from blc.verify.embedding import Embedding, compare_searches

_MIP_METHOD, _BLP_METHOD = "beale-small", "hjs"


def verify_embedding(
    model: Model, *, rule: str | None = None, mip_rule: str | None = None, penalty: float | str | None = None
) -> Embedding:
    """Run `beale-small` on a MIP and `hjs` on its bilevel form, and compare them subproblem by subproblem.

    Args:
        model: A mixed 0-1 program.
        rule: The branching rule of both searches; BR3 by default.
        mip_rule: Another rule for `beale-small`.
        penalty: The weight of the penalty form, or `auto`, to use that bilevel form.
    """
    if obstacle := METHODS[_MIP_METHOD].obstacle(as_model(model)):
        raise UnsupportedError(f"the embedding is one of mixed 0-1 programs, but {obstacle}")
    rule = OPTIONS["rule"].validate(rule) or "BR3"
    form = reformulate(model, "blp", penalty=penalty)
    if obstacle := METHODS[_BLP_METHOD].obstacle(form.model):
        raise UnsupportedError(f"the method {_BLP_METHOD} does not apply to the bilevel form: {obstacle}")
    mip = _search(model, _MIP_METHOD, rule=mip_rule or rule)
    return compare_searches(mip, _search(form.model, _BLP_METHOD, rule=rule, no_heuristic=True))


def compare_traces(first: PathLike, second: PathLike) -> Embedding:
    """Make the comparison of `verify_embedding` on two saved traces.

    Args:
        first: The trace file of `beale-small` or of `hjs`.
        second: The trace file of the other.
    """
    traces: dict[str, Trace] = {}
    for path in (first, second):
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"expected the name of a trace file, not a {type(path).__name__}")
        trace = read_trace(path)
        if trace.method not in (_MIP_METHOD, _BLP_METHOD) or trace.method in traces:
            wanted = f"one trace must be of {_MIP_METHOD} and the other of {_BLP_METHOD}"
            raise InputError(f"this is a trace of {trace.method}; {wanted}", os.fspath(path), 1)
        traces[trace.method] = trace
    return compare_searches(traces[_MIP_METHOD], traces[_BLP_METHOD])


def _search(model: Model, method: str, **options: Unpack[SolveOptions]) -> Trace:
    subproblems: list[Subproblem] = []
    result = solve(model, method, explain=subproblems.append, diagnose=False, **options)
    if result.reason is Reason.INTERRUPTED:
        raise KeyboardInterrupt  # half a search can neither confirm nor refute
    summary = {key: value for key, value in result.to_dict().items() if key != "values"}
    return Trace(method, model.name, model.objective.sense, dict(options), subproblems, summary)
