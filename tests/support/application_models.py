"""Seeded small models with several followers, prices, duals and products, as text and as plain data."""

import random
from dataclasses import dataclass

from tests.support.application_oracle import Level, combined, optimum


@dataclass
class Application:
    leader: Level
    followers: list
    by_vertices: bool = False

    def optimum(self):
        return optimum(self.leader, self.followers, self.by_vertices)

    @property
    def text(self):
        return _section("leader", self.leader) + "".join(
            _section(f"follower {follower.name}", follower) for follower in self.followers
        )


def _sum(polynomial):
    return " ".join(" * ".join([f"{weight:+}", *names]) for names, weight in polynomial.items()) or "0"


def _section(heading, level):
    lines = [f"{heading}:"]
    for name, (_, lower, upper) in level.variables.items():
        bounds = [f"{sign} {at}" for sign, at in ((">=", lower), ("<=", upper)) if at is not None]
        lines.append(f"var {name} {', '.join(['integer'] * (name in level.integers) + bounds)};")
    lines.append(f"{'minimize' if level.sign > 0 else 'maximize'} {_sum(level.objective)};")
    for name, (polynomial, lower, upper) in level.rows.items():
        body = _sum(polynomial)
        if lower is None or upper is None:
            row = f"{body} <= {upper}" if lower is None else f"{body} >= {lower}"
        else:
            row = f"{body} = {lower}" if lower == upper else f"{lower} <= {body} <= {upper}"
        lines.append(f"subject to {name}: {row};")
    return "\n  ".join(lines) + "\n"


def _weight(rng, most=4):
    return rng.choice((-1, 1)) * rng.randint(1, most)


def _linear(rng, names, most=4):
    return {(name,): _weight(rng, most) for name in names}


def _limits_around(rng, value):
    lower, upper = value - rng.randint(0, 4), value + rng.randint(0, 4)
    return rng.choice([(lower, None), (None, upper), (lower, upper), (value, value)])


def _leader(rng, continuous=2, integers=0):
    leader = Level("leader", rng.choice((-1, 1)))
    for k in range(continuous):
        leader.declare(f"x{k}", rng.choice((-3, 0, 0)), rng.randint(2, 9))
    for k in range(integers):
        leader.declare(f"n{k}", rng.choice((-2, 0, 0, 1)), rng.choice((1, 1, 2, 3)), integer=True)
    return leader


def _follower(rng, name, shifts, size=2, rows=2, integer=False, boxed=False):
    """Feasible where the leader's `shifts` are 1. Its variables are boxed, fixed, one-sided or free."""
    follower, inside = Level(name, rng.choice((-1, 1))), dict.fromkeys(shifts, 1)
    for variable in (f"{name}y{k}" for k in range(size)):
        at = inside[variable] = rng.randint(0, 3)
        box = rng.choice((0, 0, -2)), at + rng.randint(1, 3)
        others = [] if boxed or integer else [(0, None), (None, box[1]), (None, None)]
        follower.declare(variable, *rng.choice([box] * 6 + [(at, at), *others]), integer)
    for k in range(rows):
        terms = _linear(rng, [*follower.variables, *(s for s in shifts if rng.random() < 0.6)], 3)
        value = sum(weight * inside[variable] for (variable,), weight in terms.items())
        follower.rows[f"{name}r{k}"] = terms, *_limits_around(rng, value)
    follower.objective = _linear(rng, follower.variables)
    return follower


def _add_prices(rng, follower, prices):
    """Some variables get a price, which may be a sum. Returns what the follower pays."""
    paid = {
        (price, variable): _weight(rng, 2)
        for variable in rng.sample(list(follower.variables), rng.randint(1, len(follower.variables)))
        for price in rng.sample(prices, rng.choice((1, 1, 2)))
    }
    follower.objective |= paid
    return paid


def _with_linear_aims(rng, leader, followers, extra=(), coupled=True):
    names = [*leader.variables, *(name for follower in followers for name in follower.variables), *extra]
    leader.objective = _linear(rng, names) | {(): rng.randint(-5, 5)}
    if coupled and rng.random() < 0.4:
        leader.rows["coupling"] = _linear(rng, rng.sample(names, 2)), None, rng.randint(0, 9)
    return Application(leader, followers)


