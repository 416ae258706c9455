"""Fits `rackett_tait` to all the densities of a liquid, with priors in the place of a choice of degrees."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly

from ...models.base import Array
from ...models.compound import Compound
from ...models.liquid.rackett_tait import RACKETT_EXPONENT, scaled_temperature
from ...models.saturation import wagner
from ..data.fluid import Estimates, Points
from ..data.region import isotherm_numbers
from ..regression.posterior import Posterior, Prior, compact, left_out_shifts, posterior
from ..regression.weights import ErrorModel
from .limits import ROUGH_DOUBT

ROOM_TEMPERATURE = 298.15
_TYPICAL_C = 0.089
# Of each term's Chebyshev series: the first order that is kept small, its prior, and the ratio to the next.
_BENDS = {"a": (2, 0.005, 0.48), "b": (2, 0.07, 0.55), "C": (0, 0.004, 0.55), "D": (0, 0.0007, 0.6)}
_WITH_ROUGH_TC = 3  # times as much, where the critical temperature is only an estimate
# As shares of a source's offset: that itself, its drift and its bend over 50 K, and its drift up to 100 MPa.
_SHAPE_ERRORS = np.array([1, 0.5, 0.3, 0.5])
# Corresponding states: from 0.6 to 0.9 Tc, all liquids have much the same slopes in (1 - Tr)^(2/7).
_HOT_SPAN, _HOT_SLOPES = np.array([0.6, 0.9]), {"a": (1.31, 0.06), "b": (9.3, 0.7)}
_HOT_DISTANCE = float(-np.diff((1 - _HOT_SPAN) ** RACKETT_EXPONENT)[0])
_METAL = 3500.0  # kg/m³: a denser liquid follows none of the rules of molecular ones
_SMOOTH_NOISE = 0.07  # of the stated uncertainty
_MAX_STEPS, _SETTLED = 14, 2e-5


def reference_temperature(critical_temperature: float) -> float:
    """Where the properties that are estimated hold: 25 °C, or 0.7 Tc if that is colder."""
    return float(np.fmin(ROOM_TEMPERATURE, 0.7 * critical_temperature))


def rackett_expansivity(critical_temperature: Array | float, T: Array | float) -> Array:
    """Of a typical liquid, whose Zc is 0.26."""
    distance = 1 - np.asarray(T) / critical_temperature
    return -math.log(0.26) * RACKETT_EXPONENT / critical_temperature * distance ** (RACKETT_EXPONENT - 1)


def _chebyshev(tau: Array, size: int) -> Array:
    """The first polynomials, with a row for each state. NumPy's `chebvander` is slow for a few states."""
    return np.cos(np.arccos(tau)[:, None] * np.arange(size))


@cache
def _to_powers(size: int) -> Array:
    return np.column_stack(
        [np.pad(cheb2poly(row[: n + 1]), (0, size - n - 1)) for n, row in enumerate(np.eye(size))]
    )


