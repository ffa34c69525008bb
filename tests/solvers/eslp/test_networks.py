"""The subsets and networks of Etoa's section 4. Indexes 0 to 5 are y1 to y6, and 6 to 10 the slacks."""

import blc
from blc.passes.systems.standard_form import standard_form
from blc.solvers.papers.eslp.networks import first_network, later_networks, subset
from tests.support.instances import SAMPLES

J1, J2, J3, J4, J6 = (10,), (1,), (8, 10), (3, 6), (6, 7, 10)


def test_subsets_and_networks_of_the_example():
    form = standard_form(blc.read(SAMPLES / "etoa-example.blv"))
    assert [subset(form, j) for j in range(6)] == [J1, J2, J3, J4, J1, J6]
    assert first_network(form) == (J1 + J2, (J3, J4, J6))


def test_later_networks_bring_the_subsets_below_ro_to_the_front():
    first = (J1, J2, J3, J4, J6)
    assert list(later_networks(first, 4)) == [(J6, J1, J2, J3, J4)]
    assert list(later_networks(first, 3)) == [(J4, J1, J2, J3, J6), (J6, J4, J1, J2, J3)]
    assert list(later_networks(first, 5)) == []


def test_a_variable_without_a_cost_fixes_nothing_and_comes_last():
    model = blc.parse(
        "leader: var x; minimize x; follower: var u, v, w >= 0; maximize w; w <= x; w + v <= 4;"
    )
    assert first_network(standard_form(model)) == ((), ((3, 4), (0,), (1, 4)))
