"""A pure liquid's `rackett_tait`, fitted to its data and extended by the estimates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...answers.fit import Fit
from ...models.base import ATMOSPHERE, Array
from ...models.catalogue import RACKETT_TAIT
from ...models.domain import Domain
from ...models.method import METHOD
from ...models.saturation import wagner
from ..data.coverage import coverage_of
from ..data.fluid import Estimates, Fluid, Points, pooled
from ..data.panel import on_panel
from ..data.region import covered_region, liquid_points
from ..regression.scatter import scatter_by_density
from ..regression.weights import ErrorModel
from ..results import pooling
from ..results.outcome import Outcome, Tier
from ..settings import Settings
from .estimate import estimated_liquid
from .limits import ending_at_line, liquid_limits, up_to, vapour_pressures_of
from .regression import ROOM_TEMPERATURE, Series, Solution, reference_temperature, solve


@dataclass(frozen=True)
class _Data:
    """The points of the panel. A saturated one that has no pressure is given the line's."""

    points: Points
    measured: Array
    errors: ErrorModel
    series: Series
    everything: tuple[Points, Array, Array]  # all the points, which are measured, and which are the panel's

    def solve(self, fluid: Fluid, estimates: Estimates, folds: list[Array]) -> Solution:
        leading = pooling.leading_sources(self.errors, self.measured)[self.errors.source]
        in_table = (self.errors.counts > 1)[self.errors.source]
        is_smooth = leading & in_table & ~self.measured & np.isfinite(self.points.uncertainty)
        return solve(
            self.series, fluid.components[0], estimates, self.points, self.errors, leading, is_smooth, folds
        )


def liquid_data(fluid: Fluid, estimates: Estimates, settings: Settings) -> _Data | None:
    if not fluid.origins():
        return None
    compound, (points, group) = fluid.components[0], pooled(fluid.origins())
    measured = np.array(list(fluid.origins()))[group] == "measured"
    liquid = liquid_points(fluid, replace(points, pressure=np.where(points.saturated, 1, points.pressure)))
    liquid &= ~(METHOD.liquid_hottest * compound.critical_temperature < points.temperature)
    if not liquid.any():
        return None
    points, measured = points[liquid], measured[liquid]
    limits = liquid_limits(compound, estimates, points, vapour_pressures_of(fluid))
    # A table along the line stands for the liquid from there up to the open air.
    line = np.maximum(
        METHOD.saturated_table_factor * wagner.surely_liquid_above(limits, points.temperature), ATMOSPHERE
    )
    points = replace(
        points, pressure=np.where(points.saturated, np.fmax(line, points.pressure), points.pressure)
    )
    seated = on_panel(points, measured)
    panel = points[seated]
    return _Data(
        panel,
        measured[seated],
        ErrorModel(panel, settings),
        Series(limits, panel),
        (points, measured, seated),
    )


def own_properties(fluid: Fluid, settings: Settings) -> tuple[Estimates, list[str]]:
    """What a liquid's data alone show of the estimated properties, and their sources."""
    compound, data = fluid.components[0], liquid_data(fluid, {}, settings)
    if data is None or reference_temperature(compound.critical_temperature) != data.series.T0:
        return {}, []
    solution, series = data.solve(fluid, {}, []), data.series
    theta, factor = solution.posterior.mean, solution.posterior.covariance_factor
    stiffness, added = series.log_bulk_modulus
    rows = (series.functional("a"), -series.functional("a", True), stiffness, -series.functional("b", True))
    (density, expansivity, modulus, slope), spread = (
        np.array(rows) @ theta,
        np.linalg.norm(rows @ factor, axis=1),
    )
    level = pooling.disagreement(
        data.errors, solution.deviation, data.measured, compound.is_salt
    ) / math.sqrt(len(data.errors.counts))
    found = {
        "molar_volume": (compound.molar_mass / math.exp(density), math.hypot(spread[0], level)),
        "expansivity": (expansivity, spread[1] / abs(expansivity)),
        "compressibility": (math.exp(-modulus - added), spread[2]),
        "softening": (slope / expansivity, math.hypot(spread[3] / slope, spread[1] / expansivity)),
    }
    return {
        name: pair for name, pair in found.items() if pair[0] > 0 and pair[1] < METHOD.shown_property_u[name]
    }, data.points.sources[0].tolist()


def _growing_beyond(knots: Array, scatter: Array) -> tuple[Array, Array]:
    """The error of the equation's form grows with the change in density from the nearest data."""
    beyond = np.array(METHOD.form_error_knots)
    first, last = np.hypot(scatter[[0, -1], None], METHOD.form_error_share * beyond)
    outer = (knots[0] * (1 - beyond[::-1])).round(1), (knots[-1] * (1 + beyond)).round(1)
    return np.concatenate([outer[0], knots, outer[1]]), np.concatenate([first[::-1], scatter, last])


