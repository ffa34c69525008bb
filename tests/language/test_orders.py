"""AMPL's functions on the order of a set."""

import pytest

import blc

SETS = 'set T ordered = {"mon", "tue", "wed"}; set U = {30, 10, 20}; param c{T} = [5, 7, 11];'


def value(expression):
    return blc.solve(blc.parse(f"{SETS} var x; minimize x; x >= {expression};")).objective


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('ord("tue", T)', 2),
        ("first(U) - last(U)", 10),
        ("member(2, U)", 10),
        ("next(30, U) + prev(20, U, 2)", 40),
        ("nextw(20, U) + prevw(30, U)", 50),
        ("sum{t in T} ord(t) * c[t]", 52),
        ("sum{t in T: ord(t) > 1} (c[t] - c[prev(t)])", 6),
        ("sum{t in T: t != last(T)} c[next(t)]", 18),
        ("sum{t in T} ord(t) * c[prevw(t)]", 42),
        ("sum{t in U} ord(t) * t + sum{t in T} ord(t)", 116),
    ],
)
def test_a_value(expression, expected):
    assert value(expression) == expected


def test_a_stock_over_named_periods():
    model = blc.parse(f"""{SETS} leader: var cap >= 0, <= 30; minimize cap + sum{{t in T}} stock[t];
        follower: var make{{T}} >= 0, <= cap; var stock{{T}} >= 0; minimize sum{{t in T}} stock[t];
        {{t in T}}: stock[t] = (if t != first(T) then stock[prev(t)]) + make[t] - c[t];""")
    assert blc.solve(model).objective == pytest.approx(11)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ('ord("sun", T)', "not in this set"),
        ("member(4, U)", "no member at the place 4"),
        ("first(T cross U)", "tuples"),
    ],
)
def test_a_fault_is_named(expression, words):
    with pytest.raises(blc.InputError, match=words):
        value(expression)
