"""The path `-`, and formats that the file's name does not tell."""

import gzip
import io
import sys

import pytest

import blc
from blc.files.comments import sniffed_format
from tests.support.instances import SAMPLES
from tests.support.saved_files import AUX, BLV, MODELS, MPS, OPTIMUM, SOLUTIONS


@pytest.mark.parametrize("packed", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
@pytest.mark.parametrize("kind", MODELS)
def test_a_model(kind, packed, pipe, save, answer):
    pipe(packed(MODELS[kind]))
    aux = [] if kind == "blv" else ["--aux", save("m.aux", AUX)]
    for _ in range(2):  # the input is kept
        assert answer("solve", "-", *aux)[0]["objective"] == pytest.approx(OPTIMUM)


def test_an_aux_file_and_a_solution(pipe, save, answer):
    path = save("m.mps", MPS)
    pipe(f"{AUX}@MPS\nm.mps\n".encode())
    assert blc.read(path, aux="-").followers and blc.read("-").followers
    pipe(SOLUTIONS["scip"].encode())
    assert answer("check", path, "-")[0]["objective"] == OPTIMUM


def test_a_stream_of_text(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(BLV))
    assert blc.read("-").followers


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *((path.read_text(encoding="utf-8"), "blv") for path in sorted(SAMPLES.glob("*.blv"))[:3]),
        ("minimize x;\nsubject to\n x >= 1;\nvar x;", "blv"),
        ("rows: x >= 1;\nvar x; minimize x;", "blv"),
        ("name:\n x >= 1;\nvar x; minimize x;", "blv"),
        ("MINIMIZE\n a;b\nst\n a;b >= 1\nEND", "lp"),
        ("max: x\nst\n x <= 1", "lp"),
        ("\n\nROWS\n N cost", "mps"),
        ("NAME\nROWS", "mps"),
        ("N 1\nM 1\nLC 1", "aux"),
    ],
    ids=lambda value: value[:20],
)
def test_the_format_is_told_from_the_text(text, kind):
    assert sniffed_format(text) == kind


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var x;\nminimize y;", "<stdin>:2:10: y is not declared"),
        ("min\n x +\nend\n?", "<stdin>:4: expected"),
        ("", "<stdin>:1:1: this model has no variables"),
        (AUX, "<stdin>: this aux file names no model file"),
    ],
)
def test_messages_name_it(text, message, pipe, refusal):
    pipe(text.encode())
    assert refusal("solve", "-").startswith(message)


@pytest.mark.parametrize("kind", MODELS)
def test_a_format_stands_in_for_the_ending(kind, save, refusal):
    path = save("model.dat", MODELS[kind])
    assert "--format" in refusal("solve", path)
    assert blc.read(path, format=kind).variables.names[0] == "coût"


def test_wrong_arguments(save):
    with pytest.raises(blc.OptionError, match="blv, lp, mps or aux"):
        blc.read("-", format="gms")
    with pytest.raises(blc.OptionError, match="not both"):
        blc.read("-", aux="-")
    with pytest.raises(blc.OptionError, match="has parameters to set"):
        blc.read(save("m.mps", MPS), data={"n": 1})


def test_data_reaches_the_model(save):
    text = "param n; var x; minimize n * x;"
    for model in (blc.parse(text, data={"n": 3}), blc.read(save("m.blv", text), data={"n": 3})):
        assert model.objective.weights.tolist() == [3]
