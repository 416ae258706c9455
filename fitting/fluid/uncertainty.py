"""How uncertain a Helmholtz surface is, beyond what the regression says."""

import numpy as np

from ...answers.fit import Fit
from ...models.base import Array
from ...models.fluid import residual
from ...models.method import METHOD
from ..data.fluid import Points
from ..regression.posterior import compact
from ..regression.weights import ErrorModel
from .regression import Data, Solution


def _of_states(fit: Fit, T: Array, density: Array) -> Array:
    """How ln(rho) moves with each coefficient."""
    c = fit.coefficients
    _, of_z, of_stiffness = residual.basis(density / (c["M"] * c["rhoc"]), c["Tc"] / T)
    return -of_z / (1 + of_stiffness @ [c[name] for name in residual.NAMES])[:, None]


def votes_of(errors: ErrorModel, misfit: Array, counted: Array) -> Array:
    """Each point's say in the scatter: the sources that are close and claim to be have most."""
    typical = errors.by_source(np.abs(misfit))
    return counted / (np.sqrt(errors.counts) * (errors.source_stated**2 + typical**2))[errors.source]


def scatter_profile(
    fit: Fit, data: Data, solution: Solution, votes: Array, level: float
) -> tuple[Array, Array]:
    """`level` is how far another source may lie. It fades towards the ideal gas, which is known exactly."""
    rule, critical = METHOD.helmholtz_scatter, fit.coefficients["M"] * fit.coefficients["rhoc"]
    delta = data.points.value / critical
    densest = max(delta[votes > 0].max(), rule["knots"][2])
    knots = np.array([*(knot for knot in rule["knots"] if knot < 0.95 * densest), densest])
    near = np.array([np.interp(delta, knots, each) for each in np.eye(len(knots))]) * votes / votes.mean()
    overall = np.average(solution.misfit**2, weights=votes)
    variance = (near @ solution.misfit**2 + overall) / (near.sum(axis=1) + 1)
    # What a reference equation's densities miss by is all error of form, whatever else there is.
    exact = near * data.is_reference
    variance = np.fmax(variance, exact @ solution.misfit**2 / exact.sum(axis=1))
    scatter = np.sqrt(variance + level**2) * np.where(knots > 0, 1, rule["of_ideal_gas"])
    beyond = np.array(rule["beyond"])
    outer = np.hypot(scatter[-1], rule["form_error_share"] * beyond)
    return (critical * np.append(knots, densest * (1 + beyond))).round(3), np.append(scatter, outer)


def critical_direction(fit: Fit, points: Points, deviation: Array, votes: Array, level: float) -> Array:
    """A column for the covariance factor that moves the whole surface in temperature.

    No such equation follows the critical region, and its misfit there grows as the expansivity does.
    """
    rule = METHOD.helmholtz_critical_error
    direction = residual.TEMPERATURE_POWERS * [fit.coefficients[name] for name in residual.NAMES]
    leverage = np.abs(_of_states(fit, points.temperature, points.value) @ direction)
    near = (leverage > rule["least_leverage"]) & (votes > 0) & np.isfinite(deviation)
    seen = np.average((deviation / leverage)[near] ** 2, weights=votes[near]) if near.any() else 0.0
    unseen = rule["unseen"] / (1 + np.minimum((leverage[near] / rule["telling_leverage"]) ** 2, 1).sum())
    # A source's error in pressure is one in temperature, by the slope of the vapour pressure.
    of_sources = level / abs(fit.coefficients["W1"])
    return direction * np.sqrt(seen + rule["least"] ** 2 + unseen**2 + of_sources**2)


def fewest_directions(fit: Fit, factor: Array) -> Array:
    """The directions of `factor` that matter, in the domain or beyond. Each costs a root for each state."""
    c, rule = fit.coefficients, METHOD.helmholtz_directions
    reduced = np.meshgrid(rule["temperatures"], np.geomspace(*rule["pressures"]))
    T, P = np.concatenate(
        [fit.domain.grid(*rule["grid"]), np.reshape(reduced, (2, -1)) * [[c["Tc"]], [c["Pc"]]]], 1
    )
    density = fit.density(T, P)
    T, density = T[np.isfinite(density)], density[np.isfinite(density)]
    moved, scatter = _of_states(fit, T, density) @ factor, fit.scatter_at(density)
    moved /= np.sqrt(np.square(moved).sum(axis=1) + scatter**2)[:, None]
    turn = np.linalg.svd(moved, full_matrices=False)[2].T
    lost = np.square(moved @ turn)[:, ::-1].cumsum(axis=1)[:, ::-1].max(axis=0)
    return compact(factor @ turn[:, : max(int((lost > rule["lost_variance"]).sum()), 1)])
