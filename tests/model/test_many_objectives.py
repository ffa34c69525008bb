import numpy as np
import pytest

from blc.model import Objective, Products, Sense
from blc.model.many_objectives import Terms, linear_terms, objectives_of

COUNT = 6


def drawn(draw, degree, size):
    places, factors = draw.integers(COUNT, size=size), draw.integers(4, size=(degree, size))
    return Terms(places, factors, draw.choice([0.0, 0.1, -0.1, 0.7, 1e9], size))


def facts(objective):
    arrays = objective.columns, objective.weights, *vars(objective.products).values()
    listed = [(array.tolist(), array.dtype, array.flags.writeable) for array in arrays]
    return listed, set(vars(objective)), objective.sense, objective.constant, objective.name


@pytest.mark.parametrize("sizes", [(0, 0), (3, 0), (0, 3), (60, 60)])
def test_they_are_those_that_are_made_one_by_one(sizes):
    for seed in range(20):
        draw = np.random.default_rng(seed)
        linear, products, constants = drawn(draw, 1, sizes[0]), drawn(draw, 2, sizes[1]), draw.random(COUNT)
        made = objectives_of(Sense.MAXIMIZE, "gain", constants, linear, products)
        for place, objective in enumerate(made):
            own, quadratic = (
                (*terms.factors[:, terms.places == place], terms.weights[terms.places == place])
                for terms in (linear, products)
            )
            alone = Objective(Sense.MAXIMIZE, *own, constants[place], Products(*quadratic), "gain")
            assert facts(objective) == facts(alone)
        again = objectives_of(Sense.MAXIMIZE, "gain", constants, linear_terms(made), products)
        assert len(made) == COUNT and list(map(facts, again)) == list(map(facts, made))