class Series:
    """The equation in Chebyshev polynomials, whose coefficients can be taken as independent beforehand."""

    def __init__(self, limits: dict[str, float], points: Points | None) -> None:
        self.limits = limits
        self._roughness = _WITH_ROUGH_TC if limits["W_doubt"] >= ROUGH_DOUBT else 1
        T, P = (points.temperature, points.pressure) if points else (np.empty(0), np.empty(0))
        tau = scaled_temperature(limits, T)

        def affordable(states: Array) -> int:
            """Terms beyond the fewest, for the isotherms and the share of the range that the data have."""
            return (
                int(min(isotherm_numbers(T[states]).max() - 1, 6 * np.ptp(tau[states])))
                if states.any()
                else 0
            )

        compressed = self.above_saturation(T, P) > 2e6
        more_a, more_b = max(affordable(T > 0), 0), max(affordable(compressed), 0)
        self.sizes = {"a": min(5 + more_a, 14), "b": min(3 + more_b // 2, 8), "C": 1 + min(more_b // 2, 5)}
        self.sizes["D"] = int(P.max(initial=0) > 30e6) * (1 + min(more_b // 3, 3))
        self.names = [f"{term}{n}" for term, size in self.sizes.items() for n in range(size)]
        ends = np.cumsum(list(self.sizes.values()))
        self.slices = {
            term: slice(end - size, end) for (term, size), end in zip(self.sizes.items(), ends, strict=True)
        }
        self.T0 = max(reference_temperature(limits["Tc"]), limits["T_low"] + min(10, limits["Tc"] / 10))
        states = np.append(self.T0 + np.array([-0.5, 0, 0.5]), _HOT_SPAN * limits["Tc"])
        below, self._at_reference, above, warm, hot = _chebyshev(scaled_temperature(limits, states), 14)
        self._slope_at_reference = above - below
        self._hot_slope = (warm - hot) / _HOT_DISTANCE

    def above_saturation(self, T: Array, P: Array) -> Array:
        return np.maximum(P - wagner.vapour_pressure(self.limits, T), 0)

    def functional(self, term: str, slope: bool = False) -> Array:
        """The row that gives a term's value at the reference temperature, or its slope in T."""
        return self._of_term(term, self._slope_at_reference if slope else self._at_reference)

    def _of_term(self, term: str, basis: Array) -> Array:
        row = np.zeros(len(self.names))
        row[self.slices[term]] = basis[: self.sizes[term]]
        return row

    @property
    def log_bulk_modulus(self) -> tuple[Array, float]:
        """ln(exp(b) / C) at the reference temperature, linearised: a functional and what is added to it."""
        return self.functional("b") - self.functional("C") / _TYPICAL_C, 1 - math.log(_TYPICAL_C)

    def evaluate(self, theta: Array, basis: Array, above: Array) -> tuple[Array, Array]:
        """ln(density), and its gradient by the coefficients with a row for each state."""
        columns = [basis[:, :size] for size in self.sizes.values()]
        a, b, C, D = (part @ theta[where] for part, where in zip(columns, self.slices.values(), strict=True))
        B = np.exp(np.clip(b, 11, 26))
        L = np.log1p(above / B)
        left = np.maximum(1 - (C + D * L) * L, 0.2)
        by_term = (np.ones(len(L)), -(C + 2 * D * L) * above / (B + above) / left, L / left, L * L / left)
        return a - np.log(left), np.hstack(
            [part * by[:, None] for part, by in zip(columns, by_term, strict=True)]
        )

    def prior(self, expected: Estimates, molar_mass: float, theta: Array | None, density: float) -> Prior:
        """`theta` is the latest fit: a liquid that has shown itself irregular gets wider priors."""
        mean, spread = np.zeros(len(self.names)), np.full(len(self.names), 30.0)
        mean[0], mean[self.slices["b"].start], mean[self.slices["C"].start] = (
            math.log(density),
            18,
            _TYPICAL_C,
        )
        for term, (order, first, ratio) in _BENDS.items():
            bends = slice(self.slices[term].start + order, self.slices[term].stop)
            spread[bends] = (
                first * ratio ** np.arange(self.sizes[term] - order) * (self._roughness if order else 1)
            )
            if theta is not None:
                surprise = np.maximum.accumulate(np.square((theta - mean)[bends] / spread[bends]))
                spread[bends] *= np.sqrt(1 + surprise / 2)
        return Prior.independent(mean, spread).and_that(
            list(self._expected(expected, molar_mass, theta, density))
        )

    def _expected(
        self, expected: Estimates, molar_mass: float, theta: Array | None, density: float
    ) -> Iterator[tuple[Array, float, float]]:
        """What the estimates, or else liquids in general, say of some rows: each with a value and spread."""
        general = 7.5e-4, 0.35
        if self.limits["Pc"]:
            general = float(rackett_expansivity(self.limits["Tc"], self.T0)), 0.25
            for term, (slope, u) in _HOT_SLOPES.items() if density < _METAL else ():
                yield self._of_term(term, self._hot_slope), slope, u * self._roughness
        if "molar_volume" in expected:
            volume, u = expected["molar_volume"]
            yield self.functional("a"), math.log(molar_mass / volume), u
        expansivity, u = expected.get("expansivity", general)
        row = -self.functional("a", slope=True)
        yield row, expansivity, u * expansivity
        if theta is not None:
            expansivity = min(max(float(row @ theta), 0.3 * expansivity), 3 * expansivity)
        # Liquids that expand more are softer. Only the metals are much stiffer than water.
        usual = 0.9e-9 * (expansivity / 1.08e-3) ** 1.4 * self.T0 / ROOM_TEMPERATURE
        compressibility, u = expected.get("compressibility", (max(usual, 0.35e-9 * (density < _METAL)), 0.3))
        row, added = self.log_bulk_modulus
        yield row, -math.log(compressibility) - added, u
        softening, u = expected.get("softening", (6.3, 0.2))
        yield -self.functional("b", slope=True), softening * expansivity, u * softening * expansivity

    def published(self, found: Posterior) -> tuple[dict[str, float], Array]:
        """The coefficients for plain powers of tau, and their covariance factor."""
        convert = np.eye(len(self.names))
        for term, where in self.slices.items():
            convert[where, where] = _to_powers(self.sizes[term]) if self.sizes[term] else 0
        named = dict(zip(self.names, (convert @ found.mean).tolist(), strict=True))
        return named | self.limits, compact(convert @ found.covariance_factor)


@dataclass(frozen=True)
class Solution:
    series: Series
    posterior: Posterior
    deviation: Array  # relative, of each point
    cv_deviation: Array


def from_expectation(series: Series, expected: Estimates, molar_mass: float) -> Posterior:
    """The surface of a compound that has no data."""
    prior = series.prior(expected, molar_mass, None, molar_mass / expected["molar_volume"][0])
    precision, none = prior.rows.T @ prior.rows, np.empty(0)
    return Posterior(np.linalg.solve(precision, prior.rows.T @ prior.values), precision, none, none, none)


def solve(
    series: Series,
    compound: Compound,
    expected: Estimates,
    points: Points,
    errors: ErrorModel,
    leading: Array,
    is_smooth: Array,
    folds: list[Array],
) -> Solution:
    """The points that are not `leading` have no say until the others have set the level.

    Those that are smooth come from an equation: it may be off as a whole, but no single point.
    """
    T, logarithm = points.temperature, np.log(points.value)
    basis = _chebyshev(scaled_temperature(series.limits, T), max(series.sizes.values()))
    above = np.where(points.saturated, 0, series.above_saturation(T, points.pressure))
    drift = (T - errors.by_source(T)[errors.source]) / 50
    shapes = np.column_stack([np.ones(len(T)), drift, drift**2, np.log1p(above / 60e6)]) * _SHAPE_ERRORS
    smooth_offset = points.uncertainty / points.value
    smooth_noise = np.hypot(_SMOOTH_NOISE * smooth_offset, _SETTLED / 2)
    density = float(np.median(points.value[leading]))

    prior = series.prior(expected, compound.molar_mass, None, density)
    theta = np.linalg.lstsq(prior.rows, prior.values)[0]
    calculated, design = series.evaluate(theta, basis, above)
    deviation, n_rough = np.zeros(len(T)), 1 + 4 * (len(errors.counts) > 1 or is_smooth.any())
    step = 0
    while True:
        if step < n_rough:
            weights = errors.least_absolute(deviation)
            weight = weights.weight * np.where(leading, 1, 1e-6)
        else:
            weights = errors.weights(deviation, rough=step == n_rough)
            weight = weights.weight
        if step >= n_rough or (step and is_smooth.any()):
            prior = series.prior(expected, compound.molar_mass, theta, density)
        if is_smooth.any():
            own = (deviation - errors.by_source(deviation)[errors.source]) * (step > n_rough + 2)
            weight = np.where(is_smooth, 1 / (smooth_noise**2 + own**2 / 6), weight)
        shared = (
            shapes
            * np.where(is_smooth, smooth_offset, np.sqrt(weights.offset_variance)[errors.source])[:, None]
        )
        problem = (
            design,
            logarithm - calculated + design @ theta,
            weight,
            shared,
            errors.starts,
            prior,
        )
        found = posterior(*problem)
        # A large step in b, on which the density depends least linearly, is taken in parts.
        change = found.mean - theta
        theta = theta + change / max(
            np.abs(basis[:, : series.sizes["b"]] @ change[series.slices["b"]]).max(), 1
        )
        calculated, design = series.evaluate(theta, basis, above)
        before, deviation, step = deviation, np.expm1(calculated - logarithm), step + 1
        if step > n_rough + (len(T) > 2) and (
            step == n_rough + _MAX_STEPS or np.abs(deviation - before).max() < _SETTLED
        ):
            left_out = deviation + left_out_shifts(problem, found.mean, folds)
            return Solution(series, replace(found, mean=theta), deviation, left_out)
