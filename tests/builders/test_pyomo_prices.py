"""Multipliers, equilibria and three levels from Pyomo."""

import pyomo.environ as pyo
import pytest

import blc


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.hours = pyo.Set(initialize=[(1, "day"), (2, "a, [b]")])
    m.bid = pyo.Var(bounds=(0, 50))
    m.market = market = pyo.Block()
    market.own = pyo.Var(m.hours, bounds=(0, 40))
    market.rival = pyo.Var(m.hours, bounds=(0, 100))
    market.balance = pyo.Constraint(m.hours, rule=lambda b, t, _: b.own[t, _] + b.rival[t, _] == 30 * t)
    market.cost = pyo.Objective(expr=sum(m.bid * market.own[t] + 20 * market.rival[t] for t in m.hours))
    return m


def with_profit(m):
    revenue = sum((blc.dual(m.market.balance[t]) - 5) * m.market.own[t] for t in m.hours)
    m.profit = pyo.Objective(expr=revenue, sense=pyo.maximize)
    return m


def test_a_price_in_the_objective(m):
    with_profit(m)
    for each in (m, m.clone()):
        result = blc.solve(blc.from_pyomo(each, each.market))
        assert result.objective == pytest.approx(15 * 70) == pyo.value(each.profit)
        assert pyo.value(blc.dual(each.market.balance)[1, "day"]) == pytest.approx(20)
        assert result["dual(market.balance)"][1, "day"] == pytest.approx(20)


def test_a_price_in_a_row(m):
    with_profit(m).cap = pyo.Constraint(expr=blc.dual(m.market.balance[1, "day"]) <= 12)
    assert blc.solve(blc.from_pyomo(m, m.market)).objective == pytest.approx(7 * 30 + 15 * 40)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "row",
    [lambda b: b.y >= 2, lambda b: b.y >= 2, lambda b: -b.y <= -2, lambda b: b.y == 2, lambda b: b.y >= b.z],
)
def test_the_sign_is_that_of_pyomo(row, sense):
    m = pyo.ConcreteModel()
    m.lower = lower = pyo.Block()
    lower.y, lower.z = pyo.Var(), pyo.Var(bounds=(2, 2))
    lower.row = pyo.Constraint(rule=row)
    lower.aim = pyo.Objective(expr=3 * sense * lower.y, sense=sense)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("appsi_highs").solve(m)
    m.aim = pyo.Objective(expr=blc.dual(lower.row))
    assert blc.solve(blc.from_pyomo(m, lower)).objective == pytest.approx(m.dual[lower.row])


def test_misplaced_prices_are_named(m):
    with pytest.raises(blc.OptionError, match="write a bound as a constraint"):
        blc.dual(m.bid)
    with_profit(m).market.cap = pyo.Constraint(expr=blc.dual(m.market.balance[1, "day"]) <= 12)
    with pytest.raises(blc.ModelError, match="only the leader"):
        blc.from_pyomo(m, m.market)
    del m.market.cap
    m.market.balance[1, "day"].deactivate()
    with pytest.raises(blc.ModelError, match="no active constraint"):
        blc.from_pyomo(m, m.market)
    m.market.balance.activate()
    m.own = pyo.Constraint(expr=m.bid <= 40)
    m.use = pyo.Constraint(expr=blc.dual(m.own) <= 1)
    with pytest.raises(blc.ModelError, match="own is the leader's"):
        blc.from_pyomo(m, m.market)


def test_an_equilibrium():
    m = pyo.ConcreteModel()
    m.Q = pyo.Var(bounds=(0, None))
    m.firm = pyo.Block([1, 2])
    for firm in m.firm.values():
        firm.q = pyo.Var(bounds=(0, None))
    price = 12 - m.Q - sum(firm.q for firm in m.firm.values())
    for firm in m.firm.values():
        firm.aim = pyo.Objective(expr=price * firm.q, sense=pyo.maximize)
    m.aim = pyo.Objective(expr=price * m.Q, sense=pyo.maximize)
    with pytest.raises(blc.UnsupportedError, match="in_equilibrium=True"):
        blc.solve(blc.from_pyomo(m, m.firm))
    for given in (True, m.firm):
        assert blc.solve(blc.from_pyomo(m, m.firm, in_equilibrium=given)).objective == pytest.approx(12)


def test_three_levels():
    m = pyo.ConcreteModel()
    m.guard = pyo.Var([5, 3], domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.guard.values()) <= 1)
    m.foe = foe = pyo.Block()
    foe.hit = pyo.Var([5, 3], domain=pyo.Binary)
    foe.open = pyo.Constraint([5, 3], rule=lambda b, p: b.hit[p] <= 1 - m.guard[p])
    foe.operator = operator = pyo.Block()
    operator.flow = pyo.Var([5, 3], bounds=(0, None))
    operator.cap = pyo.Constraint([5, 3], rule=lambda b, p: b.flow[p] <= p * (1 - foe.hit[p]))
    for block, sense in ((m, pyo.maximize), (foe, pyo.minimize), (operator, pyo.maximize)):
        block.aim = pyo.Objective(expr=sum(operator.flow.values()), sense=sense)
    assert blc.solve(blc.from_pyomo(m, [foe, operator])).objective == 5 * m.guard[5].value == 5
