"""Where in temperature and pressure a fluid's data lie, and which of them are of a liquid."""

import numpy as np

from ..models.base import ATMOSPHERE, Array
from ..models.domain import Domain
from .data import Fluid, Points

AMBIENT_RANGE = (0.75e5, 1.1e5)  # Pa: laboratories at up to about 2,500 m
_ISOTHERM_GAP = 0.4  # K
_ISOTHERM_WIDTH = 1.0  # K
_T_MARGIN = 0.2  # K: 298 K and 298.15 K name the same isotherm
_P_MARGIN = 0.01  # 49.9 MPa and 50 MPa name the same isobar
# Closer to the critical density than this, no liquid model here holds.
_DENSE = 1.5
_DENSE_WITHOUT_CONSTANTS = 400.0  # kg/m³
# Allows for the error of the estimated vapour pressure.
_BOILING_MARGIN = 0.85
_SATURATION_MARGIN = 0.98


def isotherm_numbers(T: Array) -> Array:
    """For each point, the number of its isotherm, counting from 0 at the coldest."""
    order = np.argsort(T, kind="stable")
    rising = T[order]
    after_gap = np.diff(rising, prepend=-np.inf) > _ISOTHERM_GAP
    # A fine scan in temperature has no gaps, and is cut into slices instead.
    slices = (rising - rising[after_gap][np.cumsum(after_gap) - 1]) // _ISOTHERM_WIDTH
    numbers = np.empty(len(T), int)
    numbers[order] = np.cumsum(after_gap | (np.diff(slices, prepend=0) != 0)) - 1
    return numbers


def is_ambient(P: Array) -> Array:
    return (AMBIENT_RANGE[0] <= P) & (AMBIENT_RANGE[1] >= P)


def liquid_points(fluid: Fluid, points: Points) -> Array:
    """Which points are of a liquid, away from its critical point, at a known pressure."""
    critical_density = fluid.average("molar_mass", points.fractions) / fluid.average(
        "critical_volume", points.fractions
    )
    critical_temperature = fluid.average("critical_temperature", points.fractions)
    reduced = points.temperature / critical_temperature
    dense = points.density > _DENSE * critical_density
    # Far below the critical point a source's word is enough; a wrong value there becomes an outlier.
    stated = (points.phase == "liquid") & (dense | (reduced <= 0.8))
    inferred = (points.phase != "gas") & dense & (reduced < 1)
    if (unknown := np.isnan(critical_density + reduced)).any():
        # A cold liquid is about three times as dense as at its critical point.
        condensed = points.density[(points.phase != "gas") & (points.density > 0)]
        dense = points.density > (np.quantile(condensed, 0.75) if len(condensed) else np.inf) * (
            0.55 if fluid.is_pure else 0.3
        )
        stated |= unknown & (points.phase == "liquid") & dense
        inferred |= unknown & (points.phase == "") & dense & (points.density > _DENSE_WITHOUT_CONSTANTS)
    return (stated | inferred) & np.isfinite(points.pressure)


def surface_points(fluid: Fluid, points: Points, origin: str) -> Array:
    """Which points the compressed-liquid models are fitted to and scored on."""
    # A computed saturation table comes from another equation than a compressed one, and would bend the fit.
    return liquid_points(fluid, points) & ~(points.saturated & (origin == "computed"))


def _single_peaked(values: Array) -> Array:
    """Fills the dips between higher values: an isobar crossed twice is covered in between."""
    return np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])


def envelope(T: Array, P: Array) -> Domain:
    """The states that have data at as low and as high a pressure on both sides in temperature."""
    numbers = isotherm_numbers(T)
    order = np.argsort(numbers, kind="stable")
    starts = np.flatnonzero(np.diff(numbers[order], prepend=-1))
    (t_low, t_high), (p_low, p_high) = (
        (np.minimum.reduceat(values[order], starts), np.maximum.reduceat(values[order], starts))
        for values in (T, P)
    )
    t_low[0] -= _T_MARGIN
    t_high[-1] += _T_MARGIN
    knots, first = np.unique(np.column_stack([t_low, t_high]), return_index=True)
    return Domain(knots, -_single_peaked(-p_low)[first // 2], _single_peaked(p_high)[first // 2])


def _without_level_knots(domain: Domain) -> Domain:
    changes = (np.diff(domain.p_min) != 0) | (np.diff(domain.p_max) != 0)
    keep = np.concatenate([[True], changes[1:] | changes[:-1], [True]])
    return Domain(domain.temperature[keep], domain.p_min[keep], domain.p_max[keep])


def dew_pressure(fluid: Fluid, T: Array, fractions: Array) -> Array:
    """An estimate of the pressure below which the fluid is all gas; NaN where constants are lacking."""
    pressures = np.column_stack([component.vapour_pressure(T) for component in fluid.components])
    with np.errstate(all="ignore"):
        return 1 / np.where(fractions > 0, fractions / pressures, 0).sum(axis=1)


def covered_region(fluid: Fluid, points: Points) -> Domain:
    """The domain of a fit to these points, at least one of which has a pressure."""
    points = points[np.isfinite(points.pressure)]
    T, P = points.temperature, points.pressure
    boiling = np.where(
        liquid_points(fluid, points), dew_pressure(fluid, T + _T_MARGIN, points.fractions), np.nan
    )
    # Sources do report liquids at 0.1 MPa far above their boiling points. Those must not open the domain.
    keep = ~(_BOILING_MARGIN * boiling > P)
    if not keep.any():
        keep, boiling = ~keep, np.full(len(T), np.nan)
    # Ambient pressure is written both as 0.1 MPa and as 1 atm.
    lowest = np.where(is_ambient(P), np.minimum(P, 1e5), P)
    lowest = np.fmax(lowest, boiling * np.where(points.saturated, _SATURATION_MARGIN, 1))
    region = envelope(np.tile(T[keep], 2), np.concatenate([lowest[keep], np.maximum(P, lowest)[keep]]))
    p_max = region.p_max * (1 + _P_MARGIN)
    p_max = np.where(is_ambient(region.p_max), np.maximum(region.p_max, ATMOSPHERE), p_max)
    return _without_level_knots(Domain(region.temperature, region.p_min, p_max))
