import pytest

import blc


def test_lift_refuses_what_is_not_values_by_name():
    form = blc.reformulate(blc.parse("var x >= 1; minimize x;"))
    result = blc.solve(form.model)
    assert form.lift(result.values) == {"x": 1}
    for wrong in (None, b"x", 3, [1.0], result):
        with pytest.raises(blc.OptionError, match="expected values by name"):
            form.lift(wrong)
