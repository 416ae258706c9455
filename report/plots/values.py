"""The observed values with the fit's curves, against pressure, composition or temperature."""

from dataclasses import replace

import numpy as np

from ...answers.calibration import calibrated
from ...answers.fit import Fit
from ...fitting.data.region import is_ambient
from ...models.base import ATMOSPHERE, Array
from ...models.saturation import wagner
from ..records import Residuals
from ..wording import number
from .sample import Isobar, Isotherms, Sample
from .specification import (
    COVERAGE,
    DENSITY,
    INK,
    MEGAPASCAL,
    PRESSURE,
    SHADE,
    TEMPERATURE,
    Key,
    Layer,
    Legend,
    Plot,
    axis,
    curves,
    ordered,
)

_EVEN = np.linspace(0, 1, 21)
_CLOSER_AT_FIRST = _EVEN**2  # isotherms bend most at low pressure
_CLOSER_AT_ENDS = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2
_AROUND_THE_LINE = np.array([0.4, 0.7, 0.85, 0.93, 0.98, 1, 1.02, 1.07, 1.15, 1.4])
_JUMP = 0.3  # of the largest density; in one step, this is a change of phase
_CALCULATED = Key("calculated", INK, "plus")


def _densities(fit: Fit, T: Array, P: Array, x: Array, phase: str | None) -> Array:
    """On a grid with a row for each curve. `x` is one composition, or has one for each state."""
    fractions = np.broadcast_to(x, (T.size, x.shape[-1]))
    in_phase = fit if fit.phase else replace(fit, phase=phase)
    density = in_phase.density(T.ravel(), P.ravel(), fractions)
    density = np.where(density > 0, density, np.nan).reshape(T.shape)
    if not fit.model.liquid_only:
        jumps = np.abs(np.diff(density)) > _JUMP * np.fmax.reduce(density, axis=None)
        density[:, 1:][jumps] = np.nan
    return density


def _closer_at_the_line(surface: Fit, T: Array, P: Array) -> Array:
    """More pressures around the vapour pressure, and around the steep part of a supercritical isotherm.

    That on the line itself has no density, which parts the gas from the liquid.
    """
    c = surface.coefficients
    line = np.where(c["Tc"] > T, wagner.vapour_pressure(c, T), c["Pc"] * (6 * T / c["Tc"] - 5))
    return np.sort(np.hstack([P, (line[:, None] * _AROUND_THE_LINE).clip(P[:, :1], P[:, -1:])]))


def _isotherm_curves(fit: Fit, temperatures: Array, x: Array, phase: str | None) -> Layer:
    """Across the domain, so that any swing between the data shows."""
    low, high = fit.domain.edges(temperatures)
    P = low[:, None] + (high - low)[:, None] * _CLOSER_AT_FIRST
    if fit.model.spans_phases:
        P = _closer_at_the_line(fit, temperatures, P)
    density = _densities(fit, np.broadcast_to(temperatures[:, None], P.shape), P, x, phase)
    density[~fit.domain.contains(temperatures, low)] = np.nan
    return curves(P / MEGAPASCAL, density)


def _observed(sample: Sample, x: Array, key: Array | int, found: Residuals | None) -> Layer:
    outlier = found.outlier if found and found.outlier.any() else None
    return Layer(x, sample.value, key, outlier=outlier, tips=sample.tips(found.deviation if found else None))


def _against_pressure(sample: Sample, isotherms: Isotherms, fit: Fit | None, found: Residuals | None) -> Plot:
    layers = [_observed(sample, sample.P, isotherms.key, found)]
    if fit:
        phase = None if fit.model.spans_phases else sample.phase
        layers.insert(0, _isotherm_curves(fit, isotherms.temperature, sample.points.fractions[0], phase))
    return Plot("Isotherms", sample.p_axis, sample.value_axis, layers, Legend(isotherms.keys))


