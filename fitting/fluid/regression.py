"""A Helmholtz surface from densities and vapour pressures, with corresponding states as the prior.

The pressure is linear in the coefficients, and a misfit in pressure over dP/drho is one in density. So a few
rounds of weighted linear regression do, and no root is needed.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...models.base import GAS_CONSTANT, Array, Coefficients
from ...models.fluid import residual
from ...models.method import METHOD
from ..data.fluid import Points
from ..regression.weights import ErrorModel, Weights
from .phases import saturation, vapour_growth


@dataclass(frozen=True)
class Solution:
    n: Array
    factor: Array  # of the covariance
    misfit: Array  # of each density: its relative deviation, but less near the critical point
    vapour_misfit: float  # the typical one in ln Psat, over `vapour_growth`; 0 without data


@dataclass(frozen=True)
class Data:
    points: Points
    errors: ErrorModel
    pressure_doubt: Array  # relative, for a point whose pressure is an estimate
    is_reference: Array  # whether a point is of a reference equation
    vapour_pressures: Points | None


class _Densities:
    def __init__(self, c: Coefficients, data: Data) -> None:
        points, self.errors, self.data = data.points, data.errors, data
        molar, tau = points.value / c["M"], c["Tc"] / points.temperature
        self.Z = points.pressure / (molar * GAS_CONSTANT * points.temperature)
        _, self.of_z, self.of_stiffness = residual.basis(molar / c["rhoc"], tau)
        # Neighbouring states share the error of the equation's form, however many they are.
        cell = METHOD.helmholtz_cell
        places = np.floor(molar / c["rhoc"] / cell["delta"]) + 1j * np.floor(np.log(tau) / cell["log_tau"])
        _, cells, counts = np.unique(places, return_inverse=True, return_counts=True)
        self.crowding = np.where(
            data.is_reference, np.bincount(cells, data.is_reference)[cells], counts[cells]
        )
        # A reference equation weighs all the measurements before it, so a new one must show that it agrees.
        self.rough_share = np.where(
            data.is_reference | ~data.is_reference.any(), 1, METHOD.helmholtz_beside_reference
        )

    def linear(self, n: Array) -> tuple[Array, Array]:
        """Rows whose product with (n, -1) is the misfit, and the doubt that an estimated pressure brings."""
        stiffness = np.abs(1 + self.of_stiffness @ n)
        scale = np.hypot(stiffness, self.Z / METHOD.helmholtz_most_softness)
        rows = np.column_stack([self.of_z, self.Z - 1]) / -scale[:, None]
        return rows, self.data.pressure_doubt * self.Z / scale

    def weights(self, misfit: Array, doubt: Array, rough: float, form_error: float) -> Weights:
        weights = self.errors.weights(misfit)
        if rough:
            variance = (rough**2 + self.errors.stated**2 + misfit**2) * self.errors.redundancy
            weights = replace(
                weights, weight=self.rough_share / variance, offset_variance=self.errors.source_stated**2
            )
        return replace(weights, weight=1 / (1 / weights.weight + (form_error**2 + doubt**2) * self.crowding))


def _vapour_rows(c: Coefficients, n: Array, points: Points | None, rough: float) -> tuple[Array, float]:
    """As `_Densities.linear`, but weighted; and their typical misfit."""
    if not points:
        return np.empty((0, len(n) + 1)), 0.0
    T, rule = points.temperature, METHOD.helmholtz_vapour
    found = saturation(n, c["Tc"] / T)
    misfit = np.log(found.ideal * c["rhoc"] * GAS_CONSTANT * T / points.value)
    slopes, known = found.by_coefficient(c["Tc"] / T), np.isfinite(misfit)
    growth = vapour_growth(np.log(points.value / c["Pc"]))
    noise = np.hypot(rule["noise"] * growth, np.nan_to_num(points.uncertainty / points.value))
    size, source = np.abs(np.nan_to_num(misfit)), points.sources[1]
    counts = np.bincount(source)
    of_source = (np.bincount(source, size / growth) / counts)[source] * growth
    variance = (
        noise**2 + (rule["rough"] * rough * growth) ** 2 + (size / METHOD.cauchy_width) ** 2 + of_source**2
    )
    variance *= np.maximum(counts / rule["most_points"], 1)[source]
    rows = np.column_stack([slopes, slopes @ n - misfit]) / np.sqrt(variance)[:, None]
    if not known.any():
        return rows[known], 0.0
    return rows[known], float(np.sqrt(np.average((size / growth) ** 2, weights=known * growth**2 / variance)))


def solve(c: Coefficients, prior_factor: Array, data: Data, form_error: float) -> Solution:
    """`c` is the expected surface."""
    densities, expected = _Densities(c, data), np.array([c[name] for name in residual.NAMES])
    n, width, size = expected, METHOD.helmholtz_prior_width["start"], prior_factor.shape[1]
    rows = covariance = np.empty((0, 0))
    vapour_misfit = 0.0
    for number, rough in enumerate(METHOD.helmholtz_rough_errors):
        rows, doubt = densities.linear(n)
        weights = densities.weights(rows @ np.append(n, -1), doubt, rough, form_error)
        boiling, vapour_misfit = _vapour_rows(c, n, data.vapour_pressures if number else None, rough)
        joined = np.vstack([weights.whiten(rows.T).T, boiling])
        design, target = joined[:, :-1] @ prior_factor, joined[:, -1] - joined[:, :-1] @ expected
        covariance = np.linalg.inv(design.T @ design + np.eye(size) / width**2)
        shift = covariance @ (design.T @ target)
        n = expected + prior_factor @ shift
        # A fluid that is odd where it was measured will be so elsewhere: the prior is Student's t.
        settled, freedom = size - np.trace(covariance) / width**2, METHOD.helmholtz_prior_width["freedom"]
        width = max(np.sqrt((freedom + shift @ shift) / (freedom + settled)), 1)
    values, vectors = np.linalg.eigh(covariance)
    factor = prior_factor @ vectors * np.sqrt(np.abs(values))
    return Solution(n, factor, rows @ np.append(n, -1), vapour_misfit)
