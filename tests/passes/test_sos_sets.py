"""A pair without a proven or certified constant is exported as an SOS1 set, and never with a guess."""

import json
from collections import Counter
from dataclasses import replace

import pytest

import blc
from blc.cli.main import main
from blc.engines.clock import Clock
from blc.passes.chains import Request, reformulate
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.external_solvers import scip
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model
from tests.support.switched_models import by_the_leaders_choices, grids, switched_model

pytestmark = pytest.mark.usefixtures("kernels")

UNBOUNDED = SAMPLES / "unbounded.blv"


def unproven(model, **request):
    """The form as it comes out for a model so hard that the solve finds nothing in its time."""

    def solve(each):
        stopped = {"status": blc.Status.UNKNOWN, "reason": blc.Reason.TIME_LIMIT}
        return replace(blc.solve(each), objective=None, bound=None, **stopped)

    return reformulate(model, Request("mip", **request), solve, Clock())


def test_the_call_names_the_pairs():
    with pytest.warns(blc.BlcWarning, match="line11, y_lower, and the model is unbounded.*SOS1 sets"):
        form = blc.reformulate(blc.read(UNBOUNDED))
    assert (form.big_m, form.model.pairs.names) == ("proven", ("line11", "y_lower"))
    assert blc.solve(form.model).status == "unbounded"


def test_the_report_says_who_reads_the_sets_and_what_a_constant_would_do(tmp_path, capsys):
    path = tmp_path / "form.lp"
    assert main(["reformulate", str(UNBOUNDED), "-o", str(path)]) == 0
    for text in (capsys.readouterr().out, path.read_text()):
        assert all(word in text for word in ("SOS1", "SCIP", "HiGHS", "--big-m"))
        assert "assumed" not in text
    assert main(["reformulate", str(UNBOUNDED), "-o", str(path), "--big-m", "100", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["big_m"], facts["pairs"]) == ("given", 0)


@pytest.mark.parametrize("form", ["auto", "compact", "kkt"])
def test_strict_refuses(form):
    with pytest.raises(blc.UnsupportedError, match="no big-M constant could be shown"):
        blc.reformulate(blc.read(UNBOUNDED), form=form, strict=True)


def cases(seeds):
    for seed in seeds:
        yield awkward_model(seed, "blp"), enumerate_optimum
        yield switched_model(grids, seed), by_the_leaders_choices


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_file_with_sets_has_the_optimum(ending, tmp_path, monkeypatch):
    monkeypatch.setattr("blc.passes.bounds.vertices._MOST_WORK", 0)  # as in a large model
    met = Counter()
    for number, (model, oracle) in enumerate(cases(range(scaled(50)))):
        form = unproven(model)
        assert form.big_m == "proven"
        if not len(form.model.pairs):
            continue
        with pytest.raises(blc.UnsupportedError, match="no optimum was proven in time"):
            unproven(model, strict=True)
        status, value = oracle(model)
        assert_answer(blc.solve(form.model, diagnose=False), status, value, label=number)
        if status == "optimal":
            blc.write(form, path := tmp_path / f"form{number}.{ending}")
            assert scip(path) == pytest.approx(value, 1e-6, 1e-6), number
            met[form.form] += 1
    assert met["kkt"] and met["primal-dual"]
