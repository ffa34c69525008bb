"""The strategies for prices, duals and quadratic terms."""

import numpy as np

from blc.errors import UnsupportedError
from blc.model import Feature, Model, features
from blc.model.arrays import connected_parts
from blc.model.classes import NONLINEAR
from blc.model.quadratic import has_convex_leader, hessian
from blc.passes.equilibrium import JOINT_CONDITIONS
from blc.passes.form import Form, unchanged
from blc.passes.integer_prices import has_prices_before_integers
from blc.passes.kkt import Conditions, kkt
from blc.passes.linearise import linearised, obstacle_to_linearising
from blc.passes.terms.tangent_rows import Squares, as_sums_of_squares
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges


def linear_form(job: Job) -> Form | Declined:
    """A form that is linear, except perhaps for the leader's objective."""
    model = job.model
    if not features(model) & NONLINEAR:
        return Declined("the model is linear")
    if has_prices_before_integers(model) and (obstacle := obstacle_to_linearising(model)):
        raise UnsupportedError(f"blc cannot solve this model in this way: {obstacle}")
    form = linearised(model, job.clock)
    if len(form.model.objective.products) and has_convex_leader(model):
        # Removing only some of its products may lose the convexity, and weakens the bounds.
        return unchanged(model) if form.model.followers or not model.followers else kkt(Conditions(model))
    return form


def detect_products(job: Job) -> Model | Declined:
    return job.model if len(job.model.objective.products) else Declined("the leader's objective is linear")


def detect_convex(job: Job) -> Model | Declined:
    found = detect_products(job)
    return found if not found or has_convex_leader(job.model) else Declined("it is not convex")


def detect_squares(job: Job) -> Model | Declined:
    if isinstance(found := detect_convex(job), Declined):
        return found
    parts = connected_parts(hessian(found.objective, len(found.variables)))
    is_dense = np.bincount(parts).max() > tuning.LARGEST_DENSE_PART
    return Declined("its products join too many variables") if is_dense else found


def solve_by_scip(job: Job) -> Outcome:
    """The method of that name."""

    def attempt() -> Outcome:
        form = linear_form(job) or unchanged(job.model)
        job.route += form.chain
        return solve_reduced(job, form, lambda job: solve_with_scip(job, job.model))

    return job.unless_stopped("scip", attempt)


def detect_convex_rows(job: Job) -> Squares | Declined:
    has_products = Feature.PRODUCTS_IN_ROWS in features(job.model)
    return as_sums_of_squares(job.model) if has_products else Declined("every row is linear")


def solve_convex_rows(job: Job, squares: Squares, onward: Solve) -> Outcome:
    from blc.solvers.handlers.quadratic import convex_rows

    return convex_rows.solve(job, squares, onward)


def solve_convex(job: Job, model: Model) -> Outcome:
    from blc.solvers.handlers.quadratic import convex

    return convex.solve(job)


def detect_few_pairs(job: Job) -> Model | Declined:
    model = job.model
    is_trusted = (
        JOINT_CONDITIONS in job.route and not model.followers and ranges(model).doubt is not Doubt.SEVERE
    )
    return detect_products(job) if is_trusted else Declined("it is no equilibrium")


def solve_by_faces(job: Job, model: Model) -> Outcome:
    from blc.solvers.handlers.quadratic import faces

    return faces.solve(job)


def solve_with_scip(job: Job, model: Model) -> Outcome:
    from blc.solvers.handlers.quadratic import nonconvex

    return job.unless_stopped("scip", lambda: nonconvex.solve(job))
