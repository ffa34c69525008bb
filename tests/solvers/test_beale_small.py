import pytest

import blc
from tests.support.answers import assert_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model, rescaled


@pytest.mark.parametrize("rule", ["BR3", "BR4"])
def test_agrees_with_enumeration(rule):
    for seed in range(100):
        model = awkward_model(seed, "mip")
        variant = rescaled(model, seed) if seed % 2 else model
        result = blc.solve(variant, "beale-small", rule=rule, no_penalties=seed % 5 == 0)
        assert_answer(result, *enumerate_optimum(model), label=seed)


def test_br4_takes_the_most_fractional_variable_to_its_nearer_value():
    model, seen = blc.parse("var a, b binary; maximize a + b; 10 a <= 9; 10 b <= 6;"), []
    blc.solve(model, "beale-small", rule="BR4", no_penalties=True, explain=seen.append)
    assert seen[1].fixings == {"b": 1}


def test_a_rule_on_relations_is_refused():
    with pytest.raises(blc.OptionError, match="no counterpart"):
        blc.solve(blc.parse("var u binary; maximize u;"), "beale-small", rule="BR1")
