"""The manual's examples of reformulations are what blc writes."""

import re

import blc
from tests.support.instances import ROOT, SAMPLES


def test_every_line_of_the_examples_is_written():
    path = SAMPLES / "two-choices.blv"
    model, written = blc.read(path), path.read_text()
    for request in (
        {"form": "kkt"},
        {"to": "glcp", "strong_duality": True},
        {"to": "blp"},
        {"to": "blp", "penalty": "auto"},
    ):
        written += blc.to_text(blc.reformulate(model, **request), "blv")
    written += blc.to_text(blc.reformulate(model, pairs="indicator"), "lp")
    page = (ROOT / "docs" / "background" / "reformulations.md").read_text(encoding="utf-8")
    shown = {
        line for block in re.findall(r"```text\n(.*?)```", page, re.DOTALL) for line in block.splitlines()
    }
    assert len(shown) > 20
    assert shown - set(written.splitlines()) == set()