def _against_composition(sample: Sample, isobar: Isobar, fit: Fit | None, found: Residuals | None) -> Plot:
    layers, keys, note = [_observed(sample, sample.x, isobar.key, found)], isobar.keys, None
    x, y, is_binary = sample.x_axis, sample.value_axis, sample.points.fractions.shape[1] == 2
    if fit and found:
        calculated = _within_reach(found.calculated, sample.value)
        if is_binary:
            along, T, P, fractions = isobar_grid(sample, isobar, fit)
            density = _densities(fit, T, P, fractions, sample.phase)
            layers.append(curves(along, density))
            if fit.model.spans_liquid:
                x, calculated = axis(x.label, sample.x, along.ravel()), density.ravel()
        elif not fit.model.spans_liquid:
            layers.append(Layer(sample.x, found.calculated, len(keys)))
            keys = [*keys, _CALCULATED]
        # Points at other pressures are on the scale unless they would flatten the isotherms.
        own = sample.value[isobar.members]
        is_near = np.abs(sample.value - (own.min() + own.max()) / 2) <= max(np.ptp(own), 0.1 * own.min())
        y = axis(DENSITY, sample.value[is_near], calculated)
    if not is_binary:
        note = "The other fractions may vary too."
    return Plot(f"Density against composition, {isobar.at}", x, y, layers, Legend(keys), note)


def isobar_grid(sample: Sample, isobar: Isobar, fit: Fit) -> tuple[Array, Array, Array, Array]:
    """For a binary's curves: the abscissa, T and P with a row for each isotherm, and the mole fractions.

    A fit that spans the liquid is drawn across its domain, and another between the isotherm's points.
    """
    isotherms = isobar.isotherms
    low, high = isotherms.low[:, None], isotherms.high[:, None]
    if fit.model.spans_liquid:
        first = np.array([ends[0] for ends in fit.composition_range])
        low, high = np.sort(sample.abscissa(np.column_stack([first, 1 - first])))
        if sample.record.solute is not None:
            low, high = 1e-6 * high, min(high, sample.x.max())  # an apparent volume needs some solute
    x = np.broadcast_to(low + (high - low) * _CLOSER_AT_ENDS, (len(isotherms), len(_CLOSER_AT_ENDS)))
    T, P = np.broadcast_to(isotherms.temperature[:, None], x.shape), np.full(x.shape, isobar.pressure)
    fractions = sample.binary_fractions(x.ravel())
    if fit.model.spans_liquid:
        P = np.where(fit.holds(T.ravel(), P.ravel(), fractions).reshape(x.shape), P, np.nan)
    return x, T, P, fractions


def _within_reach(calculated: Array, observed: Array) -> Array:
    """An axis stretches to show a poor prediction, but not a wild one."""
    return calculated[np.abs(calculated / observed - 1) < 0.5]


def _curve_in_temperature(sample: Sample, fit: Fit) -> Layer | None:
    """None unless the points lie along one line in T and P."""
    points, T = sample.points, np.linspace(fit.domain.temperature[0], fit.domain.temperature[-1], 60)
    place = len(sample.source_keys)
    if fit.model.gives == "vapour_pressure":
        return Layer(T, fit.model.value(fit.coefficients, T, np.ones(len(T))) / MEGAPASCAL, place)
    if not sample.has_one_composition or np.ptp(sample.T) < 1:
        return None
    if sample.has_pressure_range and fit.model.needs_pressure:
        return None
    P = np.full((1, len(T)), np.fmax.reduce(points.pressure))
    return Layer(T, _densities(fit, T[None], P, points.fractions[0], sample.phase)[0], place)


def _against_temperature(sample: Sample, fit: Fit | None, found: Residuals | None) -> Plot:
    layers, keys = [_observed(sample, sample.T, sample.source_key, found)], sample.source_keys
    y = sample.value_axis
    if fit and found:
        curve = _curve_in_temperature(sample, fit)
        layers.append(curve or Layer(sample.T, found.calculated, len(keys)))
        keys = [
            *(key._replace(label="") for key in keys),
            Key("calculated", INK, "line") if curve else _CALCULATED,
        ]
        if sample.is_density:
            y = axis(DENSITY, sample.value, _within_reach(found.calculated, sample.value))
    title = f"{'Density' if sample.is_density else 'Vapour pressure'} against temperature"
    return Plot(title, sample.t_axis, y, layers, Legend(keys) if fit else None)