def _lone_doubt(fluid: Fluid, data: _Data, solution: Solution) -> float:
    """One paper's density is the less certain, the more the estimate from the structure speaks against it."""
    if "molar_volume" not in fluid.estimates or len(data.errors.counts) > 1 or not data.measured.any():
        return 0.0
    (volume, u), rule = fluid.estimates["molar_volume"], METHOD.lone_source_doubt
    row = data.series.functional("a")
    gap = abs(row @ solution.posterior.mean - math.log(fluid.components[0].molar_mass / volume))
    doubt = rule["share"] * gap * min(gap / u, 1)
    return 0.0 if doubt < rule["least"] else 2 ** (round(2 * math.log2(doubt)) / 2)


def _fitted(fluid: Fluid, data: _Data, settings: Settings) -> Iterator[Outcome]:
    points, errors, limits = data.points, data.errors, data.series.limits
    # A source's level was compared with the estimate when it was judged, and is not averaged with it.
    near_room = np.abs(points.temperature - ROOM_TEMPERATURE).min() < METHOD.near_room_k
    estimates = {
        name: pair for name, pair in fluid.estimates.items() if name != "molar_volume" or not near_room
    }
    solution = data.solve(
        fluid, estimates, coverage_of(points.temperature, points.pressure).folds if len(points) > 2 else []
    )
    deviation = solution.deviation
    outlier, trusted = pooling.outliers(errors, deviation, data.measured)
    # As a power of two, which one more source seldom changes
    stands_for = 2 ** round(math.log2(len(data.everything[0].sources[0]) / len(errors.counts)))
    level = pooling.disagreement(errors, deviation, data.measured, fluid.components[0].is_salt, stands_for)

    counted = trusted & pooling.leading_sources(errors, data.measured)[errors.source]
    counted = counted if counted.any() else trusted
    misfit = (deviation - errors.by_source(deviation)[errors.source]) / METHOD.surface_misfit_divisor
    votes = 1 / np.sqrt(errors.counts)[errors.source]
    floor = math.hypot(level, METHOD.least_surface_scatter, _lone_doubt(fluid, data, solution))
    knots, scatter = scatter_by_density(points.value[counted], misfit[counted], votes[counted], floor)
    profile = _growing_beyond(knots, scatter)
    coefficients, factor = data.series.published(solution.posterior)
    whole = pooling.unbounded(points.temperature)
    fit = Fit(RACKETT_TAIT, "fitted", None, coefficients, whole, factor, profile[1].min())
    fit = replace(fit, scatter_profile=profile)

    cv_deviation, (points, measured, seated) = solution.cv_deviation, data.everything
    if not seated.all():
        above = np.where(points.saturated, 0, points.pressure)
        deviation = fit.density(points.temperature, above) / points.value - 1
        errors = ErrorModel(points, settings)
        cv_deviation = deviation.copy()
        cv_deviation[seated] = solution.cv_deviation
        outlier, trusted = pooling.outliers(errors, deviation, measured)

    def is_fixed(T: Array, edge: Array, line: Array) -> Array:
        both = np.tile(T, 2), np.concatenate([edge, line])
        at_edge, at_line = (fit.uncertainty(*both) / fit.density(*both)).reshape(2, -1)
        return at_line <= np.maximum(METHOD.fixed_at_line_ratio * at_edge, METHOD.fixed_at_line_u)

    def within(own: Array) -> Fit | None:
        domain = covered_region(fluid, points[own], boils=False)
        T = points.temperature[own]
        # A handbook's single value is so uncertain that it serves for any room temperature.
        if (
            not (measured | (errors.stated <= METHOD.reference_grade))[own].any()
            and np.abs(T - METHOD.handbook_room_k["centre"]).max() < METHOD.handbook_room_k["margin"]
        ):
            coldest = min(max(METHOD.room_range_k[0], limits["T_melt"]), T.min())
            domain = Domain.box(coldest, METHOD.room_range_k[1], domain.p_min.min(), domain.p_max.max())
        domain = ending_at_line(up_to(domain, limits["T_high"]), limits, is_fixed)
        return replace(fit, domain=domain) if domain else None

    candidates = list(
        pooling.by_origin(
            fit, points, measured, trusted, within, deviation, outlier=outlier, cv_deviation=cv_deviation
        )
    )
    if not any(candidate.tier for candidate in candidates):
        # No point is surely of a liquid at its stated pressure. The fit then answers only when extended.
        candidates[0] = replace(candidates[0], tier=Tier.POOLED)
    yield from candidates


def fit_whole_liquid(fluid: Fluid, settings: Settings) -> list[Outcome]:
    data = liquid_data(fluid, fluid.estimates, settings)
    return list(_fitted(fluid, data, settings)) if data else [estimated_liquid(fluid)]
