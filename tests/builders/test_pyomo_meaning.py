"""Each state of a Pyomo model is read as it is meant, or refused with its cause."""

import gc
import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import blc
from tests.support.submodels import SubModel


def follower_takes_x(block=lambda m: pyo.Block()):
    """The optimum is minus the largest x."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.lower = block(m)
    m.lower.y = pyo.Var(bounds=(0, 10))
    m.lower.floor = pyo.Constraint(expr=m.lower.y >= m.x)
    m.lower.aim = pyo.Objective(expr=m.lower.y)
    m.aim = pyo.Objective(expr=-m.lower.y)
    return m


OTHER_MODEL = follower_takes_x()


@pytest.fixture
def m():
    return follower_takes_x()


def optimum(m, *arguments):
    result = blc.solve(blc.from_pyomo(m, *(arguments or [m.lower])))
    return round(result.objective, 6) if result.status == "optimal" else result.status


def refused(m, cause, *arguments):
    with pytest.raises(blc.BlcError, match=cause):
        blc.from_pyomo(m, *(arguments or [m.lower]))


def transform(m, *names, **options):
    if "core.logical_to_linear" in names:
        pytest.importorskip("sympy")
    for name in names:
        pyo.TransformationFactory(name).apply_to(m, **options)


ROWS_OF_SHARES = {
    "constant": (lambda m, s: s[1] + s[2] == s[3], -5),
    "number": (lambda m, s: s[1] + s[2] == 0.3, -5),
    "limit": (lambda m, s: m.x + s[1] + s[2] <= 0.3, 0),
    "limit of three": (lambda m, s: m.x <= s[3] - s[1] - s[2], 0),
    "limit from Python": (lambda m, s: m.x <= 0.3 - 0.1 - 0.2, 0),
    "weight": (lambda m, s: (s[1] + s[2] - s[3]) * m.x <= 0, -5),
    "like terms": (lambda m, s: s[1] * m.x + s[2] * m.x <= s[3] * m.x, -5),
    "like products": (lambda m, s: (s[1] + s[2]) * m.x * m.lower.y == s[3] * m.lower.y * m.x, -5),
    "large": (lambda m, s: s[1] + s[2] + 1e9 == 1e9 + 0.3, -5),
    "roots": (lambda m, s: pyo.sqrt(s[1]) * pyo.sqrt(s[2]) * m.x == 0.02**0.5 * m.x, -5),
    "a solver's point": (lambda m, s: s[1] + s[2] == 0.30000001, -5),
    "broken": (lambda m, s: s[1] + s[2] == 0.3001, "infeasible"),
    "broken and large": (lambda m, s: s[1] + 1e12 <= 1e12, "infeasible"),
    "a solver's balance": (lambda m, s: 1.00000001 * s[1] + s[2] - s[3] == 0, -5),
    "small but meant": (lambda m, s: 1e-17 * m.x <= 2e-16 * s[1], -2),
}


@pytest.mark.filterwarnings("ignore:the coefficient")
@pytest.mark.parametrize("case", ROWS_OF_SHARES)
@pytest.mark.parametrize("kind", ["fixed", "mutable"])
def test_rounding_in_constants_decides_nothing(m, case, kind):
    shares = {1: 0.1, 2: 0.2, 3: 0.3}
    if kind == "fixed":
        m.share = pyo.Var(shares, initialize=shares)
        m.share.fix()
    else:
        m.share = pyo.Param(shares.keys(), initialize=shares, mutable=True)
    row, wanted = ROWS_OF_SHARES[case]
    m.row = pyo.Constraint(expr=row(m, m.share))
    assert optimum(m) == wanted


@pytest.mark.parametrize(
    "row",
    [
        lambda m: m.x / m.two <= 1,
        lambda m: m.x**m.two <= 4,
        lambda m: m.x ** (m.two - 1) + m.x ** (m.two - 2) <= 3,
        lambda m: m.x + (m.two - 2) * pyo.exp(m.x) <= 2,
        lambda m: m.x <= pyo.log(pyo.exp(m.two)),
        lambda m: m.x <= abs(-m.two),
        lambda m: abs(m.x - 1) * m.two <= 2,
        lambda m: pyo.Expr_if(m.two >= 1, m.x, pyo.sin(m.x)) <= 2,
        lambda m: m.x <= m.half(2 * m.two),
        lambda m: (0, m.x, m.two),
        lambda m: (-1e30, m.x + 1, 3),
        lambda m: 2 >= m.x,  # noqa: SIM300
    ],
)
def test_what_is_fixed_counts_as_its_value_in_any_term(m, row):
    m.two = pyo.Var()
    m.half = pyo.ExternalFunction(lambda number: number / 2)
    m.two.fix(2)
    m.row = pyo.Constraint(expr=row(m))
    assert optimum(m) == pytest.approx(-2, abs=1e-5)


def test_parameters_count_with_their_present_values(m):
    m.top = pyo.Param(initialize=1, mutable=True)
    m.x.setub(m.top + 1)
    m.top.set_value(3)
    assert optimum(m) == -4


def test_units_count_as_in_pyomo(m):
    pytest.importorskip("pint")
    m.length = pyo.Var(units=pyo.units.km)
    m.tie = pyo.Constraint(expr=m.x * pyo.units.km == m.length)
    m.row = pyo.Constraint(expr=pyo.units.convert(m.length, pyo.units.m) <= 2000 * pyo.units.m)
    assert optimum(m) == -2


def test_a_long_recurrence_is_read(m):
    m.stock = pyo.Expression(range(3000), rule=lambda m, t: m.stock[t - 1] * 1.0 + 1 if t else m.x)
    m.row = pyo.Constraint(expr=m.stock[2999] <= 3001)
    assert optimum(m) == -2


@pytest.mark.parametrize(
    ("domain", "wanted"),
    [
        (lambda: pyo.RangeSet(0, 3), -3),
        (lambda: pyo.RangeSet(0, 2.5, 0), -2.5),
        (lambda: pyo.Set(initialize=[2, 1, 3]), -3),
        (lambda: pyo.RangeSet(0, 6, 2), None),
        (lambda: pyo.RangeSet(0.5, 3.5), None),
        (lambda: pyo.Set(initialize=[0.5, 1.5]), None),
        (lambda: pyo.RangeSet(0, 1, 0) | pyo.RangeSet(6, 7, 0), None),
        (lambda: pyo.Set(initialize=[0]) | pyo.RangeSet(6, 7, 0), None),
        (lambda: pyo.RangeSet(0, 9, 0) - pyo.RangeSet(4, 6, 0), None),
    ],
)
def test_a_domain_is_an_interval_or_its_integers(m, domain, wanted):
    m.values_of_x = domain()
    m.x.domain = m.values_of_x
    if wanted is None:
        refused(m, "domain of x")
    else:
        assert optimum(m) == wanted


def with_pair(m, pair=lambda m: complements(m.z >= 0, m.w >= 0), block=None):
    m.z = pyo.Var(bounds=(1, 2))
    m.w = pyo.Var(bounds=(-9, 9))
    (m if block is None else block).pair = Complementarity(expr=pair(m))
    m.link = pyo.Constraint(expr=m.x <= m.w + 1)


@pytest.mark.parametrize("names", [["mpec.standard_form"], ["mpec.simple_disjunction", "gdp.bigm"]])
@pytest.mark.parametrize(
    ("pair", "wanted"),
    [
        (lambda m: complements(m.z >= 0, m.w >= 0), -1),
        (lambda m: complements(m.w >= 0.5, m.z <= 3), -1.5),
        (lambda m: complements(m.z <= 3, m.w <= 2), -3),
        (lambda m: complements(m.z >= 1, m.w >= 0), -5),
        (lambda m: complements(m.w + 1 >= m.z, m.z >= 0), -2),
        (lambda m: complements(pyo.inequality(0, m.w, 3), m.z), -1),
        (lambda m: complements(-m.z, pyo.inequality(0, m.w, 3)), -4),
        (lambda m: complements(pyo.inequality(0, m.w, 3), m.w - m.z), -3),
        (lambda m: complements(m.w == 1, m.z), -2),
    ],
)
def test_a_transformed_pair_holds(m, names, pair, wanted):
    with_pair(m, pair)
    transform(m, *names)
    assert optimum(m) == wanted


def test_a_pair_that_is_switched_off_does_not_hold(m):
    with_pair(m)
    transform(m, "mpec.standard_form")
    m.pair.deactivate()
    assert optimum(m) == -5


@pytest.mark.parametrize("names", [[], ["mpec.nl"]])
def test_other_forms_of_a_pair_are_refused(m, names):
    with_pair(m)
    transform(m, *names)
    refused(m, "pair is .*Complementarity.*mpec.standard_form")


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_a_followers_pair_binds_the_follower():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5), domain=pyo.Integers)
    m.lower = pyo.Block()
    m.lower.a = a = pyo.Var(bounds=(0, 5))
    m.lower.b = b = pyo.Var(bounds=(0, 3))
    m.lower.aim = pyo.Objective(expr=2 * a + b, sense=pyo.maximize)
    m.lower.cap = pyo.Constraint(expr=a <= m.x)
    m.lower.either = Complementarity(expr=complements(a >= 0, b >= 0))
    m.aim = pyo.Objective(expr=2 * a + b - m.x, sense=pyo.maximize)
    transform(m, "mpec.standard_form")
    assert blc.solve(blc.from_pyomo(m, m.lower)).objective == pytest.approx(5)


def test_a_pair_that_pyomo_drops_from_a_disjunct_is_refused(m):
    m.on = Disjunct()
    m.off = Disjunct()
    m.either = Disjunction(expr=[m.on, m.off])
    with_pair(m, block=m.on)
    transform(m, "mpec.standard_form")
    transform(m, "gdp.bigm", bigM=100)
    refused(m, "within a Disjunct")


def high_or_low(m, block=None):
    m.x.fix(0)
    m.lower.high = Disjunct()
    m.lower.low = Disjunct()
    m.lower.high.row = pyo.Constraint(expr=m.lower.y >= 8)
    m.lower.low.row = pyo.Constraint(expr=m.lower.y <= 3)
    (m.lower if block is None else block).either = Disjunction(expr=[m.lower.high, m.lower.low])
    return m.lower.high.indicator_var


TO_ROWS = pytest.mark.parametrize(
    "names", [["gdp.bigm"], ["gdp.hull"], ["core.logical_to_linear", "gdp.bigm"]], ids="+".join
)


@TO_ROWS
def test_the_leader_decides_its_boolean_and_gets_its_value(m, names):
    m.order = pyo.BooleanVar()
    m.lower.obey = pyo.LogicalConstraint(expr=m.order.implies(high_or_low(m)))
    transform(m, *names)
    assert optimum(m) == -8
    assert m.order.value is True
    assert optimum(m, m.lower, [m.order]) == 0
    m.order.fix(False)
    assert optimum(m) == 0


@TO_ROWS
def test_the_follower_decides_its_boolean_though_the_leader_names_it_first(m, names):
    m.lower.wish = pyo.BooleanVar()
    m.spare = pyo.BooleanVar()
    m.watch = pyo.LogicalConstraint(expr=(~m.lower.wish).lor(m.spare))
    m.lower.obey = pyo.LogicalConstraint(expr=(~m.lower.wish).lor(high_or_low(m)))
    transform(m, *names)
    assert optimum(m) == 0


def test_a_submodel_takes_a_fixed_boolean_as_given():
    def block(m):
        m.order = pyo.BooleanVar()
        return SubModel([m.x, m.order])

    m = follower_takes_x(block)
    m.lower.on = pyo.BooleanVar()
    m.lower.obey = pyo.LogicalConstraint(expr=m.order.implies(m.lower.on))
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(m.lower)
    m.lower.row = pyo.Constraint(expr=m.lower.y >= 8 * m.lower.on.get_associated_binary())
    assert optimum(m, None) == -8


def test_a_disjunct_stays_on_the_level_of_its_disjunction(m):
    high_or_low(m, m)
    transform(m, "gdp.bigm")
    refused(m, "lower.high is declared by lower, but its Disjunction by the leader")


def test_a_function_of_the_leader_does_not_give_it_the_followers_variables(m):
    m.cost = PiecewiseLinearFunction(points=[0, 4, 10], function=lambda y: abs(y - 4))
    m.lower.row = pyo.Constraint(expr=m.cost(m.lower.y) <= 3)
    refused(m, "cost is of the type PiecewiseLinearFunction")
    transform(m, "contrib.piecewise.inner_repn_gdp", "gdp.bigm")
    refused(m, "which a transformation has put into the block of the leader")


@pytest.mark.parametrize("form", ["SOS2", "INC", "CC", "DCC", "MC", "LOG", "DLOG"])
def test_each_form_of_piecewise_is_read(m, form):
    m.z = pyo.Var()
    points = {"pw_pts": [0, 1, 2, 3, 5], "f_rule": [0, 4, 1, 3, 9]}
    m.curve = pyo.Piecewise(m.z, m.x, pw_constr_type="EQ", pw_repn=form, **points)
    m.row = pyo.Constraint(expr=m.z <= 2)
    assert optimum(m) == -2.5


def test_listed_variables_add_to_those_of_the_block(m):
    m.z = pyo.Var([1, 2], [1, 2], bounds=(0, 1))
    m.lower.aim.set_value(m.lower.y + m.z[1, 1] + m.z[1, 2])
    m.aim.set_value(-m.lower.y - sum(m.z.values()))
    assert optimum(m, m.lower, [m.z[1, :]]) == -7
    refused(m, "of another model", m.lower, [OTHER_MODEL.x])


@pytest.mark.parametrize(
    "listed",
    [
        lambda m: [m.y[1], m.y[2]],
        lambda m: {2: m.y[2], 1: m.y[1]},
        lambda m: {m.plant[2]: m.y[2], m.plant[1]: m.y[1]},
        lambda m: m.y,
    ],
)
def test_the_variables_of_several_followers_are_matched_by_key(listed):
    m = pyo.ConcreteModel()
    m.y = pyo.Var([2, 1], bounds=(1, 3))
    m.plant = pyo.Block([1, 2])
    for k, plant in m.plant.items():
        plant.aim = pyo.Objective(expr=m.y[k])
    m.aim = pyo.Objective(expr=-m.y[1] - m.y[2])
    assert optimum(m, m.plant, listed(m)) == -2
    refused(m, "must have the keys 1, 2", m.plant, {1: m.y[1], 3: m.y[2]})
    refused(m, "both plant.1. and plant.2. would decide y.1.", m.plant, [m.y[1], m.y])


def with_sites(m):
    m.site = pyo.Block([1, 2])
    for i, site in m.site.items():
        site.cap = pyo.Constraint(expr=m.x <= 1 + i)


@pytest.mark.parametrize(
    "viewed",
    [
        lambda m: m.site[:].cap,
        lambda m: m.site[:],
        lambda m: m.aim,
        lambda m: m.lower,
        lambda m: m.lower.floor,
        lambda m: m.lower.aim,
        lambda m: m.lower.y,
    ],
)
def test_a_reference_is_a_view(m, viewed):
    with_sites(m)
    m.view = pyo.Reference(viewed(m))
    m.lower.given = pyo.Reference(m.x)
    assert optimum(m) == -2


def test_a_reference_that_would_move_or_revive_a_row_is_refused(m):
    with_sites(m)
    m.lower.caps = pyo.Reference(m.site[:].cap)
    refused(m, "unclear whether that binds lower")
    m.site[1].deactivate()
    refused(m, r"site\[1\].cap, which lies in no active block")


def test_what_is_inactive_or_empty_is_left_out(m):
    with_sites(m)
    m.site[1].either = Disjunct()
    m.site[1].deactivate()
    m.statements = pyo.LogicalConstraintList()
    m.aims = pyo.Objective([1, 2], rule=lambda m, k: m.x)
    for aim in m.aims.values():
        aim.deactivate()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert optimum(m) == -3


def test_names_that_look_alike_stay_apart(m):
    m.z = pyo.Var([1, "1", "a,b"], bounds=(0, 1))
    m.add_component("lower.y", pyo.Var(bounds=(0, 1)))
    m.row = pyo.Constraint(expr=m.x <= m.z[1] - m.z["1"] + m.z["a,b"] + m.component("lower.y"))
    assert optimum(m) == -3
    assert [m.z[1].value, m.z["1"].value, m.lower.y.value] == [1, 0, 3]


def test_values_are_loaded_though_the_pyomo_model_is_gone_or_renamed():
    m = follower_takes_x()
    model = blc.from_pyomo(m, m.lower)
    x = m.x
    m.del_component(x)
    m.renamed = x
    del m
    gc.collect()
    assert (blc.solve(model).objective, x.value) == (-5, 5)


def test_an_outer_submodel_decides_what_only_the_inner_takes_as_given():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.hit = pyo.Var(within=pyo.Binary)
    m.flow = pyo.Var(bounds=(0, 9))
    m.foe = SubModel([m.x])
    m.foe.operator = SubModel([m.hit])
    for block, sign in ((m, -1), (m.foe, 1), (m.foe.operator, -1)):
        block.aim = pyo.Objective(expr=sign * m.flow)
    m.foe.operator.cap = pyo.Constraint(expr=m.flow <= 5 - 3 * m.hit)
    assert optimum(m, None) == optimum(m, [m.foe.operator, m.foe]) == -2
    refused(m, "foe.operator is a SubModel, but not among the followers", m.foe)


def test_derivatives_and_integrals_must_be_discretised(m):
    m.time = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    m.area = Integral(m.time, wrt=m.time, rule=lambda m, t: m.level[t])
    m.most = pyo.Constraint(expr=m.area <= 1)
    refused(m, "area is of the type Integral")
    m.del_component(m.most)
    m.rate = DerivativeVar(m.level)
    m.fill = pyo.Constraint(m.time, rule=lambda m, t: m.rate[t] == m.x)
    m.top = pyo.Constraint(expr=m.level[1] - m.level[0] <= 2)
    refused(m, "is of the type DerivativeVar")
    transform(m, "dae.finite_difference", nfe=4)
    assert optimum(m) == -2


def test_arcs_must_be_expanded(m):
    m.z = pyo.Var(bounds=(0, 2))
    m.outlet = Port(initialize={"flow": m.x})
    m.inlet = Port(initialize={"flow": m.z})
    m.pipe = Arc(source=m.outlet, destination=m.inlet)
    refused(m, "pipe is of the type Arc.*network.expand_arcs")
    transform(m, "network.expand_arcs")
    assert optimum(m) == -2


def row(m, expression):
    m.row = pyo.Constraint(expr=expression)


def added(m, component, name="other"):
    m.add_component(name, component)
    return component


def fixed(m, value, **declaration):
    added(m, pyo.Var(**declaration)).fix(value, skip_validation=True)
    row(m, m.x <= m.other)


CAUSES = {
    "outside its bounds": lambda m: fixed(m, 7, bounds=(0, 5)),
    "is an integer variable": lambda m: fixed(m, 0.5, within=pyo.Binary),
    "fixed, but has no value": lambda m: fixed(m, None),
    "row cannot be evaluated": lambda m: row(m, m.x <= added(m, pyo.Param(mutable=True))),
    "division by zero": lambda m: row(m, m.x / added(m, pyo.Param(mutable=True, initialize=0)) <= 1),
    "other has no expression": lambda m: row(m, m.x + added(m, pyo.Expression()) <= 1),
    "a number in row is nan": lambda m: row(m, math.nan * m.x <= 1),
    "the limit 1e.30, which no value meets": lambda m: row(m, m.x >= 1e30),
    "belongs to another model": lambda m: row(m, m.x <= OTHER_MODEL.x),
    "row has the term": lambda m: row(m, added(m, pyo.ExternalFunction(math.sin))(m.x) <= 1),
    "has the term Expr_if": lambda m: row(m, pyo.Expr_if(m.x >= 1, m.x, 0) <= 1),
    "has the term floor": lambda m: row(m, pyo.floor(m.x) <= 1),
    "variable upper bound": lambda m: row(m, pyo.inequality(0, m.x, m.lower.y)),
    "declares SOS sets": lambda m: added(m, pyo.Suffix(direction=pyo.Suffix.EXPORT), "sosno").set_value(
        m.x, 1
    ),
    "the same weight": lambda m: added(
        m, pyo.SOSConstraint(rule=lambda m: ([m.x, m.lower.y], [1, 1]), sos=2)
    ),
    "LogicalConstraint.*gdp.bigm": lambda m: added(
        m, pyo.LogicalConstraint(expr=~added(m, pyo.BooleanVar(), "b"))
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_the_cause_of_a_refusal_is_named(m, cause):
    CAUSES[cause](m)
    refused(m, cause)
