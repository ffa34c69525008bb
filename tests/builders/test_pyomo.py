"""Models that are built in Pyomo give the answers of their .blv twins."""

from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo.gdp import Disjunct

import blc
from tests.support.submodels import SubModel

WISHES = Path(__file__).parents[1] / "wishes"


def with_block():
    m = pyo.ConcreteModel()
    m.lower = pyo.Block()
    return m


def absolute():
    m = with_block()
    m.u, m.lower.x = pyo.Var(bounds=(-2, 4)), pyo.Var()
    m.aim, m.lower.aim = (
        pyo.Objective(expr=abs(m.lower.x), sense=pyo.maximize),
        pyo.Objective(expr=abs(m.lower.x)),
    )
    m.lower.near = pyo.Constraint(expr=(-1, m.lower.x - m.u, 1))
    return m


def tariff():
    m = with_block()
    m.price, m.lower.supply, m.top = (
        pyo.Var(bounds=(0, 10)),
        pyo.Var(bounds=(0, 8)),
        pyo.Param(initialize=12, mutable=True),
    )
    m.over = pyo.Expression([2, 5], rule=lambda m, at: MaxExpression((0, m.lower.supply - at)))
    m.aim = pyo.Objective(expr=(m.top - m.price) * m.lower.supply - m.over[2] * 5, sense=pyo.maximize)
    cost = m.lower.supply + (4 * m.over[2] + 6 * m.over[5]) / 2
    m.lower.aim = pyo.Objective(expr=m.price * m.lower.supply - cost, sense=pyo.maximize)
    return m


def ball():
    m = with_block()
    m.x, m.lower.y = pyo.Var([1, 2], bounds=(0, 3)), pyo.Var([1, 2], within=pyo.NonNegativeReals)
    m.aim, m.lower.aim = (pyo.Objective(expr=sum(m.lower.y.values()), sense=pyo.maximize) for _ in range(2))
    m.ball = pyo.Constraint(expr=m.lower.y[1] ** 2 + m.lower.y[2] ** 2 <= 8)
    m.lower.cap = pyo.Constraint([1, 2], rule=lambda b, t: b.y[t] <= m.x[t])
    return m


def product():
    m = with_block()
    m.u, m.one, m.lower.x, m.lower.y = (
        pyo.Var(within=pyo.Binary),
        pyo.Var(),
        pyo.Var(bounds=(0, 1)),
        pyo.Var(bounds=(0, 1)),
    )
    m.one.fix(1)
    m.aim, m.lower.aim = (
        pyo.Objective(expr=m.lower.x + m.u),
        pyo.Objective(expr=m.lower.x + m.u, sense=pyo.maximize),
    )
    m.lower.tie = pyo.Constraint(expr=m.one * m.lower.x == m.u * m.lower.y)
    m.off = pyo.Constraint(expr=m.u == 1)
    m.off.deactivate()
    return m


@pytest.mark.parametrize(
    ("build", "twin"),
    [
        (absolute, "abs-at-both-levels"),
        (tariff, "block-tariff"),
        (ball, "convex-row"),
        (product, "product-in-a-row"),
    ],
)
def test_a_block_is_the_follower_and_the_values_come_back(build, twin):
    m = build()
    result = blc.solve(blc.from_pyomo(m, m.lower))
    wanted = pytest.approx(blc.solve(blc.read(WISHES / f"{twin}.blv")).objective)
    assert (result.status, result.objective, pyo.value(m.aim)) == ("optimal", wanted, wanted)
    assert all(result[it] == it.value for it in m.lower.component_data_objects(pyo.Var))


def moore_and_bard(block):
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 10)) for _ in range(2))
    m.aim, m.lower = pyo.Objective(expr=-m.x - 10 * m.y), block(m)
    m.lower.aim, m.lower.rows = pyo.Objective(expr=m.y), pyo.ConstraintList()
    for row in (
        -25 * m.x + 20 * m.y <= 30,
        m.x + 2 * m.y <= 10,
        2 * m.x - m.y <= 15,
        2 * m.x + 10 * m.y >= 15,
    ):
        m.lower.rows.add(row)
    return m


