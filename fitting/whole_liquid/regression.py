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
from ...models.method import METHOD
from ...models.saturation import wagner
from ..data.fluid import Estimates, Points
from ..data.region import isotherm_numbers
from ..regression.posterior import Posterior, Prior, compact, left_out_shifts, posterior
from ..regression.weights import ErrorModel

ROOM_TEMPERATURE = 298.15
_MAX_STEPS, _SETTLED = 14, 2e-5


def reference_temperature(critical_temperature: float) -> float:
    """Where the properties that are estimated hold: 25 °C, or 0.7 Tc if that is colder."""
    return float(np.fmin(ROOM_TEMPERATURE, METHOD.reference_reduced_temperature * critical_temperature))


def rackett_expansivity(critical_temperature: Array | float, T: Array | float) -> Array:
    """Of a liquid with a typical Zc."""
    distance = 1 - np.asarray(T) / critical_temperature
    return (
        -math.log(METHOD.typical_zc)
        * RACKETT_EXPONENT
        / critical_temperature
        * distance ** (RACKETT_EXPONENT - 1)
    )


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
        self._roughness = METHOD.rough_tc_widening if limits["W_doubt"] >= METHOD.rough_line_doubt else 1
        T, P = (points.temperature, points.pressure) if points else (np.empty(0), np.empty(0))
        tau = scaled_temperature(limits, T)

        def affordable(states: Array) -> int:
            """Terms beyond the fewest, for the isotherms and the share of the range that the data have."""
            if not states.any():
                return 0
            of_range = METHOD.surface_terms_per_tau * np.ptp(tau[states])
            return int(min(isotherm_numbers(T[states]).max() - 1, of_range))

        compressed = self.above_saturation(T, P) > METHOD.surface_compressed_pa
        of_all, of_compressed = max(affordable(T > 0), 0), max(affordable(compressed), 0)
        self.sizes = {}
        for term, earned in {"a": of_all, "b": of_compressed, "C": of_compressed, "D": of_compressed}.items():
            fewest, most = METHOD.surface_terms[term]
            self.sizes[term] = min(fewest + earned // METHOD.surface_terms_cost[term], most)
        self.sizes["D"] *= int(P.max(initial=0) > METHOD.surface_curved_pa)
        self.names = [f"{term}{n}" for term, size in self.sizes.items() for n in range(size)]
        ends = np.cumsum(list(self.sizes.values()))
        self.slices = {
            term: slice(end - size, end) for (term, size), end in zip(self.sizes.items(), ends, strict=True)
        }
        margin = METHOD.reference_above_lowest
        coldest = limits["T_low"] + min(margin["kelvin"], limits["Tc"] / margin["tc_divisor"])
        self.T0 = max(reference_temperature(limits["Tc"]), coldest)
        hot_span = np.array(METHOD.hot_span)
        states = np.append(self.T0 + np.array([-0.5, 0, 0.5]), hot_span * limits["Tc"])
        longest = max(most for _, most in METHOD.surface_terms.values())
        below, self._at_reference, above, warm, hot = _chebyshev(scaled_temperature(limits, states), longest)
        self._slope_at_reference = above - below
        self._hot_slope = (warm - hot) / float(-np.diff((1 - hot_span) ** RACKETT_EXPONENT)[0])

    def basis(self, T: Array) -> Array:
        return _chebyshev(scaled_temperature(self.limits, T), max(self.sizes.values()))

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
        C = METHOD.typical_tait_c
        return self.functional("b") - self.functional("C") / C, 1 - math.log(C)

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
        mean, spread = np.zeros(len(self.names)), np.full(len(self.names), METHOD.wide_prior_spread)
        mean[0], mean[self.slices["b"].start], mean[self.slices["C"].start] = (
            math.log(density),
            METHOD.typical_log_b,
            METHOD.typical_tait_c,
        )
        for term, (order, first, ratio) in METHOD.bend_priors.items():
            bends = slice(self.slices[term].start + order, self.slices[term].stop)
            spread[bends] = (
                first * ratio ** np.arange(self.sizes[term] - order) * (self._roughness if order else 1)
            )
            if theta is not None:
                surprise = np.maximum.accumulate(np.square((theta - mean)[bends] / spread[bends]))
                spread[bends] *= np.sqrt(1 + surprise / METHOD.bend_surprise_scale)
        return Prior.independent(mean, spread).and_that(
            list(self._expected(expected, molar_mass, theta, density))
        )

    def _expected(
        self, expected: Estimates, molar_mass: float, theta: Array | None, density: float
    ) -> Iterator[tuple[Array, float, float]]:
        """What the estimates, or else liquids in general, say of some rows: each with a value and spread."""
        general = METHOD.general_expansivity["value"], METHOD.general_expansivity["u"]
        if self.limits["Pc"]:
            general = float(rackett_expansivity(self.limits["Tc"], self.T0)), METHOD.rackett_expansivity_u
            for term, (slope, u) in METHOD.hot_slopes.items() if density < METHOD.metal_density_kg_m3 else ():
                yield self._of_term(term, self._hot_slope), slope, u * self._roughness
        if "molar_volume" in expected:
            volume, u = expected["molar_volume"]
            yield self.functional("a"), math.log(molar_mass / volume), u
        expansivity, u = expected.get("expansivity", general)
        row = -self.functional("a", slope=True)
        yield row, expansivity, u * expansivity
        if theta is not None:
            factor = METHOD.fitted_expansivity_range
            expansivity = min(
                max(float(row @ theta), factor["low"] * expansivity), factor["high"] * expansivity
            )
        # Liquids that expand more are softer. Only the metals are much stiffer than water.
        rule = METHOD.general_compressibility
        usual = rule["value"] * (expansivity / rule["at_expansivity"]) ** rule["power"]
        usual = max(
            usual * self.T0 / ROOM_TEMPERATURE, rule["least"] * (density < METHOD.metal_density_kg_m3)
        )
        compressibility, u = expected.get("compressibility", (usual, rule["u"]))
        row, added = self.log_bulk_modulus
        yield row, -math.log(compressibility) - added, u
        softening, u = expected.get(
            "softening", (METHOD.general_softening["value"], METHOD.general_softening["u"])
        )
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
    basis = series.basis(T)
    above = np.where(points.saturated, 0, series.above_saturation(T, points.pressure))
    drift = (T - errors.by_source(T)[errors.source]) / METHOD.source_drift_k
    if series.limits["P_min"]:
        # The priors know little of an oil without a critical point, and must not tilt a maker's table.
        drift = np.where(is_smooth, drift / max(np.ptp(drift), 1), drift)
    shapes = np.column_stack(
        [np.ones(len(T)), drift, drift**2, np.log1p(above / METHOD.source_drift_pa)]
    ) * np.array(METHOD.source_shape_errors)
    smooth_offset = points.uncertainty / points.value
    smooth_noise = np.hypot(METHOD.smooth_noise_share * smooth_offset, _SETTLED / 2)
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
            weight = np.where(
                is_smooth, 1 / (smooth_noise**2 + own**2 / METHOD.smooth_cauchy_variance), weight
            )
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
