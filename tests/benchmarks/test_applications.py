import pytest

import blc
from benchmarks.applications import SIZES, by_hand

SMALL = {"buses": 8, "towns": 8, "trips": 4, "metabolites": 14, "sites": 4, "households": 2, "periods": 6}


@pytest.mark.parametrize("family", SIZES)
def test_the_hand_made_mip_has_the_optimum_of_its_family(family):
    sizes = {name: SMALL.get(name, 2) for name in SIZES[family]}
    ours, theirs = (blc.solve(make(family, seed=1, **sizes)) for make in (blc.generate, by_hand))
    assert ours.status == theirs.status == "optimal"
    assert ours.objective == pytest.approx(theirs.objective) != 0
