"""How far a fit lies from each point, and where in T and P it answers."""

import numpy as np

from ...answers.calibration import calibrated
from ...answers.fit import Fit
from ...fitting.data.fluid import Points
from ...models.base import Array
from ...models.compound import Compound
from ...models.saturation import wagner
from ..records import Residuals
from ..wording import counted, number
from .sample import Sample
from .specification import (
    COLOURS,
    COVERAGE,
    GREY,
    INK,
    MEGAPASCAL,
    PRESSURE,
    SHADE,
    TEMPERATURE,
    Axis,
    Key,
    Layer,
    Legend,
    Plot,
    axis,
    broken,
    significant,
)

_DEVIATION = "100 (calc. − obs.) / obs."
_BAND_STATES, _BAND_STEPS = 40, 8
_WIDEST_BAND = 2  # times the deviations; to show the edges of a wider one would flatten them
_LOG_RANGE = 1e3  # vapour pressures that span this factor get a logarithmic axis


def _half_widths(sample: Sample, fit: Fit) -> tuple[Array, Array] | None:
    """Some of the points in the domain, and the half width of the 95 % band at each, in %."""
    points = sample.points
    T = points.temperature
    # A saturated liquid of unknown pressure lies on the lower edge of a liquid's domain.
    P = np.where(np.isnan(points.pressure) & fit.model.liquid_only, fit.domain.edges(T)[0], points.pressure)
    inside = np.flatnonzero(fit.domain.contains(T, P))
    if np.isnan(fit.scatter) or not sample.is_density or not len(inside):
        return None
    if len(inside) > _BAND_STATES:
        # Evenly through the data, and with their extremes, so that the band spans them.
        values = np.stack([T[inside], P[inside], sample.x[inside]])
        even = np.linspace(0, len(inside) - 1, _BAND_STATES).astype(int)
        inside = inside[np.concatenate([even, values.argmin(axis=1), values.argmax(axis=1)])]
    density = points.value[inside]
    u = calibrated(fit, fit.uncertainty(T[inside], P[inside], points.fractions[inside]), density)
    width = 100 * COVERAGE * u / density
    known = np.isfinite(width) & (width > 0)
    return (inside[known], width[known]) if known.any() else None


def _band(x: Array, width: Array, along: Axis, key: int) -> Layer:
    """Its two edges. Uncertainty varies with T, P and composition at once, so this is a mean nearby."""
    low, high = x.min(), x.max()
    if high - low < 0.05 * (along.high - along.low):
        room = 0.025 * (along.high - along.low)
        middle, mean = np.array([low - room, high + room]), np.full(2, width.mean())
    else:
        step = ((x - low) * ((_BAND_STEPS - 1e-6) / (high - low))).astype(int)
        count = np.bincount(step)
        middle, mean = (np.bincount(step, each)[count > 0] / count[count > 0] for each in (x, np.log(width)))
        mean = np.exp(mean)  # geometric, so that one uncertain corner makes no spike
        middle[0], middle[-1] = low, high
    middle, mean = significant(middle, 5), significant(mean, 3)
    return Layer(broken(np.array([middle, middle])), broken(np.array([mean, -mean])), key)


def _deviation_axis(found: Residuals, band: float) -> Axis:
    """Symmetric, and set by the bulk of the points, so that a few wild ones do not flatten the rest."""
    size = np.abs(found.deviation)
    known = np.isfinite(size)
    bulk = np.sort(size[known & ~found.outlier])
    reach = min(bulk[-1], 2 * bulk[int(0.95 * len(bulk))]) if len(bulk) else 0.0
    reach = max(reach, 1e-4)
    if band < _WIDEST_BAND * reach:
        reach = max(reach, band)
    reach = float(f"{1.12 * size.max(where=known & (size < 1.5 * reach), initial=reach):.3g}")
    return Axis(_DEVIATION, -reach, reach)