def _followers(rng, shifts, counts=(1, 1, 2), **shape):
    return [_follower(rng, f"f{k}", list(shifts), **shape) for k in range(rng.choice(counts))]


def several_followers(rng):
    leader = _leader(rng, 2, rng.randint(0, 1))
    return _with_linear_aims(rng, leader, _followers(rng, leader.variables, (2, 3), rows=1))


def prices(rng):
    leader = _leader(rng)
    followers = _followers(rng, leader.variables)
    for follower in followers:
        _add_prices(rng, follower, ["x0", "x1"])
    return _with_linear_aims(rng, leader, followers)


def duals(rng):
    leader = _leader(rng)
    followers = _followers(rng, leader.variables)
    rates = [f"dual({row})" for follower in followers for row in follower.rows]
    if rng.random() < 0.5:
        _add_prices(rng, followers[0], ["x0", "x1"])
    for k, rate in enumerate(rates):
        if rng.random() < 0.6:
            leader.rows[f"cap{k}"] = {(rate,): 1} | _linear(rng, ["x0"], 1), -rng.randint(1, 9), 9
    return _with_linear_aims(rng, leader, followers, rates)


def quadratic_follower(rng):
    leader = _leader(rng)
    followers = _followers(rng, leader.variables, rows=rng.randint(1, 2))
    for follower in followers:
        for _ in range(rng.randint(1, 2)):  # a single square is only semidefinite
            root = _linear(rng, [*follower.variables, rng.choice(("x0", "x1"))], 2)
            square = {a + b: u * v for a, u in root.items() for b, v in root.items()}
            follower.objective = combined((1, follower.objective), (follower.sign, square))
    return _with_linear_aims(rng, leader, followers, ["dual(f0r0)"] * (rng.random() < 0.3))


def price_revenue(rng):
    """Each follower's payments, with a weight of its own."""
    leader = _leader(rng, 2, rng.randint(0, 1))
    followers = _followers(rng, leader.integers, size=rng.randint(2, 3), boxed=True)
    application = _with_linear_aims(rng, leader, followers, coupled=False)
    for follower in followers:
        paid = _add_prices(rng, follower, ["x0", "x1"])
        leader.objective = combined((1, leader.objective), (_weight(rng), paid))
    if rng.random() < 0.5:
        leader.rows["average"] = {("x0",): 1, ("x1",): 1}, *_limits_around(rng, 2)
    application.by_vertices = True
    return application


def total_revenue(rng):
    """One price for the first variable of each follower, times a total that a leader's row defines."""
    leader = _leader(rng)
    followers = _followers(rng, [], (2,), boxed=True, rows=1)
    application = _with_linear_aims(rng, leader, followers, coupled=False)
    parts = _linear(rng, ["f0y0", "f1y0"])
    for follower in followers:
        follower.objective["x0", f"{follower.name}y0"] = _weight(rng, 2)
    weight, constant = _weight(rng), rng.randint(-2, 2)
    return _WithTotal(leader, application.followers, True, parts | {(): constant}, weight)


@dataclass
class _WithTotal(Application):
    total: dict = None
    weight: int = 1

    def _with(self, products, variables, rows):
        old = self.leader
        objective = combined((1, old.objective), (self.weight, products))
        leader = Level(old.name, old.sign, objective, old.variables | variables, old.rows | rows)
        return Application(leader, self.followers, True)

    def optimum(self):
        return self._with({("x0", *names): w for names, w in self.total.items()}, {}, {}).optimum()

    @property
    def text(self):
        row = self.total | {("total",): -1}, 0, 0
        return self._with({("x0", "total"): 1}, {"total": ({}, None, None)}, {"totalled": row}).text


def dual_revenue(rng):
    """The leader bids for some variables, and is paid for them at the duals of all the rows."""
    leader = _leader(rng)
    followers = _followers(rng, [], size=3, boxed=True, rows=rng.randint(1, 2))
    application = _with_linear_aims(rng, leader, followers, coupled=False)
    for follower in followers:
        owned, weight = list(follower.variables)[: rng.randint(1, 2)], _weight(rng)
        follower.objective |= {(f"x{k}", variable): _weight(rng, 2) for k, variable in enumerate(owned)}
        for row, (terms, _, _) in follower.rows.items():
            leader.objective |= {(f"dual({row})", variable): weight * terms[variable,] for variable in owned}
            if rng.random() < 0.7:
                leader.rows[f"cap_{row}"] = {(f"dual({row})",): 1}, -20, 20
    application.by_vertices = True
    return application