def _whole_liquid(fit: Fit, sample: Sample | None, found: Residuals | None) -> Plot:
    """A pure liquid over all the temperatures that its fit reaches, and how well it is known there."""
    c, ends = fit.coefficients, fit.domain.temperature[[0, -1]]
    T = np.union1d(np.linspace(min(max(c["T_melt"], c["T_min"]), ends[0]), c["T_high"], 24), ends)
    P = np.maximum(wagner.vapour_pressure(c, T), max(ATMOSPHERE, c["P_min"]))
    density, inside = fit.density(T, P), (ends[0] <= T) & (ends[1] >= T) & bool(sample)
    width = COVERAGE * calibrated(fit, fit.uncertainty(T, P), density, ~inside)
    keys = [key._replace(label="") for key in sample.source_keys] if sample else []
    layers = [Layer(T, density - width, len(keys), top=density + width), Layer(T, density, len(keys) + 1)]
    keys += [
        Key("95 % uncertainty", SHADE, "area"),
        Key("extended" if sample else "estimated", INK, "dashes"),
    ]
    if sample:
        layers += [Layer(T[inside], density[inside], len(keys))]
        layers += [_observed(sample, sample.T, sample.source_key, found)]
        keys += [Key("within the data", INK, "line")]
    y = axis(DENSITY, density - width, density + width, *[sample.value] if sample else ())
    at = f"{number(c['P_min'] / MEGAPASCAL)} MPa" if c["P_min"] > ATMOSPHERE else "1 atm"
    title = f"Density at {at}" + ", or saturated where it boils" * bool(np.ptp(P))
    return Plot(title, axis(TEMPERATURE, *(layer.x for layer in layers)), y, layers, Legend(keys))


def value_plot(sample: Sample, fit: Fit | None, found: Residuals | None) -> Plot:
    if isotherms := sample.along_pressure:
        return _against_pressure(sample, isotherms, fit, found)
    if isobar := sample.along_composition:
        return _against_composition(sample, isobar, fit, found)
    is_unpressed = (sample.points.saturated | is_ambient(sample.points.pressure)).all()
    if fit and fit.model.spans_liquid and sample.record.fluid.is_pure and is_unpressed:
        return _whole_liquid(fit, sample, found)
    return _against_temperature(sample, fit, found)


def plots_without_data(fit: Fit) -> list[Plot]:
    """The curves of a pure fluid's fit that no point checks."""
    whole = _whole_liquid(fit, None, None) if fit.model.spans_liquid else None
    return [plot for plot in (whole, _curves_alone(fit)) if plot]


def _curves_alone(fit: Fit) -> Plot | None:
    first, last = fit.domain.temperature[[0, -1]]
    if fit.model.saturation_only:
        if fit.model.needs_pressure:
            return None
        T = np.linspace(first, last, 60)
        label, y = DENSITY, fit.model.value(fit.coefficients, T, np.ones(len(T)))
        if fit.model.gives == "vapour_pressure":
            label, y = "Vapour pressure / MPa", y / MEGAPASCAL
        axes = axis(TEMPERATURE, T), axis(label, y, log=label != DENSITY)
        return Plot("Saturation line, with no data", *axes, [Layer(T, y, 0)], Legend([Key("", INK, "line")]))
    temperatures = np.unique(np.linspace(first, last, 8)[1:-1].round().clip(first, last))
    lines = _isotherm_curves(fit, temperatures, np.ones(1), None)
    if not np.isfinite(lines.y).any():
        return None
    keys = [key._replace(shape="line") for key in ordered([f"{T:.5g} K" for T in temperatures])]
    axes = axis(PRESSURE, lines.x), axis(DENSITY, lines.y)
    return Plot("Isotherms, with no data", *axes, [lines], Legend(keys))