def deviation_plots(sample: Sample, fit: Fit, found: Residuals) -> tuple[list[Plot], Legend]:
    band = _half_widths(sample, fit)
    typical = float(band[1].mean()) if band else 0.0
    y = _deviation_axis(found, typical)
    note = None
    if band and band[1].min() > y.high:
        band, note = None, f"The 95 % band, about ±{number(typical, 2)} %, is wider than the scale."
    outlier = found.outlier if found.outlier.any() else None
    tips = sample.tips(found.deviation)
    against = {} if sample.has_one_composition else {"composition": (sample.x, sample.x_axis)}
    against["temperature"] = sample.T, sample.t_axis
    if sample.is_density and sample.has_pressure_range:
        against["pressure"] = sample.P, sample.p_axis
    plots = []
    for name, (x, along) in against.items():
        layers = [Layer(x, found.deviation, sample.source_key, outlier=outlier, tips=tips)]
        if band and (placed := np.isfinite(x[band[0]])).any():
            layers.insert(0, _band(x[band[0]][placed], band[1][placed], along, len(sample.source_keys)))
        plots.append(
            Plot(
                f"Deviation against {name}, %", along, y, layers, note=None if plots else note, zero_line=True
            )
        )
    return plots, sample.legend(band is not None, outlier is not None)


def _pressure_axis(layers: list[Layer], sample: Sample | None) -> Axis:
    pressures = [values for layer in layers for values in (layer.y, layer.top) if values is not None]
    if sample and (sample.points.saturated.all() or not sample.is_density):
        logarithmic = axis(PRESSURE, *pressures, log=True)
        if logarithmic.high > _LOG_RANGE * logarithmic.low:
            return logarithmic
    linear = axis(PRESSURE, *pressures)
    return Axis(PRESSURE, 0, 0.2) if 0.07 < linear.low < linear.high < 0.12 else linear


def domain_plot(
    fit: Fit | None, sample: Sample | None, others: Points | None, compound: Compound | None
) -> Plot | None:
    """`others` are the points that the fit was not compared with; `compound` gives the saturation line."""
    drawn: list[tuple[Key, Layer]] = []
    if fit and fit.domain.p_max.any():
        low, high = fit.domain.p_min / MEGAPASCAL, fit.domain.p_max / MEGAPASCAL
        drawn.append((Key("domain", SHADE, "area"), Layer(fit.domain.temperature, low, 0, top=high)))
    if sample and np.isfinite(sample.P).any():
        drawn.append((Key("points", COLOURS[0], "dot"), Layer(sample.T, sample.P, 0, tips=sample.tips(None))))
    if not drawn:
        return None
    x = axis(TEMPERATURE, *(layer.x for _, layer in drawn))
    y = _pressure_axis([layer for _, layer in drawn], sample)
    if others:
        T, P = others.temperature, others.pressure / MEGAPASCAL
        if (seen := (x.low <= T) & (x.high >= T) & (y.low <= P) & (y.high >= P)).any():
            drawn.append((Key("not in this fit", GREY, "dot"), Layer(T[seen], P[seen], 0)))
    if compound and compound.critical_temperature > x.low:
        T = np.linspace(max(x.low, 1.0), min(x.high, compound.critical_temperature), 16)
        own = fit.coefficients if fit and (fit.model.spans_liquid or fit.model.spans_phases) else None
        P = (wagner.vapour_pressure(own, T) if own else compound.vapour_pressure(T)) / MEGAPASCAL
        if P[-1] > (y.low if y.log else 0.02 * y.high):
            drawn.append((Key("vapour pressure, estimated", INK, "dashes"), Layer(T, P, 0)))
    for place, (_, layer) in enumerate(drawn):
        layer.key = place
    title = "Domain" if fit else "Where the points lie"
    n_unplaced = int(np.isnan(sample.P).sum()) if sample else 0
    note = f"Not shown: {counted(n_unplaced, 'point')} with no stated pressure." if n_unplaced else None
    return Plot(title, x, y, [layer for _, layer in drawn], Legend([key for key, _ in drawn]), note)
