import pytest

import blc
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model, rescaled


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_agrees_with_enumeration(first):
    for seed in range(first, first + 30):
        model = awkward_model(seed)
        status, value = enumerate_optimum(model)
        result = blc.solve(rescaled(model, seed) if seed % 2 else model, "bard-moore")
        assert (result.status, result.objective) == (status, pytest.approx(value, abs=1e-6)), seed


def test_an_unbounded_integer_is_refused():
    with pytest.raises(blc.UnsupportedError, match="no bounds"):
        blc.solve(blc.parse("var n integer, >= 0; minimize n;"), "bard-moore")
