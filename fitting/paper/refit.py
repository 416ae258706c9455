"""Turns the registry's kind of fit into a paper's.

The registry allows for the whole table being off, and so gives standard errors far above those that the
scatter of the points implies. It also takes every coefficient that helps to predict. A paper reports plain
least squares, with few coefficients, each of them significant.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ...answers.fit import Fit
from ...models.base import Array
from ...models.catalogue import SURFACES
from ...models.liquid.surface import Surface
from ...schemas.arrow import Tables
from ..batch import outcomes_for
from ..data.assembly import assemble
from ..data.coverage import coverage_of
from ..data.fluid import Points
from ..liquid.physical_checks import Grid, failed_check
from ..regression.least_squares import Linear, Problem, Slot
from ..regression.weights import Weights
from ..results.outcome import Candidate, CannotFitError, Outcome, Skip
from ..results.tables import Results
from ..settings import Settings

_NO_SCATTER = "It has a coefficient for each point, which leaves no scatter to give standard errors."
_STEP = 1e-6  # relative, by which a coefficient moves to find its effect
_PER_TERM = 1e-4  # added to a score, relative, so that of two equations with the same fit the shorter wins


def most_coefficients(n_points: int) -> int:
    return 3 + n_points // 5


def _weights(points: Points, settings: Settings) -> Weights:
    """Of relative deviations. They make the absolute ones count equally, or by their stated uncertainties."""
    u = points.uncertainty
    if np.isnan(u).any():
        u = settings.default_uncertainty_pct / 100 * points.value.mean()
    return Weights((points.value / u) ** 2, np.zeros(1), np.zeros(len(points), int), np.zeros(1, int))


def _covariance_factor(linear: Linear, deviation: Array) -> Array:
    """Of s² (J'WJ)⁻¹, where s² is the weighted sum of squares over the degrees of freedom."""
    freedom = len(deviation) - len(linear.jacobian)
    return linear.covariance_factor * np.linalg.norm(linear.weights.whiten(deviation)) / np.sqrt(freedom)


def _removable(model: Surface, slots: list[Slot]) -> list[int]:
    """The place of each term's last coefficient, unless the liquid needs it to compress or to expand."""
    return [
        place
        for place, (term, index) in enumerate(slots)
        if (term, index + 1) not in slots
        and (index > (term == 0) or model.terms[term] == model.curvature_term)
    ]


def _pruned(
    model: Surface, fit: Fit, points: Points, weights: Weights
) -> tuple[Problem, Array, Linear, Array]:
    """Drops the least significant coefficient until the data bear the rest. Gives the problem, and its
    coefficients, linearisation and densities."""
    T, P, observed, c = points.temperature, points.pressure, points.value, fit.coefficients
    named = {f"{name}{i}": (term, i) for term, name in enumerate(model.terms) for i in range(7)}
    slots = sorted(named[name] for name in list(c)[: len(fit.std_errors)])
    constants = {name: value for name, value in c.items() if name not in named}
    terms, density = np.array(model.term_values(c, T)), fit.density(T, P)
    held = 0.0
    if model.curvature_term:
        guess = model.initial_guess(constants, T, P, density, 1 / fit.response(T, P)[0])
        held = guess[model.terms.index(model.curvature_term)][0]
    while True:
        problem = Problem(model, constants, slots, T, P, held)
        start = problem.linearise(terms, density, observed, weights).solution()
        theta, found = problem.refine(start, observed, weights)
        if not np.isfinite(found).all():
            raise CannotFitError(
                "with as few coefficients as the data bear, it gives no density at some points"
            )
        terms, density = problem.terms(theta), found
        linear = problem.linearise(terms, density, observed, weights)
        errors = np.linalg.norm(_covariance_factor(linear, density / observed - 1), axis=1)
        with np.errstate(divide="ignore"):
            t = np.abs(list(problem.coefficients(theta).values())[: len(slots)]) / errors
        why = failed_check(problem, theta, density, np.ones(len(T), bool), Grid.across(fit.domain))
        weakest = min(_removable(model, slots), key=t.__getitem__, default=None)
        if weakest is None and why:
            raise CannotFitError(f"even in its simplest form, {why}")
        if weakest is None or not (
            why
            or len(slots) > most_coefficients(len(T))
            or (t[weakest] < stdtrit(len(T) - len(slots), 0.975) and not model.fixed_form)
        ):
            return problem, theta, linear, density
        slots = [slot for place, slot in enumerate(slots) if place != weakest]


def _surface(
    model: Surface, candidate: Candidate, everything: Points, used: Array, weights: Weights
) -> Candidate:
    points = everything[used]
    problem, theta, linear, density = _pruned(model, candidate.fit, points, weights)
    deviation = density / points.value - 1
    factor = _covariance_factor(linear, deviation)
    fit = replace(
        candidate.fit, coefficients=problem.coefficients(theta), covariance_factor=factor, note=None
    )
    white, plain = linear.left_out(coverage_of(points.temperature, points.pressure).folds)
    inflation = len(points) / (len(points) - len(theta))
    errors = np.where(np.isnan(white), weights.whiten(deviation) * inflation, white)
    cv_deviation = np.full(len(everything), np.nan)
    cv_deviation[used] = plain
    calculated = fit.density(everything.temperature, everything.pressure)
    score = float(np.sqrt(np.mean(errors**2))) * (1 + _PER_TERM * len(model.terms))
    return replace(candidate, fit=fit, calculated=calculated, cv_deviation=cv_deviation, score=score)


def _with_errors_from_scatter(fit: Fit, points: Points) -> Fit:
    """For an equation of a fixed size, which was fitted to relative deviations and keeps its coefficients."""
    model, c = fit.model, fit.coefficients

    def relative(changed: dict[str, float]) -> Array:
        T, P = points.temperature, points.pressure
        if model.saturation_only:
            return model.value(c | changed, T, P) / points.value
        return model.density(c | changed, T, P, points.fractions, fit.phase or points.phase) / points.value

    ratio = relative({})
    steps = {name: _STEP * max(abs(c[name]), u) for name, u in zip(c, fit.std_errors, strict=False)}
    jacobian = np.array([(relative({name: c[name] + step}) - ratio) / step for name, step in steps.items()])
    known = np.isfinite(jacobian).all(axis=0)
    if (count := known.sum()) <= len(steps):
        return replace(fit, covariance_factor=None)
    equal = Weights(np.ones(count), np.zeros(1), np.zeros(count, int), np.zeros(1, int))
    linear = Linear(jacobian[:, known], np.zeros(count), equal)
    return replace(fit, covariance_factor=_covariance_factor(linear, ratio[known] - 1))


@np.errstate(all="ignore")
def _for_a_paper(outcome: Outcome, settings: Settings) -> Outcome:
    if not (isinstance(outcome, Candidate) and outcome.points and outcome.fit.std_errors):
        return outcome
    fit, points = outcome.fit, outcome.points
    if fit.model.spans_phases:  # without its prior, the points alone leave most coefficients open
        return outcome
    assert outcome.calculated is not None
    used = np.isfinite(outcome.calculated) & (True if outcome.outlier is None else ~outcome.outlier)
    if used.sum() <= len(fit.std_errors):
        return replace(outcome, fit=replace(fit, covariance_factor=None, note=_NO_SCATTER))
    try:
        if surface := next((model for model in SURFACES if model is fit.model), None):
            return _surface(surface, outcome, points, used, _weights(points[used], settings))
        return replace(outcome, fit=_with_errors_from_scatter(fit, points[used]))
    except CannotFitError as error:
        return Skip(fit.model.name, str(error), fit.origin, fractions=fit.fractions)


def fit_for_a_paper(inputs: Tables, settings: Settings, fluid_ids: Iterable[str]) -> Tables:
    """The fits of the models that need no registry. Outliers are left out of a fit."""
    results = Results()
    for fluid in assemble(inputs, fluid_ids):
        results.add(fluid, [_for_a_paper(outcome, settings) for outcome in outcomes_for(fluid, settings)])
    return results.tables()
