"""The models of `tests/wishes` give what their heads expect, also after each way out and back in."""

import re
from pathlib import Path

import pytest

import blc

WISHES = sorted((Path(__file__).parent / "wishes").glob("*.blv"))
pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


def expected(path):
    return pytest.approx(float(re.search(r"expect: optimal (\S+)", path.read_text())[1]), abs=1e-7)


@pytest.mark.parametrize("path", WISHES, ids=lambda path: path.stem)
def test_a_wish_is_solved_checked_and_written(path):
    model = blc.read(path)
    result = blc.solve(model, ties=True)
    assert (result.status, result.objective) == ("optimal", expected(path))
    assert blc.check(model, result).objective == expected(path)
    again = blc.solve(blc.parse(blc.to_text(model, "blv")))
    assert (list(again.values), again.objective) == (list(result.values), expected(path))
    assert not any("(" in name for name in result.values)
    assert model._repr_html_() and [it.cause for it in blc.review(model)] in ([], ["misplaced_row"])