def test_a_submodel_decides_what_it_does_not_fix():
    m = moore_and_bard(lambda m: SubModel(fixed=m.x))
    assert (blc.solve(blc.from_pyomo(m)).objective, m.x.value, m.y.value) == (-22, 2, 2)


def test_variables_outside_the_block_must_be_listed():
    m = moore_and_bard(lambda m: pyo.Block())
    assert blc.solve(blc.from_pyomo(m, m.lower, [m.y])).objective == -22
    with pytest.raises(blc.ModelError, match="lower decides no variable"):
        blc.from_pyomo(m, m.lower)


def test_an_indexed_block_gives_several_followers_and_piecewise_is_read():
    m = pyo.ConcreteModel()
    m.x, m.cost, m.plant = pyo.Var(bounds=(0, 4)), pyo.Var(), pyo.Block([1, 2])
    m.curve = pyo.Piecewise(
        m.cost, m.x, pw_pts=[0, 1, 2, 4], f_rule=[0, 4, 5, 14], pw_constr_type="EQ", pw_repn="SOS2"
    )
    for k, plant in m.plant.items():
        plant.y = pyo.Var()
        plant.aim, plant.cap = pyo.Objective(expr=-plant.y), pyo.Constraint(expr=plant.y <= k * m.x)
    m.aim = pyo.Objective(expr=m.cost - sum(plant.y for plant in m.plant.values()))
    result = blc.solve(blc.from_pyomo(m, m.plant))
    assert (result.objective, result["plant.y"]) == (-1, {1: 2, 2: 4})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.add_component("r", pyo.Constraint(expr=pyo.atan(m.u) <= 2)), "r has the term atan"),
        (lambda m: m.add_component("second", pyo.Objective(expr=m.u)), "second active objective"),
        (lambda m: m.lower.aim.deactivate(), "no active objective"),
        (lambda m: m.add_component("either", Disjunct()), "either is of the type Disjunct"),
        (
            lambda m: m.lower.add_component("s", pyo.SOSConstraint(rule=lambda b: [m.u, b.x], sos=1)),
            "only the leader",
        ),
        (lambda m: setattr(m.u, "domain", pyo.Set(initialize=[1, 5, 7])), "domain of u"),
    ],
)
def test_what_blc_cannot_take_is_named(change, message):
    change(m := absolute())
    with pytest.raises(blc.BlcError, match=message):
        blc.from_pyomo(m, m.lower)


def test_wrong_arguments_are_named():
    m = absolute()
    for arguments, message in (
        ((3,), "expected a Pyomo model"),
        ((m,), "which block"),
        ((m, m.u), "takes a block"),
        ((pyo.AbstractModel(),), "abstract"),
        ((m, m), "block of its own"),
    ):
        with pytest.raises(blc.OptionError, match=message):
            blc.from_pyomo(*arguments)


def test_a_submodel_within_another_moves_after_it():
    m = pyo.ConcreteModel()
    m.guard, m.hit, m.flow = (
        pyo.Var([5, 3], within=pyo.Binary),
        pyo.Var([5, 3], within=pyo.Binary),
        pyo.Var([5, 3]),
    )
    m.foe = SubModel(fixed=m.guard)
    m.foe.operator = SubModel(fixed=m.hit)
    for block, sign in ((m, -1), (m.foe, 1), (m.foe.operator, -1)):
        block.aim = pyo.Objective(expr=sign * sum(m.flow.values()))
    m.budget = pyo.Constraint(expr=sum(m.guard.values()) <= 1)
    m.foe.open = pyo.Constraint([5, 3], rule=lambda _, p: m.hit[p] <= 1 - m.guard[p])
    m.foe.operator.cap = pyo.Constraint([5, 3], rule=lambda _, p: m.flow[p] <= p * (1 - m.hit[p]))
    assert (blc.solve(blc.from_pyomo(m)).objective, m.guard[5].value) == (-5, 1)
