"""An argument of the wrong type is named in an error of blc's own."""

import pytest

import blc
from tests.support.instances import SAMPLES

PATH = SAMPLES / "interdiction.blv"
OVER = {"budget": [1]}


@pytest.mark.parametrize(
    ("word", "call"),
    [
        ("set", lambda model: blc.read(PATH, set=3)),
        ("set", lambda model: blc.parse("var x;", set=["a"])),
        ("aux", lambda model: blc.read("a.mps", aux=3)),
        ("path", lambda model: blc.write(model, None)),
        ("method", lambda model: blc.solve(model, ["auto"])),
        ("explain", lambda model: blc.solve(model, explain=True)),
        ("progress", lambda model: blc.solve(model, progress="yes")),
        ("model", lambda model: blc.review("model.blv")),
        ("model", lambda model: blc.METHODS["auto"].obstacle(None)),
        ("method", lambda model: blc.sweep(PATH, OVER, ["auto"])),
        ("show", lambda model: blc.sweep(PATH, OVER, show=3)),
        ("output", lambda model: blc.sweep(PATH, OVER, output=3)),
        ("instances", lambda model: blc.benchmark(model)),
        ("methods", lambda model: blc.benchmark(PATH, None)),
        ("set", lambda model: blc.plot(PATH, set=3)),
    ],
)
def test_a_wrong_type_is_named(word, call):
    with pytest.raises(blc.OptionError, match=word):
        call(blc.read(PATH))


def test_read_and_parse_point_to_each_other():
    with pytest.raises(blc.OptionError, match=r"use blc\.parse"):
        blc.read("var x >= 0;\nminimize x;")
    with pytest.raises(blc.OptionError, match=r"use blc\.read"):
        blc.parse("models/tolls.blv")