def leader_integer_products(rng):
    leader = _leader(rng, 1, 2)
    followers = _followers(rng, leader.variables, (1,))
    application = _with_linear_aims(rng, leader, followers)
    factors = [*leader.variables, *followers[0].variables, *["dual(f0r0)"] * rng.randint(0, 1)]
    leader.objective |= {
        (rng.choice(leader.integers), other): _weight(rng) for other in rng.sample(factors, 3)
    }
    return application


def follower_integer_products(rng):
    leader = _leader(rng, 1, 2)
    if rng.random() < 0.4:
        leader.declare("x0", 0, None)
    followers = _followers(rng, leader.integers, integer=True)
    application = _with_linear_aims(rng, leader, followers)
    theirs = [name for follower in followers for name in follower.variables]
    leader.objective |= {(rng.choice(theirs), other): _weight(rng) for other in ("x0", "n0", theirs[0])}
    return application


def integers_under_prices(rng):
    """Continuous or integer prices, before followers with integers and perhaps one continuous variable."""
    is_whole = rng.random() < 0.4
    leader = _leader(rng, 2 * (not is_whole), 2 * is_whole)
    shifts = leader.integers if rng.random() < 0.4 else []
    followers = _followers(rng, shifts, size=rng.randint(2, 3), rows=rng.randint(1, 2), integer=True)
    application = _with_linear_aims(rng, leader, followers, coupled=False)
    for follower in followers:
        if rng.random() < 0.5:
            follower.integers.pop()
        paid = _add_prices(rng, follower, list(leader.variables))
        leader.objective = combined((1, leader.objective), (_weight(rng), paid))
    if rng.random() < 0.4:
        leader.rows["average"] = _linear(rng, leader.variables, 1), *_limits_around(rng, 1)
    return application


def households(rng, kinds=2, hours=3, money=1, crowd=1, whole=False):
    """Each kind shifts its use between hours, perhaps in whole units. `money` is the size of a price."""
    leader, homes = Level("leader", -1), []
    for hour in range(hours):
        leader.declare(f"p{hour}", rng.randint(0, 4) * money, rng.randint(10, 30) * money)
    if rng.random() < 0.7:
        leader.rows["average"] = {(name,): 1 for name in leader.variables}, None, 9 * hours * money
    wholesale = [rng.randint(0, 9 * money) for _ in range(hours)]
    for kind in range(kinds):
        home, weight, most = Level(f"h{kind}"), rng.randint(1, 9 * crowd), rng.randint(1, 2)
        for hour in range(hours):
            home.declare(use := f"u{kind}_{hour}", 0, most, whole)
            home.objective |= {(use,): rng.randint(-20 * money, 9 * money), (f"p{hour}", use): 1}
            leader.objective |= {(use,): -weight * wholesale[hour], (f"p{hour}", use): weight}
        need, sizes = (
            rng.randint(1, most * hours - 1),
            {(use,): rng.randint(1, 1 + 2 * whole) for use in home.variables},
        )
        home.rows[f"daily{kind}"] = sizes, None if whole else rng.choice([need, None]), need
        homes.append(home)
    return Application(leader, homes, True)


def stray_products(rng):
    """Products that are no follower's payments, so that an identity seldom removes them."""
    application = price_revenue(rng)
    products = {(rng.choice(("x0", "x1")), variable): _weight(rng) for variable in ("f0y0", "f0y1")}
    application.leader.objective = combined((1, application.leader.objective), (1, products))
    return application


LINEAR_KINDS = (
    several_followers,
    prices,
    duals,
    quadratic_follower,
    price_revenue,
    total_revenue,
    dual_revenue,
    leader_integer_products,
    follower_integer_products,
)


def application(kind, seed):
    return kind(random.Random(f"{kind.__name__} {seed}"))
